import { FLOAT8, INT8 } from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import type { CallContext, TimeGrid } from '../functions/scalar-function.js';
import { type Bound, type BoundColumn, isVolatile, slotsOf } from '../plan/bound.js';
import { type AggregateCall, mapInputs, type Plan, type PlanOf } from '../plan/plan.js';
import { filtered } from '../plan/plan-select.js';
import { findTimeGrid, refineGrid } from './time-grid.js';
import { asWholeSeries, storedColumn } from './whole-series.js';

export interface Optimization {
  readonly context: CallContext;
  newColumn(type: SqlType): BoundColumn;
}

/**
 * Lets the store reduce rows to one for each series group and bucket. The aggregate step stays, and
 * its keys need no change: given a bucket's start for the time, they come out as for any row in it.
 */
export function pushAggregates(plan: Plan, optimization: Optimization): Plan {
  const pushed = plan.kind === 'aggregate' ? preAggregate(plan, optimization) : undefined;
  return pushed ?? mapInputs(plan, (input) => pushAggregates(input, optimization));
}

function preAggregate(plan: PlanOf<'aggregate'>, optimization: Optimization): Plan | undefined {
  const source = asWholeSeries(plan.input);
  const time = source?.scan.columns.find(({ definition }) => definition.role === 'time');
  if (source === undefined || time === undefined) return undefined;
  const { scan, condition } = source;

  let buckets: TimeGrid | null = null;
  const isSteady = (node: Bound): boolean => {
    const grid = findTimeGrid(node, optimization.context);
    if (grid?.column.slot === time.column.slot)
      return (buckets = refineGrid(buckets, grid)) !== null;
    const stored = storedColumn(node, scan);
    return stored === undefined ? node.args.every(isSteady) : stored.definition.role === 'tag';
  };
  const keys = plan.keys.map(({ expression }) => expression);
  if (keys.some(isVolatile) || !keys.every(isSteady)) return undefined;

  const partials: PlanOf<'partialScan'>['partials'][number][] = [];
  const calls: AggregateCall[] = [];
  for (const call of plan.calls) {
    const { fromPartials } = call.callee;
    if (fromPartials === undefined || call.distinct || call.filter !== null) return undefined;
    const field = call.args.length === 0 ? null : storedColumn(call.args[0], scan);
    if (field === undefined || (field !== null && field.definition.role !== 'field'))
      return undefined;
    if (field !== null && field.column.type !== INT8 && field.column.type !== FLOAT8)
      return undefined;
    const args = fromPartials.kinds.map((kind) => {
      const column = optimization.newColumn(
        kind === 'count' || field === null ? INT8 : field.column.type,
      );
      partials.push({ column, aggregate: { kind, column: field?.definition ?? null } });
      return column;
    });
    calls.push({ ...call, callee: { ...call.callee, bind: () => fromPartials.reducer }, args });
  }

  const used = slotsOf(condition === null ? keys : [...keys, condition]);
  const tags = scan.columns.filter(
    ({ column, definition }) => definition.role === 'tag' && used.has(column.slot),
  );
  const { table, pushdown } = scan;
  const input: Plan = {
    kind: 'partialScan',
    table,
    pushdown,
    tags,
    buckets,
    bucketStart: time.column,
    partials,
  };
  return { ...plan, input: filtered(input, condition), calls };
}
