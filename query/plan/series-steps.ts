// The parts of the steps that only time series have.
import type { ViewProgress } from '../../catalog/relation.js';
import type { MetricMetadata, TableDefinition } from '../../catalog/table.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import type { StepRule } from '../functions/aggregates/aggregate-function.js';
import type { ScalarFunction } from '../functions/scalar-function.js';
import type { Bound, BoundColumn, Comparison } from './bound.js';
import type { Assignment, PlannedQuery, PlanOf } from './plan.js';

export interface Series {
  readonly time: BoundColumn;
  readonly tags: readonly BoundColumn[];
}

export interface StepCall {
  readonly rule: StepRule;
  readonly metricKind: MetricMetadata['kind'];
  /** A row in which it is NULL is no sample, and has NULL for `amount`. */
  readonly value: Bound;
  readonly amount: BoundColumn;
  readonly elapsedUs: BoundColumn;
}

/** Gives each sample the step from the one before it. The input is in order of series and time. */
export interface SeriesSteps extends Series {
  /** Whether a join may have repeated samples. Each copy then has the same step. */
  readonly joined: boolean;
  readonly seriesNumber: BoundColumn;
  readonly calls: readonly StepCall[];
}

export interface RangeBound {
  readonly comparison: Exclude<Comparison, '='>;
  readonly value: Bound;
}

export interface FillCall {
  readonly column: BoundColumn;
  readonly method: 'previous' | 'linear';
  readonly value: Bound;
  /** What to carry until a group's first value, where the query says. */
  readonly seed: Bound | null;
  /** Whether a bucket that has rows but no value is a gap too. */
  readonly fillsNulls: boolean;
}

/** A call that rounds times down, without the time, which it takes second. */
export interface Bucketer {
  readonly bucketFunction: ScalarFunction;
  readonly bucketArguments: readonly Bound[];
  readonly bucketType: SqlType;
}

/** The buckets of an incremental view that writes to its table have touched since its refresh. */
export interface StaleBuckets extends Bucketer {
  readonly source: TableDefinition;
  readonly progress: ViewProgress;
}

/** How a fill looks at the rows before its range. Both queries' first columns are its keys. */
export interface FillHistory {
  /** Where the rows of the fill's input start. */
  readonly start: readonly RangeBound[];
  /** Outer values for the queries, which are both included. */
  readonly from: BoundColumn;
  readonly to: BoundColumn;
  /** Each group's latest time up to `to`. */
  readonly latest: PlannedQuery;
  /** Each group's buckets between the two, with a value for each of the calls in `columns`. */
  readonly groups: PlannedQuery;
  readonly columns: readonly BoundColumn[];
}

/** Gives each group a row for every bucket in a range. New rows have NULL for their aggregates. */
export interface Fill extends Bucketer {
  readonly bucket: BoundColumn;
  readonly keys: readonly BoundColumn[];
  readonly range: readonly RangeBound[];
  readonly calls: readonly FillCall[];
  readonly history: FillHistory | null;
}

/** Finds the row of a table that is nearest to an outer row's time, on one side of it. */
export interface Seek {
  /** Its tags' values may use outer values, and its bounds on time do not. */
  readonly scan: PlanOf<'scan'>;
  readonly time: BoundColumn;
  readonly probe: RangeBound;
  /** Which of the table's rows count. It uses no outer value. */
  readonly condition: Bound;
  /** The bounds on the far side, which the nearest row must then pass. */
  readonly tolerance: Bound;
  /** The columns of the right side, over the row that was found and the outer values. */
  readonly assignments: readonly Assignment[];
}
