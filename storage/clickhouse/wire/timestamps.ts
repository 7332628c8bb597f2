// A timestamp field as an Int64. PostgreSQL's last 30 years lie past 2^63 and wrap round; they and
// the two infinities land far below its first year.
import { type ColumnDefinition, columnType } from '../../../catalog/table.js';
import { isTimestamp } from '../../../catalog/types/index.js';
import type { Column } from '../../column.js';

const BELOW_ALL = -(2 ** 61);
const MINUS_INFINITY = -(2 ** 62);
const INFINITY = -1.5 * 2 ** 62;

export function holdsTimestamps(column: ColumnDefinition): boolean {
  return isTimestamp(columnType(column));
}

export function withoutInfinities(column: Column): Column {
  const values = column.values.map((value) =>
    value === Infinity ? INFINITY : value === -Infinity ? MINUS_INFINITY : value,
  );
  return { ...column, values };
}

export function restoreTimestamps(column: Column): Column {
  if (column.values.every((value) => value > BELOW_ALL)) return column;
  const remainders = column.remainders ?? new Float64Array(column.values.length);
  const values = column.values.map((value, row) => {
    if (value > BELOW_ALL) return value;
    if (value === INFINITY || value === MINUS_INFINITY)
      return value === INFINITY ? Infinity : -Infinity;
    const unwrapped = value + 2 ** 64;
    remainders[row] += value - (unwrapped - 2 ** 64);
    return unwrapped;
  });
  return { ...column, values, remainders };
}
