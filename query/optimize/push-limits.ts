import type { Bound, BoundColumn } from '../plan/bound.js';
import { filtered } from '../plan/plan-select.js';
import type { Plan, PlanOf } from '../plan/plan.js';
import { mapInputs } from '../plan/traversal.js';
import { asWholeSeries, dependsOnTagsAlone, storedColumn } from './whole-series.js';

/** Tells sorts and scans when only their first rows can matter. */
export function pushLimits(step: Plan): Plan {
  const plan = mapInputs(step, pushLimits);
  if (plan.kind === 'limit' && plan.input.kind === 'sort' && plan.ties.length === 0) {
    const limit = constantCount(plan.count, Infinity) + constantCount(plan.offset, 0);
    if (limit < Infinity)
      return { ...plan, input: limitSeries({ ...plan.input, limit }, limit, []) };
  }
  if (plan.kind === 'distinct' && plan.input.kind === 'sort') {
    return { ...plan, input: limitSeries(plan.input, 1, plan.keys) };
  }
  return plan;
}

function constantCount(count: Bound | null, absent: number): number {
  if (count === null) return absent;
  if (count.kind !== 'constant') return Infinity;
  return count.value === null ? absent : Math.max(Number(count.value), 0);
}

/**
 * Where a sort goes by tags and then by time, each series' rows stay in time order, so only the
 * first few of each can be among the first few of all, or of a group of whole series.
 */
function limitSeries(sort: PlanOf<'sort'>, count: number, groupKeys: readonly BoundColumn[]): Plan {
  const project = sort.input;
  const source = project.kind === 'project' ? asWholeSeries(project.input) : undefined;
  if (project.kind !== 'project' || source === undefined) return sort;
  const { scan, condition, present } = source;
  const expressionOf = (column: BoundColumn): Bound =>
    project.assignments.find((each) => each.column.slot === column.slot)?.expression ?? column;
  const bySeries = (column: BoundColumn): boolean => dependsOnTagsAlone(expressionOf(column), scan);
  if (!groupKeys.every(bySeries)) return sort;

  const [byTime, ...later] = sort.order.filter(({ column }) => !bySeries(column));
  if (byTime !== undefined) {
    const isTime = storedColumn(expressionOf(byTime.column), scan)?.definition.role === 'time';
    // Rows of one series can share a microsecond, and then a later key decides between them.
    if (!isTime || later.length > 0) return sort;
  }
  const direction = byTime?.descending ? 'backward' : 'forward';
  const input = filtered(
    { ...scan, direction, limitPerSeries: count, presentField: present?.definition },
    condition,
  );
  return { ...sort, input: { ...project, input } };
}
