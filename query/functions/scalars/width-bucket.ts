import { SqlState, SydraError } from '../../../catalog/errors.js';
import { dimensionsOf, type ArrayValue } from '../../../catalog/types/array-shape.js';
import { Decimal } from '../../../catalog/types/decimal.js';
import {
  ANYCOMPATIBLE,
  ANYCOMPATIBLEARRAY,
  FLOAT8,
  INT4,
  NUMERIC,
} from '../../../catalog/types/index.js';
import type { Datum, SqlType } from '../../../catalog/types/sql-type.js';
import type { ScalarFunction } from '../scalar-function.js';
import { prepared, pure } from './define.js';

function invalidArgument(message: string): SydraError {
  return new SydraError(SqlState.invalidArgumentForWidthBucketFunction, message);
}

/** `bucketsBefore` is asked only about a value between the bounds, which may come in either order. */
function equalWidths<T extends Datum>(
  type: SqlType<T>,
  special: (value: T) => number,
  bucketsBefore: (value: T, from: T, to: T, count: number) => number,
): ScalarFunction {
  return pure('width_bucket', [type, type, type, INT4], INT4, (value, from, to, count) => {
    if (count <= 0) throw invalidArgument('count must be greater than zero');
    if ([value, from, to].map(special).some(Number.isNaN)) {
      throw invalidArgument('operand, lower bound, and upper bound cannot be NaN');
    }
    if (![from, to].map(special).every(Number.isFinite)) {
      throw invalidArgument('lower and upper bounds must be finite');
    }
    const direction = type.compare(to, from);
    if (direction === 0) throw invalidArgument('lower bound cannot equal upper bound');
    if (type.compare(value, from) * direction < 0) return 0;
    if (type.compare(value, to) * direction >= 0) return INT4.check(count + 1);
    return Math.min(bucketsBefore(value, from, to, count) + 1, count);
  });
}

/** How many of the sorted thresholds the value has reached. */
function thresholdsReached(type: SqlType, value: Datum, thresholds: ArrayValue): number {
  if (dimensionsOf(thresholds).length > 1) {
    throw new SydraError(SqlState.arraySubscriptError, 'thresholds must be one-dimensional array');
  }
  if (thresholds.includes(null)) {
    throw new SydraError(SqlState.nullValueNotAllowed, 'thresholds array must not contain NULLs');
  }
  let low = 0;
  for (let high = thresholds.length; low < high;) {
    const middle = (low + high) >> 1;
    if (type.compare(value, thresholds[middle] as Datum) < 0) high = middle;
    else low = middle + 1;
  }
  return low;
}

export const WIDTH_BUCKET: readonly ScalarFunction[] = [
  equalWidths(FLOAT8, Number, (value, from, to, count) => {
    const exact = (count * (value - from)) / (to - from);
    // Halves keep the differences of the largest floats finite.
    const overflows = !Number.isFinite(exact) || !Number.isFinite(to - from);
    return Math.trunc(overflows ? count * ((value / 2 - from / 2) / (to / 2 - from / 2)) : exact);
  }),
  equalWidths(
    NUMERIC,
    (value) => (value.isFinite() ? 0 : value.toNumber()),
    (value, from, to, count) =>
      value
        .subtract(from)
        .multiply(Decimal.fromInteger(count))
        .divide(to.subtract(from), 0, 'down')
        .toNumber(),
  ),
  prepared('width_bucket', [ANYCOMPATIBLE, ANYCOMPATIBLEARRAY], INT4, ([type]) => {
    return (_, value, thresholds) => thresholdsReached(type, value, thresholds as ArrayValue);
  }),
];
