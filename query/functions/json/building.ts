// Functions that make JSON from SQL values.
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { type ArrayValue, dimensionsOf, elementsOf } from '../../../catalog/types/array-shape.js';
import { ANY, ANYARRAY, ANYELEMENT, BOOL, TEXT } from '../../../catalog/types/index.js';
import { joinJson, quoteJson, withinJsonLimits } from '../../../catalog/types/json-parts.js';
import { JSON_TYPE } from '../../../catalog/types/json.js';
import { RECORD } from '../../../catalog/types/record.js';
import type { SqlType, Value, ValueContext } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import { subscriptError } from '../arrays/building.js';
import { TEXT_ARRAY } from '../arrays/signatures.js';
import type { ScalarFunction } from '../scalar-function.js';
import { contextual, prepared, pure } from '../scalars/define.js';
import { takingNulls } from '../traits.js';
import { encoderOf, keyEncoderOf, spellEach } from './encoding.js';
import { JSON_FLAVORS, type JsonFlavor } from './flavors.js';

type Build = (context: ValueContext, ...args: Value[]) => string;

const encodeText = encoderOf(TEXT);

function pairsOf<T>(list: readonly T[]): [T, T][] {
  return Array.from({ length: list.length >> 1 }, (_, at) => [list[at * 2], list[at * 2 + 1]]);
}

function bindArray(types: readonly SqlType[]): Build {
  const encoders = types.map((type) => encoderOf(type));
  return (context, ...args) => {
    const items = spellEach(args, (value, index) => encoders[index](value, context));
    return `[${joinJson(items, ', ')}]`;
  };
}

function bindObject(types: readonly SqlType[]): Build {
  const encoders = pairsOf(types).map(([key, value]) => [keyEncoderOf(key), encoderOf(value)]);
  return (context, ...args) => {
    if (args.length % 2) throw invalidParameter('argument list must have even number of elements');
    const members = spellEach(pairsOf(args), ([key, value], index) => {
      if (key === null) throw invalidParameter(`argument ${index * 2 + 1}: key must not be null`);
      const [encodeKey, encodeValue] = encoders[index];
      return `${quoteJson(encodeKey(key, context))} : ${encodeValue(value, context)}`;
    });
    return `{${joinJson(members, ', ')}}`;
  };
}

function objectOfTexts(pairs: readonly [Value, Value][], context: ValueContext): string {
  const members = spellEach(pairs, ([key, value]) => {
    if (key !== null) return `${encodeText(key, context)} : ${encodeText(value, context)}`;
    throw new SydraError(SqlState.nullValueNotAllowed, 'null value not allowed for object key');
  });
  return `{${joinJson(members, ', ')}}`;
}

/** Keys and values alternate in a list, or are the two columns of a matrix. */
function alternating(array: ArrayValue): [Value, Value][] {
  const { 0: rows, 1: columns, length } = dimensionsOf(array);
  if (length > 2) throw subscriptError('wrong number of array subscripts');
  if (length === 2 && columns !== 2) throw subscriptError('array must have two columns');
  if (length === 1 && rows % 2) throw subscriptError('array must have even number of elements');
  return pairsOf(elementsOf(array));
}

function zipped(keys: ArrayValue, values: ArrayValue): [Value, Value][] {
  if (dimensionsOf(keys).length > 1 || dimensionsOf(values).length > 1) {
    throw subscriptError('wrong number of array subscripts');
  }
  if (keys.length !== values.length) throw subscriptError('mismatched array dimensions');
  return keys.map((key, index) => [key, values[index]]);
}

function builders({ type, finish }: JsonFlavor): ScalarFunction[] {
  const variadic = (name: string, bind: typeof bindObject, empty: string): ScalarFunction[] => [
    pure(name, [], type, () => empty),
    takingNulls({
      ...prepared(name, [ANY], type, (types) => {
        const build = bind(types);
        return (context, ...args) => finish(build(context, ...args));
      }),
      variadic: true,
    }),
  ];
  return [
    prepared(`to_${type.name}`, [ANYELEMENT], type, ([given]) => {
      const encode = encoderOf(given);
      return (context, value) => finish(encode(value, context));
    }),
    ...variadic(`${type.name}_build_array`, bindArray, '[]'),
    ...variadic(`${type.name}_build_object`, bindObject, '{}'),
    contextual(`${type.name}_object`, [TEXT_ARRAY], type, (context, array) =>
      finish(objectOfTexts(alternating(array), context)),
    ),
    contextual(`${type.name}_object`, [TEXT_ARRAY, TEXT_ARRAY], type, (context, keys, values) =>
      finish(objectOfTexts(zipped(keys, values), context)),
    ),
  ];
}

/** A second argument asks for a line for each outermost item. */
function bindComposite([type]: readonly SqlType[]): Build {
  const compact = encoderOf(type);
  const lined = encoderOf(type, ',\n ');
  return (context, value, pretty) => withinJsonLimits((pretty ? lined : compact)(value, context));
}

export const JSON_BUILDING: readonly ScalarFunction[] = [
  ...JSON_FLAVORS.flatMap(builders),
  prepared('row_to_json', [RECORD], JSON_TYPE, bindComposite),
  prepared('row_to_json', [RECORD, BOOL], JSON_TYPE, bindComposite),
  prepared('array_to_json', [ANYARRAY], JSON_TYPE, bindComposite),
  prepared('array_to_json', [ANYARRAY, BOOL], JSON_TYPE, bindComposite),
];
