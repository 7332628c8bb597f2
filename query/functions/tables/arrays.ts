// Set-returning functions over an array.
import { elementsOf, type ArrayValue } from '../../../catalog/types/array-shape.js';
import { ANYELEMENT, BOOL, INT4 } from '../../../catalog/types/index.js';
import type { SqlType } from '../../../catalog/types/sql-type.js';
import { boundsOf, type Bounds } from '../arrays/bounds.js';
import { ANY_ARRAY } from '../arrays/signatures.js';
import type { TableFunction } from '../table-function.js';
import { setOf } from './define.js';

type Subscripts = (
  _: unknown,
  array: ArrayValue,
  dimension: number,
  reverse?: boolean,
) => Iterable<number>;

function bindSubscripts([type]: readonly SqlType[]): Subscripts {
  return function* (_, array, dimension, reverse = false) {
    const bounds = boundsOf(array, type)[dimension - 1] as Bounds | undefined;
    if (!bounds) return;
    const { lower, upper } = bounds;
    for (let step = 0; step <= upper - lower; step++) yield reverse ? upper - step : lower + step;
  };
}

export const ARRAY_SETS: readonly TableFunction[] = [
  setOf('unnest', [ANY_ARRAY], ANYELEMENT, () => (_, array) => elementsOf(array)),
  setOf('generate_subscripts', [ANY_ARRAY, INT4], INT4, bindSubscripts),
  setOf('generate_subscripts', [ANY_ARRAY, INT4, BOOL], INT4, bindSubscripts),
];
