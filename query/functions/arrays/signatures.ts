// What the tables of array, JSON and set-returning functions share in their signatures.
import type { ArrayValue } from '../../../catalog/types/array-shape.js';
import { ANYARRAY, ANYCOMPATIBLEARRAY, arrayOf, INT4, TEXT } from '../../../catalog/types/index.js';
import type { SqlType } from '../../../catalog/types/sql-type.js';

export const ANY_ARRAY = ANYARRAY as SqlType<ArrayValue>;
export const COMPATIBLE_ARRAY = ANYCOMPATIBLEARRAY as SqlType<ArrayValue>;
export const TEXT_ARRAY = arrayOf(TEXT);
export const INT4_ARRAY = arrayOf(INT4);

export function elementType(array: SqlType): SqlType {
  return array.element as SqlType;
}
