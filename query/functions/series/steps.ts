// The aggregates over the steps between neighbouring samples of a series.
import { US_PER_SECOND } from '../../../catalog/time/timestamp.js';
import { FLOAT8 } from '../../../catalog/types/floats.js';
import { subtractInt64 } from '../../../catalog/types/int64.js';
import { INT8 } from '../../../catalog/types/integers.js';
import type { Int64 } from '../../../catalog/types/sql-type.js';
import {
  aggregate,
  type AggregateFunction,
  type Reducer,
  type StepRule,
} from '../aggregates/aggregate-function.js';
import { folding } from '../aggregates/basic.js';

type Amount = ReturnType<StepRule>;

/** Exact for `bigint` counters, whose values a double would round by more than they grow. */
function difference(before: Int64, after: Int64): number {
  return typeof before === 'number' && typeof after === 'number'
    ? after - before
    : Number(subtractInt64(after, before));
}

/** A counter that drops has started again from zero. */
export function growth(before: Int64, after: Int64): number {
  return after < before ? Number(after) : difference(before, after);
}

const trapezoid: Amount = (before, after, elapsedUs) =>
  ((Number(before) + Number(after)) / 2) * (elapsedUs / US_PER_SECOND);

const growthUnlessGauge: StepRule = (kind) => (kind === 'gauge' ? difference : growth);

const TOTAL = folding<number>((sum, amount) => sum + amount);

interface Rates {
  /** The sum over the series before this one. */
  total: number | null;
  series: number;
  amount: number;
  elapsedUs: number;
}

function totalRate({ total, amount, elapsedUs }: Rates): number | null {
  return elapsedUs === 0 ? total : (total ?? 0) + amount / (elapsedUs / US_PER_SECOND);
}

/** Sums the rates of a group's series, which come one after another. */
function rates(over: 'all steps' | 'last step'): Reducer<Rates> {
  return {
    start: () => ({ total: null, series: -1, amount: 0, elapsedUs: 0 }),
    step(state, amount, elapsedUs, series) {
      const isNew = series !== state.series;
      if (isNew) state.total = totalRate(state);
      if (isNew || (over === 'last step' && elapsedUs !== 0)) state.amount = state.elapsedUs = 0;
      state.series = series as number;
      state.amount += amount as number;
      state.elapsedUs += elapsedUs as number;
      return state;
    },
    finish: totalRate,
  };
}

const DEFINITIONS: readonly (readonly [string, StepRule, Reducer])[] = [
  ['increase', growthUnlessGauge, TOTAL],
  ['rate', growthUnlessGauge, rates('all steps')],
  ['irate', growthUnlessGauge, rates('last step')],
  ['delta', (kind) => (kind === 'counter' ? growth : difference), TOTAL],
  ['integral', () => trapezoid, TOTAL],
];

export const STEP_AGGREGATES: readonly AggregateFunction[] = DEFINITIONS.flatMap(
  ([name, step, reducer]) =>
    [FLOAT8, INT8].map((type) => ({ ...aggregate(name, [type], FLOAT8, reducer), step })),
);
