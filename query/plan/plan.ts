import type { SystemRelation } from '../../catalog/system/system-catalog.js';
import type { ColumnDefinition, TableDefinition } from '../../catalog/table.js';
import type { Bucketing, PartialAggregate } from '../../storage/store.js';
import type { AggregateFunction } from '../functions/aggregates/aggregate-function.js';
import type { TimeGrid } from '../functions/scalar-function.js';
import type { TableFunction } from '../functions/table-function.js';
import type { WindowFunction } from '../functions/windows/window-function.js';
import type { Frame } from '../tree/expression.js';
import type { JoinType } from '../tree/query.js';
import type { Bound, BoundColumn, Comparison, Slot } from './bound.js';
import type { Fill, Seek, SeriesSteps, StaleBuckets } from './series-steps.js';

/** A column that a step computes. */
export interface Assignment {
  readonly column: BoundColumn;
  readonly expression: Bound;
}

export interface StoredColumn {
  readonly column: BoundColumn;
  readonly definition: ColumnDefinition;
}

interface Direction {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface Ordering extends Direction {
  readonly column: BoundColumn;
}

export interface OrderingBy extends Direction {
  readonly expression: Bound;
}

export interface AggregateCall {
  readonly column: BoundColumn;
  readonly callee: AggregateFunction;
  readonly args: readonly Bound[];
  readonly distinct: boolean;
  readonly filter: Bound | null;
  readonly order: readonly OrderingBy[];
}

export type BoundEdge =
  | { readonly kind: 'unbounded' | 'current' }
  /** In a RANGE, the rows' `key` is compared with `offset`, which is this row's key, shifted. */
  | {
      readonly kind: 'preceding' | 'following';
      readonly offset: Bound;
      readonly key: Bound | null;
    };

export interface WindowCall {
  readonly column: BoundColumn;
  readonly callee: AggregateFunction | WindowFunction;
  readonly args: readonly Bound[];
  readonly filter: Bound | null;
  readonly frame: Pick<Frame, 'unit' | 'exclude'> & {
    readonly start: BoundEdge;
    readonly end: BoundEdge;
  };
}

export interface Window {
  readonly partition: readonly Bound[];
  readonly order: readonly OrderingBy[];
  readonly calls: readonly WindowCall[];
}

export interface TableCall {
  readonly columns: readonly BoundColumn[];
  readonly callee: TableFunction;
  readonly args: readonly Bound[];
}

export interface Grouping {
  readonly keys: readonly Assignment[];
  readonly calls: readonly AggregateCall[];
  /** Each lists positions in `keys`; `null` is the one set of them all. */
  readonly sets: readonly (readonly number[])[] | null;
  /** Calls of GROUPING, each with the keys that it asks about. */
  readonly groupings: readonly { readonly column: BoundColumn; readonly keys: readonly number[] }[];
}

/** A query of a WITH clause. The optimizer replaces its plan once, for all who read it. */
export interface CommonPlan {
  query: PlannedQuery;
  optimized: boolean;
  references: number;
  readonly materialized: boolean;
  /** The outer values that it may use. */
  readonly parameters: readonly BoundColumn[];
}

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

/** Says that a sort's first key is the bucket of a grid, of groups that this scan's rows make up. */
export interface SortedBuckets {
  readonly scan: PlanOf<'partialScan'>;
  readonly grid: TimeGrid;
}

/** The parts of each kind of step, besides its `kind`. */
interface Kinds {
  values: { columns: readonly BoundColumn[]; rows: readonly (readonly Bound[])[] };
  scan: {
    table: TableDefinition;
    columns: readonly StoredColumn[];
    /** The columns that say where each row is, for a statement that changes rows; else none. */
    locator: readonly BoundColumn[];
    pushdown: Pushdown;
    direction: 'forward' | 'backward';
    limitPerSeries: number;
    /** Rows in which this field is NULL are left out before the limit counts. */
    presentField?: ColumnDefinition;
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
  systemScan: {
    relation: SystemRelation;
    columns: readonly { readonly column: BoundColumn; readonly position: number }[];
  };
  staleBuckets: StaleBuckets & { columns: readonly BoundColumn[] };
  commonScan: { common: CommonPlan; columns: readonly BoundColumn[] };
  /** The rows of the last round of the recursive step with the same `key`. */
  workTable: { key: Slot; columns: readonly BoundColumn[] };
  filter: { input: Plan; condition: Bound };
  project: { input: Plan; assignments: readonly Assignment[] };
  aggregate: Grouping & { input: Plan };
  /** With `sorted`, the input has one partition after another, each in order. */
  window: Window & { input: Plan; sorted?: boolean };
  steps: SeriesSteps & { input: Plan };
  fill: Fill & { input: Plan };
  /** Repeats each row for every row of some set-returning calls, which run side by side. */
  expand: { input: Plan; calls: readonly TableCall[]; ordinality: BoundColumn | null };
  /**
   * Only the first `limit` rows are wanted. With `bySeries`, rows that are equal in all keys but the
   * last need only be together.
   */
  sort: {
    input: Plan;
    order: readonly Ordering[];
    limit: number;
    bySeries?: boolean;
    buckets?: SortedBuckets;
  };
  /** Keeps the first row for each value of the keys. */
  distinct: { input: Plan; keys: readonly BoundColumn[] };
  /** Rows that equal the last in `ties` are kept too. */
  limit: { input: Plan; count: Bound | null; offset: Bound | null; ties: readonly Ordering[] };
  /** With `lateral` values, `right` runs again for each row of `left`, and may use them. */
  join: {
    type: JoinType;
    left: Plan;
    right: Plan;
    condition: Bound;
    lateral: readonly Assignment[];
    /** Set where `right` is an as-of lookup, and then takes its place. */
    seek?: Seek;
  };
  append: { inputs: readonly PlannedQuery[]; columns: readonly BoundColumn[] };
  /** INTERSECT or EXCEPT of two inputs. */
  compare: {
    inputs: readonly PlannedQuery[];
    columns: readonly BoundColumn[];
    keep: 'common' | 'left';
    all: boolean;
  };
  /**
   * The first input, then the second again and again until it gives no more. To the second, `key`
   * is also an outer value, which numbers the rounds.
   */
  recursive: {
    inputs: readonly PlannedQuery[];
    columns: readonly BoundColumn[];
    key: Slot;
    all: boolean;
  };
}

interface Step<K> {
  readonly kind: K;
}

export type PlanOf<K extends keyof Kinds> = Step<K> & Readonly<Kinds[K]>;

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

/** One row with no columns: the input of a SELECT without FROM. */
export const UNIT: Plan = { kind: 'values', columns: [], rows: [[]] };
