import type { ColumnDefinition, TableDefinition } from '../../catalog/table.js';
import type { Bucketing, PartialAggregate } from '../../storage/store.js';
import type { AggregateFunction } from '../functions/aggregates/aggregate-function.js';
import type { Bound, BoundColumn } from './bound.js';

/** A column that a step computes. */
export interface Assignment {
  readonly column: BoundColumn;
  readonly expression: Bound;
}

export interface StoredColumn {
  readonly column: BoundColumn;
  readonly definition: ColumnDefinition;
}

export interface AggregateCall {
  readonly column: BoundColumn;
  readonly callee: AggregateFunction;
  readonly args: readonly Bound[];
  readonly distinct: boolean;
  readonly filter: Bound | null;
}

export interface Ordering {
  readonly column: BoundColumn;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export type Comparison = '=' | '<' | '<=' | '>' | '>=';

/** A stored column, compared with an expression that does not depend on the table's rows. */
export interface ColumnBound {
  readonly definition: ColumnDefinition;
  readonly comparison: Comparison;
  readonly value: Bound;
}

/** What the store is told of a WHERE clause. The expressions are evaluated as the scan starts. */
export interface Pushdown {
  /** The store applies these exactly. */
  readonly timeBounds: readonly ColumnBound[];
  /** A tag equals a value, or one of an array's. The store applies these exactly too. */
  readonly tagValues: readonly { readonly definition: ColumnDefinition; readonly values: Bound }[];
  /** Other conditions on one tag, which are tried on each of its values. They only narrow. */
  readonly tagTests: readonly (StoredColumn & { readonly condition: Bound })[];
  /** These only narrow, too. */
  readonly fieldBounds: readonly ColumnBound[];
}

/** The parts of each kind of step, besides its `kind`. */
interface Kinds {
  /** One row with no columns: the input of a SELECT without FROM. */
  unit: unknown;
  scan: {
    table: TableDefinition;
    columns: readonly StoredColumn[];
    pushdown: Pushdown;
    direction: 'forward' | 'backward';
    limitPerSeries: number;
  };
  /** A scan that the store reduces to partial aggregates by some tags and a bucket of time. */
  partialScan: {
    table: TableDefinition;
    pushdown: Pushdown;
    tags: readonly StoredColumn[];
    buckets: Bucketing | null;
    bucketStart: BoundColumn;
    partials: readonly { readonly column: BoundColumn; readonly aggregate: PartialAggregate }[];
  };
  filter: { input: Plan; condition: Bound };
  project: { input: Plan; assignments: readonly Assignment[] };
  aggregate: { input: Plan; keys: readonly Assignment[]; calls: readonly AggregateCall[] };
  /** Only the first `limit` rows are wanted. */
  sort: { input: Plan; order: readonly Ordering[]; limit: number };
  /** Keeps the first row for each value of the keys. */
  distinct: { input: Plan; keys: readonly BoundColumn[] };
  limit: { input: Plan; count: Bound | null; offset: Bound | null };
}

export type PlanOf<K extends keyof Kinds> = Readonly<{ kind: K } & Kinds[K]>;

/** A logical plan: a tree of steps, each of which turns rows into rows. */
export type Plan = { [K in keyof Kinds]: PlanOf<K> }[keyof Kinds];

/** A plan, and which of its columns are the answer. */
export interface PlannedQuery {
  readonly plan: Plan;
  readonly columns: readonly BoundColumn[];
}

export const NO_PUSHDOWN: Pushdown = {
  timeBounds: [],
  tagValues: [],
  tagTests: [],
  fieldBounds: [],
};

/** The columns that a step gives, in order. */
export function outputOf(plan: Plan): BoundColumn[] {
  switch (plan.kind) {
    case 'unit':
      return [];
    case 'scan':
      return plan.columns.map(({ column }) => column);
    case 'partialScan':
      return [...plan.tags, { column: plan.bucketStart }, ...plan.partials].map(
        (each) => each.column,
      );
    case 'project':
      return plan.assignments.map(({ column }) => column);
    case 'aggregate':
      return [...plan.keys, ...plan.calls].map(({ column }) => column);
    case 'filter':
    case 'sort':
    case 'distinct':
    case 'limit':
      return outputOf(plan.input);
  }
}

export function mapInputs(plan: Plan, change: (input: Plan) => Plan): Plan {
  return 'input' in plan ? { ...plan, input: change(plan.input) } : plan;
}

/** Changes the expressions of one step, and not those of its inputs. */
export function mapExpressions(plan: Plan, change: (expression: Bound) => Bound): Plan {
  const optional = (expression: Bound | null): Bound | null => expression && change(expression);
  const assign = (each: Assignment): Assignment => ({
    ...each,
    expression: change(each.expression),
  });
  switch (plan.kind) {
    case 'filter':
      return { ...plan, condition: change(plan.condition) };
    case 'project':
      return { ...plan, assignments: plan.assignments.map(assign) };
    case 'aggregate':
      return {
        ...plan,
        keys: plan.keys.map(assign),
        calls: plan.calls.map((call) => ({
          ...call,
          args: call.args.map(change),
          filter: optional(call.filter),
        })),
      };
    case 'limit':
      return { ...plan, count: optional(plan.count), offset: optional(plan.offset) };
    case 'unit':
    case 'scan':
    case 'partialScan':
    case 'sort':
    case 'distinct':
      return plan;
  }
}

export function expressionsOf(plan: Plan): Bound[] {
  if (plan.kind === 'sort') return plan.order.map(({ column }) => column);
  if (plan.kind === 'distinct') return [...plan.keys];
  const found: Bound[] = [];
  mapExpressions(plan, (expression) => (found[found.length] = expression));
  return found;
}
