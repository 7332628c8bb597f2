import type { MetricMetadata } from '../../../catalog/table.js';
import type { Int64, SqlType, Value } from '../../../catalog/types/sql-type.js';
import type { Vector } from '../../../catalog/vector.js';
import type { PartialAggregate } from '../../../storage/store.js';
import type { CallContext, Signature } from '../scalar-function.js';

/**
 * Folds the rows of a group into a value. A step may change its state in place and return it. In a
 * window, more steps follow `finish`, so that must neither spoil the state nor share it.
 */
export interface Reducer<State = unknown> {
  start(): State;
  step(state: State, ...args: Value[]): State;
  /**
   * A faster way to take many rows whose first argument is a plain number, and whose second, if
   * there is one, is `second` in every row. For `count(*)` the values mean nothing.
   */
  stepRun?(state: State, values: Float64Array, start: number, end: number, second: Value): State;
  finish(state: State): Value;
  /** The results of groups of one row each, if it can tell them from the rows' arguments at once. */
  finishLone?(args: readonly Vector[], rowCount: number): Vector | null;
}

/** For a kind of metric, what the step from one sample to the next counts for. */
export type StepRule = (
  kind: MetricMetadata['kind'],
) => (before: Int64, after: Int64, elapsedUs: number) => number;

export interface AggregateFunction extends Signature {
  readonly kind: 'aggregate';
  /** A strict aggregate passes over the rows whose first argument is NULL. */
  readonly strict: boolean;
  /** A reducer may tell `hold` by how many bytes its states have grown. */
  bind(
    types: readonly SqlType[],
    context: CallContext,
    hold?: (sizeBytes: number) => void,
  ): Reducer;
  /** Whether its state grows by each row's arguments, which then count as query memory. */
  readonly holdsValues?: boolean;
  /**
   * Set for one that is called with WITHIN GROUP. Its parameters are those in its own brackets, then
   * the one that is sorted by. Each step is given them all, and the rows come in that order.
   */
  readonly orderedSet?: boolean;
  /** A hint for the planner, on such a one: the same, given the sorted value first and in any order. */
  readonly unsorted?: AggregateFunction['bind'];
  /** Whether it is given each row's time as one more argument. */
  readonly takesTime?: boolean;
  /**
   * Set for one over the steps of a series. For each sample it is given what the step to it counts
   * for, its length in microseconds (both 0 for a first sample), and a number for the series.
   */
  readonly step?: StepRule;
  /** A hint for the planner: only the row with the least or the greatest last argument matters. */
  readonly end?: 'first' | 'last';
  /**
   * A hint for the planner: the partial aggregates that the store can work out for a plain field,
   * and an aggregate that takes them as its arguments and gives this one's answer.
   */
  readonly fromPartials?: {
    readonly kinds: readonly PartialAggregate['kind'][];
    readonly reducer: Reducer;
  };
}

export function aggregate(
  name: string,
  parameters: readonly SqlType[],
  result: SqlType,
  reducer: Reducer,
  partialKinds?: readonly PartialAggregate['kind'][],
  partialReducer = reducer,
): AggregateFunction {
  const fromPartials = partialKinds && { kinds: partialKinds, reducer: partialReducer };
  return {
    kind: 'aggregate',
    name,
    parameters,
    result,
    strict: true,
    bind: () => reducer,
    fromPartials,
  };
}
