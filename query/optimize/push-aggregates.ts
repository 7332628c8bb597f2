import { FLOAT8, INT2, INT4, INT8, TIMESTAMPTZ } from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import type { TimeGrid } from '../functions/scalar-function.js';
import { type Bound, conjuncts, constant, isVolatile, logic, slotsOf } from '../plan/bound.js';
import { filtered } from '../plan/plan-select.js';
import { type AggregateCall, type Plan, type PlanOf } from '../plan/plan.js';
import { mapInputs } from '../plan/traversal.js';
import { bindOperator } from '../validate/calls.js';
import type { Validation } from '../validate/validation.js';
import { findTimeGrid, refineGrid } from './time-grid.js';
import { asWholeSeries, storedColumn, type WholeSeries } from './whole-series.js';

const SUMMABLE: readonly SqlType[] = [INT2, INT4, INT8, FLOAT8];

/**
 * Lets the store reduce rows to one for each series group and bucket. The aggregate step stays, and
 * its keys need no change: given a bucket's start for the time, they come out as for any row in it.
 * So do the conditions of any joins between the two.
 */
export function pushAggregates(plan: Plan, validation: Validation): Plan {
  if (plan.kind !== 'aggregate')
    return mapInputs(plan, (input) => pushAggregates(input, validation));
  for (const source of sourcesOf(plan.input)) {
    const pushed = preAggregate(plan, source, validation);
    if (pushed !== undefined)
      return mapInputs(pushed, (input) => pushAggregates(input, validation));
  }
  return {
    ...plan,
    input: pushAggregates(plan.input, validation),
    calls: plan.calls.map(withoutSort),
  };
}

/** A scan whose rows reach an aggregate through filters and joins, which never give NULLs for them. */
interface Source extends WholeSeries {
  /** Those of the steps between. */
  readonly above: readonly Bound[];
  /** Those steps, over another input in the scan's place. */
  readonly rebuild: (input: Plan) => Plan;
}

function sourcesOf(plan: Plan): Source[] {
  const own = asWholeSeries(plan);
  if (own !== undefined) return [{ ...own, above: [], rebuild: (input) => input }];
  if (plan.kind !== 'filter' && (plan.kind !== 'join' || plan.lateral.length > 0)) return [];
  const through = (part: string, input: Plan): Source[] =>
    sourcesOf(input).map((source) => ({
      ...source,
      above: [...source.above, plan.condition],
      rebuild: (other) => ({ ...plan, [part]: source.rebuild(other) }),
    }));
  if (plan.kind === 'filter') return through('input', plan.input);
  return (['left', 'right'] as const).flatMap((side) =>
    plan.type === 'inner' || plan.type === side ? through(side, plan[side]) : [],
  );
}

function withoutSort(call: AggregateCall): AggregateCall {
  const { callee, args, order } = call;
  const { unsorted } = callee;
  if (unsorted === undefined || order[0].descending) return call;
  return {
    ...call,
    callee: { ...callee, strict: false, holdsValues: false, bind: unsorted },
    args: args.toReversed(),
    order: [],
  };
}

function preAggregate(
  plan: PlanOf<'aggregate'>,
  source: Source,
  validation: Validation,
): Plan | undefined {
  const { scan, condition, present } = source;
  const time =
    scan.columns.find(({ definition }) => definition.role === 'time')?.column ??
    validation.newColumn(TIMESTAMPTZ);

  let buckets: TimeGrid | null = null;
  const isSteady = (node: Bound): boolean => {
    const grid = findTimeGrid(node, validation.context);
    if (grid?.column.slot === time.slot) return (buckets = refineGrid(buckets, grid)) !== null;
    const stored = storedColumn(node, scan);
    return stored === undefined ? node.args.every(isSteady) : stored.definition.role === 'tag';
  };
  const keys = [...plan.keys.map(({ expression }) => expression), ...source.above];
  if (keys.some(isVolatile) || !keys.every(isSteady)) return undefined;

  const partials: PlanOf<'partialScan'>['partials'][number][] = [];
  const calls: AggregateCall[] = [];
  for (const call of plan.calls) {
    const { fromPartials } = call.callee;
    if (
      fromPartials === undefined ||
      call.distinct ||
      call.filter !== null ||
      call.order.length > 0
    )
      return undefined;
    const field = call.args.length === 0 ? present : storedColumn(call.args[0], scan);
    if (present !== null && field !== present) return undefined;
    if (field === undefined || (field !== null && field.definition.role !== 'field'))
      return undefined;
    if (field !== null && !SUMMABLE.includes(field.column.type)) return undefined;
    const args = fromPartials.kinds.map((kind) => {
      const column = validation.newColumn(
        kind !== 'count' && field?.column.type === FLOAT8 ? FLOAT8 : INT8,
      );
      partials.push({ column, aggregate: { kind, column: field?.definition ?? null } });
      return column;
    });
    calls.push({ ...call, callee: { ...call.callee, bind: () => fromPartials.reducer }, args });
  }

  const conditions = condition === null ? [] : conjuncts(condition);
  if (present !== null) {
    if (!SUMMABLE.includes(present.column.type)) return undefined;
    const column = validation.newColumn(INT8);
    partials.push({ column, aggregate: { kind: 'count', column: present.definition } });
    conditions.push(bindOperator(validation, '>', [column, constant(INT8, 0)], undefined));
  }

  const used = slotsOf([...keys, ...conditions]);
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
    bucketStart: time,
    partials,
  };
  return { ...plan, input: source.rebuild(filtered(input, logic('and', conditions))), calls };
}
