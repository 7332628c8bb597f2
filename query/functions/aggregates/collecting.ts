// Aggregates that gather a group's values into one string or array.
import { SqlState, SydraError } from '../../../catalog/errors.js';
import {
  checkDimensionCount,
  dimensionsOf,
  type ArrayValue,
} from '../../../catalog/types/array-shape.js';
import { ANYARRAY, ANYNONARRAY, BYTEA, TEXT } from '../../../catalog/types/index.js';
import type { SqlType, Value } from '../../../catalog/types/sql-type.js';
import { subscriptError } from '../arrays/building.js';
import { checkArrayBytes, itemBytes } from '../arrays/size.js';
import { checkLength } from '../scalars/strings.js';
import { aggregate, type AggregateFunction, type Reducer } from './aggregate-function.js';

/** Each value but the first comes after its own row's delimiter. */
const JOINING: Reducer<string | null> = {
  start: () => null,
  step(joined, value, delimiter) {
    if (joined === null) return value as string;
    const added = ((delimiter as string | null) ?? '') + (value as string);
    checkLength(joined.length + added.length);
    return joined + added;
  },
  finish: (joined) => joined,
};

function checkRow(row: Value, first: Value | undefined): void {
  if (row === null) {
    throw new SydraError(SqlState.nullValueNotAllowed, 'cannot accumulate null arrays');
  }
  const shape = dimensionsOf(row as ArrayValue);
  if (first === undefined) {
    if (shape.length === 0) throw subscriptError('cannot accumulate empty arrays');
    checkDimensionCount(shape.length + 1);
  } else if (String(shape) !== String(dimensionsOf(first as ArrayValue))) {
    throw subscriptError('cannot accumulate arrays of different dimensionality');
  }
}

function gathering(parameter: SqlType, check?: typeof checkRow): AggregateFunction {
  const reducer: Reducer<{ items: Value[]; sizeBytes: number }> = {
    start: () => ({ items: [], sizeBytes: 0 }),
    step(state, value) {
      check?.(value, state.items.at(0));
      checkArrayBytes((state.sizeBytes += itemBytes(value)));
      state.items.push(value);
      return state;
    },
    finish: ({ items }) => (items.length === 0 ? null : [...items]),
  };
  const entry = aggregate('array_agg', [parameter], ANYARRAY, reducer);
  return { ...entry, strict: false, holdsValues: true };
}

export const COLLECTING_AGGREGATES: readonly AggregateFunction[] = [
  ...[TEXT, BYTEA].map((type) => ({
    ...aggregate('string_agg', [type, type], type, JOINING),
    holdsValues: true,
  })),
  gathering(ANYNONARRAY),
  gathering(ANYARRAY, checkRow),
];
