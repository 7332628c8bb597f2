import type { Bound, BoundColumn } from './bound.js';
import type { AggregateCall, Assignment, Ordering, Plan, PlannedQuery } from './plan.js';

/** A SELECT that has been validated, clause by clause. */
export interface ValidSelect {
  readonly source: Plan;
  readonly where: Bound | null;
  readonly grouping: {
    readonly keys: readonly Assignment[];
    readonly calls: readonly AggregateCall[];
    readonly having: Bound | null;
  } | null;
  /** The answer's columns, then any that only ORDER BY or DISTINCT ON needs. */
  readonly targets: readonly Assignment[];
  readonly visibleCount: number;
  readonly order: readonly Ordering[];
  readonly distinct: readonly BoundColumn[] | null;
  readonly limit: Bound | null;
  readonly offset: Bound | null;
}

/** Stacks a step for each clause, in the order in which SQL gives the clauses their meaning. */
export function planSelect(select: ValidSelect): PlannedQuery {
  const { grouping, targets, order, distinct, limit, offset } = select;
  let plan = filtered(select.source, select.where);
  if (grouping !== null) {
    const { keys, calls, having } = grouping;
    plan = filtered({ kind: 'aggregate', input: plan, keys, calls }, having);
  }
  plan = { kind: 'project', input: plan, assignments: targets };
  if (order.length > 0) plan = { kind: 'sort', input: plan, order, limit: Infinity };
  if (distinct !== null) plan = { kind: 'distinct', input: plan, keys: distinct };
  if (limit !== null || offset !== null)
    plan = { kind: 'limit', input: plan, count: limit, offset };
  return { plan, columns: targets.slice(0, select.visibleCount).map(({ column }) => column) };
}

export function filtered(input: Plan, condition: Bound | null): Plan {
  return condition === null ? input : { kind: 'filter', input, condition };
}
