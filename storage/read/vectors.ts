import { BOOL, INT8 } from '../../catalog/types/index.js';
import { toInt64 } from '../../catalog/types/int64.js';
import type { Value } from '../../catalog/types/sql-type.js';
import type { Vector } from '../../catalog/vector.js';
import type { Column } from '../column.js';

const BOOLEANS = [false, true];

/** A stored field as the executor sees it. The vector takes over the column's memory. */
export function fieldVector(column: Column, rowCount: number, typeOid: number): Vector {
  const { values, nulls, remainders } = column;
  const words = typeOid === BOOL.oid ? BOOLEANS : column.dictionary;
  if (words !== null) {
    const codes = new Int32Array(rowCount);
    for (let row = 0; row < rowCount; row++) {
      codes[row] = nulls !== null && nulls[row] === 1 ? words.length : values[row];
    }
    return { kind: 'coded', codes, dictionary: [...words, null] };
  }
  if (typeOid !== INT8.oid || allSafe(values, rowCount)) return { kind: 'numbers', values, nulls };

  const exact: Value[] = [];
  for (let row = 0; row < rowCount; row++) {
    const isNull = nulls !== null && nulls[row] === 1;
    exact.push(isNull ? null : toInt64(exactInteger(values[row], remainders?.[row] ?? 0)));
  }
  return { kind: 'values', values: exact };
}

export function exactInteger(nearest: number, remainder: number): bigint {
  return BigInt(nearest) + BigInt(remainder);
}

function allSafe(values: Float64Array, count: number): boolean {
  for (let row = 0; row < count; row++) {
    if (Math.abs(values[row]) > Number.MAX_SAFE_INTEGER) return false;
  }
  return true;
}

/** One tag of the series that each row belongs to. */
export function tagVector(
  tag: { readonly codes: Int32Array; readonly dictionary: readonly Value[] },
  seriesOfRow: ArrayLike<number>,
  rowCount: number,
): Vector {
  const codes = new Int32Array(rowCount);
  for (let row = 0; row < rowCount; row++) codes[row] = tag.codes[seriesOfRow[row]];
  return { kind: 'coded', codes, dictionary: tag.dictionary };
}
