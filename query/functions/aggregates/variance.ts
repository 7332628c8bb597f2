// Variance and standard deviation. Each step of the arithmetic is in PostgreSQL's order, because
// the last digits of the answer depend on it.
import { Decimal } from '../../../catalog/types/decimal.js';
import { floatOverflow } from '../../../catalog/types/floats.js';
import { FLOAT4, FLOAT8, INT2, INT4, INT8, NUMERIC } from '../../../catalog/types/index.js';
import { addInt64, multiplyInt64 } from '../../../catalog/types/int64.js';
import type { Datum, Int64 } from '../../../catalog/types/sql-type.js';
import { aggregate, type AggregateFunction, type Reducer } from './aggregate-function.js';

interface Statistic {
  /** The degrees of freedom that the mean takes: 1 for a sample, 0 for a population. */
  readonly lost: number;
  readonly isRoot: boolean;
}

const STATISTICS = Object.entries<Statistic>({
  var_pop: { lost: 0, isRoot: false },
  var_samp: { lost: 1, isRoot: false },
  variance: { lost: 1, isRoot: false },
  stddev_pop: { lost: 0, isRoot: true },
  stddev_samp: { lost: 1, isRoot: true },
  stddev: { lost: 1, isRoot: true },
});

export function isInfinity(value: number): boolean {
  return Math.abs(value) === Infinity;
}

/** The method of Youngs and Cramer: `squares` sums the squared distances from the running mean. */
function floatVariance({
  lost,
  isRoot,
}: Statistic): Reducer<{ count: number; sum: number; squares: number }> {
  return {
    start: () => ({ count: 0, sum: 0, squares: 0 }),
    step(state, argument) {
      const value = argument as number;
      const { count: before, sum: sumBefore } = state;
      const distance = value * ++state.count - (state.sum += value);
      if (before > 0) state.squares += (distance * distance) / (state.count * before);
      if (!Number.isFinite(state.sum) || isInfinity(state.squares)) {
        if (Number.isFinite(sumBefore) && Number.isFinite(value)) throw floatOverflow();
        state.squares = NaN;
      }
      return state;
    },
    finish({ count, squares }) {
      if (count <= lost) return null;
      const variance = squares / (count - lost);
      return isRoot ? Math.sqrt(variance) : variance;
    },
  };
}

/** Newton's method from above, which ends on the root rounded down. */
function integerRoot(square: bigint): bigint {
  let root = 1n << BigInt(square.toString(16).length * 2);
  while (root * root > square) root = (root + square / root) >> 1n;
  return root;
}

/** Rounded to the scale of its argument. */
function decimalRoot({ coefficient, scale }: Decimal): Decimal {
  const twice = integerRoot(4n * coefficient * 10n ** BigInt(scale));
  return Decimal.of((twice + 1n) >> 1n, scale);
}

interface ExactArithmetic<T> {
  readonly zero: T;
  add(a: T, b: T): T;
  multiply(a: T, b: T): T;
  toDecimal(value: T): Decimal;
}

const INTEGERS: ExactArithmetic<Int64> = {
  zero: 0,
  add: addInt64,
  multiply: multiplyInt64,
  toDecimal: (value) => Decimal.fromInteger(value),
};

const DECIMALS: ExactArithmetic<Decimal> = {
  zero: Decimal.ZERO,
  add: (a, b) => a.add(b),
  multiply: (a, b) => a.multiply(b),
  toDecimal: (value) => value,
};

function exactVariance<T extends Datum>(
  { lost, isRoot }: Statistic,
  exact: ExactArithmetic<T>,
): Reducer<{ count: number; sum: T; squares: T }> {
  return {
    start: () => ({ count: 0, sum: exact.zero, squares: exact.zero }),
    step(state, value) {
      state.count++;
      state.sum = exact.add(state.sum, value as T);
      state.squares = exact.add(state.squares, exact.multiply(value as T, value as T));
      return state;
    },
    finish(state) {
      if (state.count <= lost) return null;
      const count = Decimal.fromInteger(state.count);
      const sum = exact.toDecimal(state.sum);
      const spread = count.multiply(exact.toDecimal(state.squares)).subtract(sum.multiply(sum));
      if (!spread.isFinite()) return Decimal.NAN;
      if (spread.sign() <= 0) return Decimal.ZERO;
      const variance = spread.divide(count.multiply(Decimal.fromInteger(state.count - lost)));
      return isRoot ? decimalRoot(variance) : variance;
    },
  };
}

export const VARIANCE_AGGREGATES: readonly AggregateFunction[] = STATISTICS.flatMap(
  ([name, statistic]) => [
    ...[FLOAT4, FLOAT8].map((type) => aggregate(name, [type], FLOAT8, floatVariance(statistic))),
    ...[INT2, INT4, INT8].map((type) =>
      aggregate(name, [type], NUMERIC, exactVariance(statistic, INTEGERS)),
    ),
    aggregate(name, [NUMERIC], NUMERIC, exactVariance(statistic, DECIMALS)),
  ],
);
