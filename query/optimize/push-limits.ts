import { INT4 } from '../../catalog/types/integers.js';
import type { CallContext } from '../functions/scalar-function.js';
import { type Bound, type BoundColumn, constant, isCallTo, sameExpression } from '../plan/bound.js';
import { filtered } from '../plan/plan-select.js';
import type { Assignment, Plan, PlanOf, SortedBuckets } from '../plan/plan.js';
import { mapInputs } from '../plan/traversal.js';
import { findTimeGrid } from './time-grid.js';
import { asWholeSeries, dependsOnTagsAlone, storedColumn } from './whole-series.js';

/** Tells sorts and scans when only their first rows can matter. */
export function pushLimits(step: Plan, context: CallContext): Plan {
  const plan = mapInputs(step, (input) => pushLimits(input, context));
  if (plan.kind === 'limit' && plan.input.kind === 'sort' && plan.ties.length === 0) {
    const limit = constantCount(plan.count, Infinity) + constantCount(plan.offset, 0);
    if (limit < Infinity)
      return {
        ...plan,
        input: limitSeries(
          { ...plan.input, limit, buckets: sortedBuckets(plan.input, context) },
          limit,
          [],
        ),
      };
  }
  if (plan.kind === 'distinct' && plan.input.kind === 'sort') {
    return { ...plan, input: limitSeries(plan.input, 1, plan.keys) };
  }
  return plan;
}

function sortedBuckets(
  { input: project, order }: PlanOf<'sort'>,
  context: CallContext,
): SortedBuckets | undefined {
  const belowFilter = (plan: Plan): Plan => (plan.kind === 'filter' ? plan.input : plan);
  const assigned = (column: Bound | undefined, among: readonly Assignment[]): Bound | undefined =>
    column && among.find((each) => sameExpression(each.column, column))?.expression;
  if (project.kind !== 'project') return undefined;
  const aggregate = belowFilter(project.input);
  if (aggregate.kind !== 'aggregate' || aggregate.sets !== null) return undefined;
  const [scan, key] = [
    belowFilter(aggregate.input),
    assigned(assigned(order[0].column, project.assignments), aggregate.keys),
  ];
  if (scan.kind !== 'partialScan' || key === undefined) return undefined;
  // Grafana multiplies the number of a bucket by its width, which keeps the order.
  const [number, factor] = isCallTo('*', key) ? key.args : [key, constant(INT4, 1)];
  const grid =
    factor.kind === 'constant' && Number(factor.value) >= 1
      ? findTimeGrid(number, context)
      : undefined;
  return grid?.column.slot === scan.bucketStart.slot && !grid.isFiner ? { scan, grid } : undefined;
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
