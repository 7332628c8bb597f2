import { SqlState, SydraError } from '../../../catalog/errors.js';
import { Decimal } from '../../../catalog/types/decimal.js';
import {
  ANY,
  ANYARRAY,
  BOOL,
  BPCHAR,
  DATE,
  FLOAT4,
  FLOAT8,
  INET,
  INT2,
  INT4,
  INT8,
  INTERVAL,
  NUMERIC,
  OID,
  PG_LSN,
  TEXT,
  TID,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../catalog/types/index.js';
import { addInt64 } from '../../../catalog/types/int64.js';
import { makeInterval } from '../../../catalog/types/interval.js';
import type { Datum, Int64, SqlType, Value } from '../../../catalog/types/sql-type.js';
import type { Vector } from '../../../catalog/vector.js';
import { addIntervals, divideInterval } from '../scalars/time-arithmetic.js';
import { aggregate, type AggregateFunction, type Reducer } from './aggregate-function.js';

/** Starts from a group's first value, and is NULL for a group without one. */
export function folding<T extends Datum>(
  combine: (state: T, value: T) => T,
  finish: (state: T) => Value = (state) => state,
): Reducer<T | null> {
  return {
    start: () => null,
    step: (state, value) => (state === null ? (value as T) : combine(state, value as T)),
    finish: (state) => (state === null ? null : finish(state)),
  };
}

/** Takes a value, or a partial sum and the number of values in it. */
export function averaging<T extends Datum>(
  zero: T,
  add: (sum: T, value: T) => T,
  divide: (sum: T, count: number) => Value,
): Reducer<{ sum: T; count: number }> {
  return {
    start: () => ({ sum: zero, count: 0 }),
    step(state, value, count = 1) {
      state.sum = add(state.sum, value as T);
      state.count += count as number;
      return state;
    },
    finish: ({ sum, count }) => (count === 0 ? null : divide(sum, count)),
  };
}

function checkedSum(round: (sum: number) => number): (a: number, b: number) => number {
  return (a, b) => {
    const sum = round(a + b);
    if (Number.isFinite(sum) || !Number.isFinite(a) || !Number.isFinite(b)) return sum;
    throw new SydraError(SqlState.numericValueOutOfRange, 'value out of range: overflow');
  };
}

const addFloat8 = checkedSum((sum) => sum);
const addDecimal = (a: Decimal, b: Decimal): Decimal => a.add(b);
const divideDecimal = (sum: Decimal, count: number): Decimal =>
  sum.divide(Decimal.fromInteger(count));

const itself = ([vector]: readonly Vector[]): Vector => vector;

const COUNT: Reducer<number> = {
  start: () => 0,
  step: (n) => n + 1,
  stepRun: (n, _, start, end) => n + end - start,
  finish: (n) => n,
};
const ADD_COUNTS: Reducer<number> = {
  ...COUNT,
  step: (n, count) => n + (count as number),
  stepRun: undefined,
  finishLone: itself,
};

type AddRun<T> = (sum: T, values: Float64Array, start: number, end: number) => T;

const addIntegers: AddRun<Int64> = (sum, values, start, end) => {
  let [total, reach] = [0, 0];
  for (let row = start; row < end; row++) {
    total += values[row];
    reach += Math.abs(values[row]);
  }
  if (reach <= Number.MAX_SAFE_INTEGER) return addInt64(sum, total);
  return values.subarray(start, end).reduce(addInt64, sum);
};

const addFloats: AddRun<number> = (sum, values, start, end) => {
  let total = sum;
  for (let row = start; row < end; row++) total += values[row];
  return Number.isFinite(total) ? total : values.subarray(start, end).reduce(addFloat8, sum);
};

/** `zero` adds nothing to any value. */
function summing<T extends Int64>(
  reducer: Reducer<T | null>,
  zero: T,
  addRun: AddRun<T>,
): Reducer<T | null> {
  return {
    ...reducer,
    stepRun: (sum, values, start, end) => addRun(sum ?? zero, values, start, end),
  };
}

function withRuns<T>(
  reducer: Reducer<{ sum: T; count: number }>,
  addRun: AddRun<T>,
): typeof reducer {
  return {
    ...reducer,
    stepRun(state, values, start, end, count) {
      state.sum = addRun(state.sum, values, start, end);
      state.count += (end - start) * ((count ?? 1) as number);
      return state;
    },
  };
}

const INTEGER_AVERAGE = withRuns(
  averaging<Int64>(0, addInt64, (sum, count) => Decimal.quotient(sum, count)),
  addIntegers,
);
const FLOAT_AVERAGE = withRuns(
  averaging(0, addFloat8, (sum, count) => sum / count),
  addFloats,
);

/** The store's sum is NULL just where its count is 0. */
const AVERAGE_OF_INTEGER_SUMS: Reducer = {
  ...INTEGER_AVERAGE,
  finishLone: ([sums, counts]) =>
    sums.kind === 'numbers' && counts.kind === 'numbers'
      ? { kind: 'quotients', dividends: sums.values, divisors: counts.values }
      : null,
};
const AVERAGE_OF_FLOAT_SUMS: Reducer = {
  ...FLOAT_AVERAGE,
  finishLone([sums, counts], rowCount) {
    if (sums.kind !== 'numbers' || counts.kind !== 'numbers') return null;
    const values = new Float64Array(rowCount);
    // An average starts from 0, which turns a sum of -0 into 0.
    for (let row = 0; row < rowCount; row++)
      values[row] = (0 + sums.values[row]) / (counts.values[row] || 1);
    return { ...sums, values };
  },
};

/** NaN is the greatest. */
function extremeOf(sign: number, values: Float64Array, start: number, end: number): number {
  let best = values[start];
  for (let row = start + 1; row < end; row++) {
    const value = values[row];
    if (sign > 0 ? value >= best || value !== value : value <= best || best !== best) best = value;
  }
  return best;
}

/** Of equal values the later wins, which shows only in such pairs as 1.0 and 1.00. */
function extremes(parameter: SqlType): AggregateFunction[] {
  return (['min', 'max'] as const).map((name) => {
    const sign = name === 'min' ? -1 : 1;
    const reducer = (type: SqlType): Reducer => {
      const plain = folding((best, value) =>
        sign * type.compare(value, best) >= 0 ? value : best,
      );
      return {
        ...plain,
        stepRun: (best: Value, values, start, end) =>
          plain.step(best, extremeOf(sign, values, start, end)),
        finishLone: itself,
      };
    };
    const entry = aggregate(name, [parameter], parameter, reducer(parameter), [name]);
    return { ...entry, end: name === 'min' ? 'first' : 'last', bind: ([type]) => reducer(type) };
  });
}

const ORDERED_TYPES: readonly SqlType[] = [
  ...[INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC],
  ...[DATE, TIME, TIMESTAMP, TIMESTAMPTZ, INTERVAL],
  ...[TEXT, BPCHAR, INET, OID, TID, PG_LSN, ANYARRAY],
];

export const BASIC_AGGREGATES: readonly AggregateFunction[] = [
  aggregate('count', [], INT8, COUNT, ['count'], ADD_COUNTS),
  aggregate('count', [ANY], INT8, COUNT, ['count'], ADD_COUNTS),

  ...[INT2, INT4].map((type) =>
    aggregate('sum', [type], INT8, summing(folding<Int64>(addInt64), 0, addIntegers), ['sum']),
  ),
  aggregate(
    'sum',
    [INT8],
    NUMERIC,
    summing(
      folding<Int64>(addInt64, (sum) => Decimal.fromInteger(sum)),
      0,
      addIntegers,
    ),
    ['sum'],
  ),
  aggregate('sum', [FLOAT4], FLOAT4, folding(checkedSum(Math.fround))),
  aggregate('sum', [FLOAT8], FLOAT8, summing(folding(addFloat8), -0, addFloats), ['sum']),
  aggregate('sum', [NUMERIC], NUMERIC, folding(addDecimal)),
  aggregate('sum', [INTERVAL], INTERVAL, folding(addIntervals)),

  ...[INT2, INT4, INT8].map((type) =>
    aggregate('avg', [type], NUMERIC, INTEGER_AVERAGE, ['sum', 'count'], AVERAGE_OF_INTEGER_SUMS),
  ),
  ...[FLOAT4, FLOAT8].map((type) =>
    aggregate('avg', [type], FLOAT8, FLOAT_AVERAGE, ['sum', 'count'], AVERAGE_OF_FLOAT_SUMS),
  ),
  aggregate('avg', [NUMERIC], NUMERIC, averaging(Decimal.ZERO, addDecimal, divideDecimal)),
  aggregate(
    'avg',
    [INTERVAL],
    INTERVAL,
    averaging(makeInterval(0, 0, 0), addIntervals, divideInterval),
  ),

  ...ORDERED_TYPES.flatMap(extremes),

  ...['bool_and', 'every'].map((name) =>
    aggregate(
      name,
      [BOOL],
      BOOL,
      folding<boolean>((a, b) => a && b),
    ),
  ),
  aggregate(
    'bool_or',
    [BOOL],
    BOOL,
    folding<boolean>((a, b) => a || b),
  ),
];
