// Functions that make an array longer, shorter or anew.
import { SqlState, SydraError } from '../../../catalog/errors.js';
import {
  type ArrayValue,
  checkDimensionCount,
  checkLowerBound,
  dimensionsOf,
  isArrayValue,
} from '../../../catalog/types/array-shape.js';
import { ANYCOMPATIBLE, ANYELEMENT, INT4 } from '../../../catalog/types/index.js';
import type { Value } from '../../../catalog/types/sql-type.js';
import type { ScalarFunction } from '../scalar-function.js';
import { alsoNamed, prepared, pure } from '../scalars/define.js';
import { takingNulls } from '../traits.js';
import { ANY_ARRAY, COMPATIBLE_ARRAY, INT4_ARRAY } from './signatures.js';
import { boundedArray, checkArrayBytes, itemBytes } from './size.js';

export function subscriptError(message: string): SydraError {
  return new SydraError(SqlState.arraySubscriptError, message);
}

function asList(array: ArrayValue | null): ArrayValue {
  if (!isArrayValue(array?.[0])) return array ?? [];
  throw new SydraError(SqlState.dataException, 'argument must be empty or one-dimensional array');
}

function append(array: ArrayValue | null, item: Value): ArrayValue {
  return boundedArray([...asList(array), item]);
}

function prepend(item: Value, array: ArrayValue | null): ArrayValue {
  return boundedArray([item, ...asList(array)]);
}

/** An array with one dimension fewer than the other joins it as a row. */
function concatenate(left: ArrayValue | null, right: ArrayValue | null): ArrayValue | null {
  if (!left?.length) return right ?? left;
  if (!right?.length) return left;
  const excess = dimensionsOf(left).length - dimensionsOf(right).length;
  const first = excess < 0 ? [left] : left;
  const second = excess > 0 ? [right] : right;
  if (String(dimensionsOf(first).slice(1)) !== String(dimensionsOf(second).slice(1))) {
    throw subscriptError('cannot concatenate incompatible arrays');
  }
  return boundedArray([...first, ...second]);
}

function asDimensions(list: ArrayValue | null): readonly number[] {
  if (list === null) {
    const message = 'dimension array or low bound array cannot be null';
    throw new SydraError(SqlState.nullValueNotAllowed, message);
  }
  if (isArrayValue(list[0])) throw subscriptError('wrong number of array subscripts');
  if (!list.includes(null)) return list as readonly number[];
  throw new SydraError(SqlState.nullValueNotAllowed, 'dimension values cannot be null');
}

function fill(item: Value, shape: ArrayValue | null, lowerBounds?: ArrayValue | null): ArrayValue {
  const lengths = asDimensions(shape);
  checkDimensionCount(lengths.length);
  const bounds = lowerBounds === undefined ? lengths.map(() => 1) : asDimensions(lowerBounds);
  if (bounds.length !== lengths.length) throw subscriptError('wrong number of array subscripts');
  if (lengths.some((length) => length < 0)) {
    throw new SydraError(SqlState.programLimitExceeded, 'array dimensions cannot be negative');
  }
  if (lengths.length === 0 || lengths.includes(0)) return [];
  bounds.forEach(checkLowerBound);
  checkArrayBytes(lengths.reduce((product, length) => product * length, itemBytes(item)));
  const repeat = (inner: Value, length: number): Value => new Array<Value>(length).fill(inner);
  return lengths.reduceRight(repeat, item) as ArrayValue;
}

function trim(array: ArrayValue, count: number): ArrayValue {
  if (count >= 0 && count <= array.length) return array.slice(0, array.length - count);
  throw subscriptError(`number of elements to trim must be between 0 and ${array.length}`);
}

export const ARRAY_BUILDING: readonly ScalarFunction[] = [
  ...[
    pure('array_append', [COMPATIBLE_ARRAY, ANYCOMPATIBLE], COMPATIBLE_ARRAY, append),
    pure('array_prepend', [ANYCOMPATIBLE, COMPATIBLE_ARRAY], COMPATIBLE_ARRAY, prepend),
    pure('array_cat', [COMPATIBLE_ARRAY, COMPATIBLE_ARRAY], COMPATIBLE_ARRAY, concatenate),
  ].flatMap((entry) => alsoNamed(['||'], takingNulls(entry))),
  ...[[INT4_ARRAY] as const, [INT4_ARRAY, INT4_ARRAY] as const].map((lists) =>
    takingNulls(
      prepared('array_fill', [ANYELEMENT, ...lists], ANY_ARRAY, ([type]) => {
        if (type.category !== 'A') return (_, item, shape, bounds?) => fill(item, shape, bounds);
        const message = `could not find array type for data type ${type.displayName}`;
        throw new SydraError(SqlState.undefinedObject, message);
      }),
    ),
  ),
  pure('trim_array', [ANY_ARRAY, INT4], ANY_ARRAY, trim),
];
