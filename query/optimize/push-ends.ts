import { constant } from '../plan/bound.js';
import { filtered, projected } from '../plan/plan-select.js';
import type { AggregateCall, Plan, StoredColumn } from '../plan/plan.js';
import { mapInputs } from '../plan/traversal.js';
import {
  asWholeSeries,
  dependsOnTagsAlone,
  storedColumn,
  type WholeSeries,
} from './whole-series.js';

/** What a call needs of each series: its first or last row, perhaps among those that have a field. */
interface Need {
  readonly direction: 'forward' | 'backward';
  readonly present: StoredColumn | null;
}

/**
 * Where every aggregate takes a group's earliest or latest row, as `last(v)` and `max(time)` do, reads
 * just that row of each series. A row that comes twice changes none of them.
 */
export function pushEnds(step: Plan): Plan {
  const plan = mapInputs(step, pushEnds);
  const source = plan.kind === 'aggregate' ? asWholeSeries(plan.input) : undefined;
  if (plan.kind !== 'aggregate' || source === undefined || plan.calls.length === 0) return plan;
  const { scan, condition } = source;
  if (!plan.keys.every(({ expression }) => dependsOnTagsAlone(expression, scan))) return plan;

  const needs = new Map<string, Need>();
  for (const call of plan.calls) {
    const need = needOf(call, source);
    if (need === undefined) return plan;
    needs.set(`${need.direction} ${need.present?.column.slot}`, need);
  }
  const inputs = [...needs.values()].map(({ direction, present }) => {
    const rows = filtered(
      { ...scan, direction, limitPerSeries: 1, presentField: present?.definition },
      condition,
    );
    return projected(
      rows,
      scan.columns.map(({ column, definition }) => ({
        column,
        expression:
          definition.role === 'field' && column !== present?.column
            ? constant(column.type, null)
            : column,
      })),
    );
  });
  return { ...plan, input: { kind: 'append', inputs, columns: inputs[0].columns } };
}

function needOf(
  { callee, args, filter, order }: AggregateCall,
  { scan, present }: WholeSeries,
): Need | undefined {
  if (callee.end === undefined || filter !== null || order.length > 0) return undefined;
  const [value, time] = [args[0], args[args.length - 1]].map((arg) => storedColumn(arg, scan));
  if (value === undefined || time?.definition.role !== 'time') return undefined;
  const field = value.definition.role === 'field' ? value : present;
  if (present !== null && field !== present) return undefined;
  return { direction: callee.end === 'first' ? 'forward' : 'backward', present: field };
}
