import type { Bound, BoundColumn } from './bound.js';
import type { Assignment, Ordering, Plan, PlannedQuery, TableCall, Window } from './plan.js';
import type { Series } from './series-steps.js';

/** A SELECT that has been validated, clause by clause. */
export interface ValidSelect {
  /** The rows of FROM that pass WHERE or, if they are grouped, the groups that pass HAVING. */
  readonly source: Plan;
  /** One with a `series` runs along it. */
  readonly windows: readonly (Window & { readonly series?: Series })[];
  /** The set-returning calls of the select list, those inside others first. */
  readonly expansions: readonly (readonly TableCall[])[];
  /** The answer's columns, then any that only ORDER BY or DISTINCT ON needs. */
  readonly targets: readonly Assignment[];
  readonly columns: readonly BoundColumn[];
  readonly order: readonly Ordering[];
  readonly distinct: readonly BoundColumn[] | null;
  readonly limit: Bound | null;
  readonly withTies: boolean;
  readonly offset: Bound | null;
}

/** Stacks a step for each clause, in the order in which SQL gives the clauses their meaning. */
export function planSelect(select: ValidSelect): PlannedQuery {
  const { targets, order, distinct, limit, offset } = select;
  let plan = select.source;
  for (const { series, ...window } of select.windows) {
    const input = series === undefined ? plan : inSeriesOrder(plan, series);
    plan = { kind: 'window', input, ...window, sorted: series !== undefined };
  }
  plan = expanded(plan, select.expansions);
  plan = { kind: 'project', input: plan, assignments: targets };
  if (order.length > 0) plan = { kind: 'sort', input: plan, order, limit: Infinity };
  if (distinct !== null) plan = { kind: 'distinct', input: plan, keys: distinct };
  if (limit !== null || offset !== null) {
    plan = { kind: 'limit', input: plan, count: limit, offset, ties: select.withTies ? order : [] };
  }
  return { plan, columns: select.columns };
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

/** Puts one series after another, each in order of time, which a plain scan already does. */
export function inSeriesOrder(input: Plan, { time, tags }: Series): Plan {
  const order = [...tags, time].map((column) => ({ column, descending: false, nullsFirst: false }));
  return { kind: 'sort', input, order, limit: Infinity, bySeries: true };
}
