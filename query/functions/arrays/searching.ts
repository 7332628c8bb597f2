// Functions that look for values in an array.
import { SqlState, SydraError, unsupported } from '../../../catalog/errors.js';
import { type ArrayValue, elementsOf, isArrayValue } from '../../../catalog/types/array-shape.js';
import { ANYCOMPATIBLE, BOOL, INT4 } from '../../../catalog/types/index.js';
import type { SqlType, Value } from '../../../catalog/types/sql-type.js';
import type { ScalarFunction } from '../scalar-function.js';
import { prepared } from '../scalars/define.js';
import { takingNulls } from '../traits.js';
import { lowerBoundOf } from './bounds.js';
import { ANY_ARRAY, COMPATIBLE_ARRAY, elementType, INT4_ARRAY } from './signatures.js';
import { boundedArray } from './size.js';

type Test = (item: Value) => boolean;

/** As IS NOT DISTINCT FROM. */
function sameAs(wanted: Value, arrayType: SqlType): Test {
  const type = elementType(arrayType);
  return (item) =>
    item === null || wanted === null ? item === wanted : type.compare(item, wanted) === 0;
}

/** NULL is a member of nothing. */
function memberOf(array: ArrayValue, arrayType: SqlType): Test {
  const type = elementType(arrayType);
  const keys = new Set<unknown>();
  for (const item of elementsOf(array)) if (item !== null) keys.add(type.hashKey(item));
  return (item) => item !== null && keys.has(type.hashKey(item));
}

function requireList(array: ArrayValue, action: string): ArrayValue {
  if (isArrayValue(array[0])) throw unsupported(`${action} multidimensional arrays`);
  return array;
}

function positions(array: ArrayValue, wanted: Value, type: SqlType): number[] {
  const matches = sameAs(wanted, type);
  const found: number[] = [];
  requireList(array, 'searching for elements in').forEach((item, index) => {
    if (matches(item)) found.push(index + lowerBoundOf(type));
  });
  return found;
}

function bindPosition([type]: readonly SqlType[]): (
  context: unknown,
  array: ArrayValue | null,
  wanted: Value,
  start?: number | null,
) => number | null {
  return (_, array, wanted, start = 0) => {
    if (!array?.length) return null;
    const found = positions(array, wanted, type);
    if (start !== null) return found.find((position) => position >= start) ?? null;
    throw new SydraError(SqlState.nullValueNotAllowed, 'initial position must not be null');
  };
}

function replace(array: ArrayValue, matches: Test, replacement: Value): ArrayValue {
  return boundedArray(
    array.map((item) => {
      if (isArrayValue(item)) return replace(item, matches, replacement);
      return matches(item) ? replacement : item;
    }),
  );
}

const OPERATORS = Object.entries<(a: ArrayValue, b: ArrayValue, type: SqlType) => boolean>({
  '@>': (a, b, type) => elementsOf(b).every(memberOf(a, type)),
  '<@': (a, b, type) => elementsOf(a).every(memberOf(b, type)),
  '&&': (a, b, type) => elementsOf(a).some(memberOf(b, type)),
});

const ARRAY_AND_ITEM = [COMPATIBLE_ARRAY, ANYCOMPATIBLE] as const;

export const ARRAY_SEARCHING: readonly ScalarFunction[] = [
  ...OPERATORS.map(([symbol, holds]) =>
    prepared(symbol, [ANY_ARRAY, ANY_ARRAY], BOOL, ([type]) => {
      return (_, left, right) => holds(left, right, type);
    }),
  ),
  ...[
    prepared('array_position', ARRAY_AND_ITEM, INT4, bindPosition),
    prepared('array_position', [...ARRAY_AND_ITEM, INT4], INT4, bindPosition),
    prepared('array_positions', ARRAY_AND_ITEM, INT4_ARRAY, ([type]) => {
      return (_, array: ArrayValue | null, wanted) => array && positions(array, wanted, type);
    }),
    prepared('array_remove', ARRAY_AND_ITEM, COMPATIBLE_ARRAY, ([type]) => {
      return (_, array: ArrayValue | null, unwanted) => {
        const matches = sameAs(unwanted, type);
        return array && requireList(array, 'removing elements from').filter((v) => !matches(v));
      };
    }),
    prepared('array_replace', [...ARRAY_AND_ITEM, ANYCOMPATIBLE], COMPATIBLE_ARRAY, ([type]) => {
      return (_, array: ArrayValue | null, old, replacement) =>
        array && replace(array, sameAs(old, type), replacement);
    }),
  ].map(takingNulls),
];
