// Arrays are rectangular, nested once for each dimension, and indexed from 1.
import { SqlState, SydraError, unsupported } from '../errors.js';
import type { Datum, Value } from './sql-type.js';

export type ArrayValue = readonly Value[];

const MAX_DIMENSIONS = 6;

export function isArrayValue(value: unknown): value is ArrayValue {
  return Array.isArray(value);
}

/** The length of each dimension. An empty array has none. */
export function dimensionsOf(array: ArrayValue): number[] {
  const lengths: number[] = [];
  for (let level: Value = array; isArrayValue(level) && level.length > 0; level = level[0]) {
    lengths.push(level.length);
  }
  return lengths;
}

export function elementsOf(array: ArrayValue): ArrayValue {
  return isArrayValue(array[0]) ? array.flatMap((row) => elementsOf(row as ArrayValue)) : array;
}

/** Keeps the shape and the NULLs. */
export function mapElements(array: ArrayValue, convert: (element: Datum) => Value): ArrayValue {
  return array.map((item) => {
    if (item === null) return null;
    return isArrayValue(item) ? mapElements(item, convert) : convert(item);
  });
}

export function checkDimensionCount(count: number): void {
  if (count <= MAX_DIMENSIONS) return;
  throw new SydraError(
    SqlState.programLimitExceeded,
    `number of array dimensions (${count}) exceeds the maximum allowed (${MAX_DIMENSIONS})`,
  );
}

export function checkLowerBound(bound: number): void {
  if (bound !== 1) throw unsupported('an array lower bound other than 1');
}
