import { dimensionsOf, type ArrayValue } from '../../../catalog/types/array-shape.js';
import { INT4, TEXT } from '../../../catalog/types/index.js';
import type { SqlType } from '../../../catalog/types/sql-type.js';
import type { ScalarFunction } from '../scalar-function.js';
import { prepared, pure } from '../scalars/define.js';
import { ANY_ARRAY } from './signatures.js';

export interface Bounds {
  readonly lower: number;
  readonly upper: number;
}

export function lowerBoundOf(type: SqlType): number {
  return type.isVector ? 0 : 1;
}

/** One for each dimension. An empty array has none, but an empty vector runs from 0 to -1. */
export function boundsOf(array: ArrayValue, type: SqlType): Bounds[] {
  const lower = lowerBoundOf(type);
  const lengths = type.isVector ? [array.length] : dimensionsOf(array);
  return lengths.map((length) => ({ lower, upper: lower + length - 1 }));
}

const OF_ONE_DIMENSION = Object.entries<(bounds: Bounds) => number>({
  array_lower: ({ lower }) => lower,
  array_upper: ({ upper }) => upper,
  array_length: ({ lower, upper }) => upper - lower + 1,
});

export const ARRAY_BOUNDS: readonly ScalarFunction[] = [
  ...OF_ONE_DIMENSION.map(([name, measure]) =>
    prepared(name, [ANY_ARRAY, INT4], INT4, ([type]) => (_, array, dimension) => {
      const bounds = boundsOf(array, type)[dimension - 1] as Bounds | undefined;
      return bounds ? measure(bounds) : null;
    }),
  ),
  prepared('array_ndims', [ANY_ARRAY], INT4, ([type]) => {
    return (_, array) => boundsOf(array, type).length || null;
  }),
  prepared('array_dims', [ANY_ARRAY], TEXT, ([type]) => (_, array) => {
    const ranges = boundsOf(array, type).map(({ lower, upper }) => `[${lower}:${upper}]`);
    return ranges.join('') || null;
  }),
  pure('cardinality', [ANY_ARRAY], INT4, (array) =>
    array.length === 0 ? 0 : dimensionsOf(array).reduce((product, length) => product * length),
  ),
];
