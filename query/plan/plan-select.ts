import type { Bound, BoundColumn } from './bound.js';
import type {
  Assignment,
  Grouping,
  Ordering,
  Plan,
  PlannedQuery,
  TableCall,
  Window,
} from './plan.js';

/** A SELECT that has been validated, clause by clause. */
export interface ValidSelect {
  /** The rows of FROM that pass WHERE. */
  readonly source: Plan;
  readonly grouping: Grouping | null;
  readonly having: Bound | null;
  readonly windows: readonly Window[];
  /** The set-returning calls of the select list, those inside others first. */
  readonly expansions: readonly (readonly TableCall[])[];
  /** The answer's columns, then any that only ORDER BY or DISTINCT ON needs. */
  readonly targets: readonly Assignment[];
  readonly visibleCount: number;
  readonly order: readonly Ordering[];
  readonly distinct: readonly BoundColumn[] | null;
  readonly limit: Bound | null;
  readonly withTies: boolean;
  readonly offset: Bound | null;
}

/** Stacks a step for each clause, in the order in which SQL gives the clauses their meaning. */
export function planSelect(select: ValidSelect): PlannedQuery {
  const { grouping, targets, order, distinct, limit, offset } = select;
  let plan = select.source;
  if (grouping !== null)
    plan = filtered({ kind: 'aggregate', input: plan, ...grouping }, select.having);
  for (const window of select.windows) plan = { kind: 'window', input: plan, ...window };
  plan = expanded(plan, select.expansions);
  plan = { kind: 'project', input: plan, assignments: targets };
  if (order.length > 0) plan = { kind: 'sort', input: plan, order, limit: Infinity };
  if (distinct !== null) plan = { kind: 'distinct', input: plan, keys: distinct };
  if (limit !== null || offset !== null) {
    plan = { kind: 'limit', input: plan, count: limit, offset, ties: select.withTies ? order : [] };
  }
  return { plan, columns: targets.slice(0, select.visibleCount).map(({ column }) => column) };
}

export function filtered(input: Plan, condition: Bound | null): Plan {
  if (condition === null || (condition.kind === 'constant' && condition.value === true))
    return input;
  return { kind: 'filter', input, condition };
}

export function expanded(input: Plan, levels: readonly (readonly TableCall[])[]): Plan {
  return levels
    .filter((calls) => calls.length > 0)
    .reduce<Plan>(
      (plan, calls) => ({ kind: 'expand', input: plan, calls, ordinality: null }),
      input,
    );
}

export function projected(input: Plan, assignments: readonly Assignment[]): PlannedQuery {
  return {
    plan: { kind: 'project', input, assignments },
    columns: assignments.map(({ column }) => column),
  };
}
