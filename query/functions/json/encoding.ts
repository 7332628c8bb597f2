// How a SQL value is written in JSON.
import { isArrayValue, type ArrayValue } from '../../../catalog/types/array-shape.js';
import {
  BOOL,
  FLOAT4,
  FLOAT8,
  INT2,
  INT4,
  INT8,
  NUMERIC,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../catalog/types/index.js';
import { joinJson, quoteJson, unquoteJson } from '../../../catalog/types/json-parts.js';
import { JSON_TYPE } from '../../../catalog/types/json.js';
import { JSONB } from '../../../catalog/types/jsonb.js';
import type { RecordValue } from '../../../catalog/types/record.js';
import type { SqlType, Value, ValueContext } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';

export type Encode = (value: Value, context: ValueContext) => string;

/** NaN and the infinities are no JSON numbers. */
const number = (text: string): string => (/\d/.test(text) ? text : `"${text}"`);
/** ISO 8601, in which an offset always has its minutes. */
const timestamp = (text: string): string =>
  `"${text.replace(' ', 'T').replace(/(T[\d:.]+[+-]\d\d)(?!:)/, '$1:00')}"`;

/** From a value's SQL text. Any other type becomes a string. */
const SPELLINGS = new Map<SqlType, (text: string) => string>([
  [BOOL, (text) => String(text === 't')],
  ...[INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC].map((type) => [type, number] as const),
  [TIMESTAMP, timestamp],
  [TIMESTAMPTZ, timestamp],
  [JSON_TYPE, (json) => json],
  [JSONB, (jsonb) => jsonb],
]);

/** Lazily, so that a result that is too long is refused before all of it is made. */
export function* spellEach<T>(
  items: readonly T[],
  spell: (item: T, index: number) => string,
): Generator<string> {
  for (let index = 0; index < items.length; index++) yield spell(items[index], index);
}

function arrayEncoder(element: SqlType, separator: string): Encode {
  const encodeElement = encoderOf(element);
  const encodeList = (list: ArrayValue, between: string, context: ValueContext): string => {
    const items = spellEach(list, (item) =>
      isArrayValue(item) ? encodeList(item, ',', context) : encodeElement(item, context),
    );
    return `[${joinJson(items, between)}]`;
  };
  return (array, context) => encodeList(array as ArrayValue, separator, context);
}

function recordEncoder(fields: NonNullable<SqlType['fields']>, separator: string): Encode {
  const keys = fields.map(({ name }) => `${quoteJson(name)}:`);
  const encoders = fields.map(({ type }) => encoderOf(type));
  return (record, context) => {
    const { values } = record as RecordValue;
    const members = spellEach(keys, (key, index) => key + encoders[index](values[index], context));
    return `{${joinJson(members, separator)}}`;
  };
}

function scalarEncoder(type: SqlType): Encode {
  const spell = SPELLINGS.get(type) ?? quoteJson;
  return (value, context) => spell(type.format(value as NonNullable<Value>, context));
}

/** `separator` parts the outermost items of an array or record. */
export function encoderOf(type: SqlType, separator = ','): Encode {
  const encode = type.element
    ? arrayEncoder(type.element, separator)
    : type.fields
      ? recordEncoder(type.fields, separator)
      : scalarEncoder(type);
  return (value, context) => (value === null ? 'null' : encode(value, context));
}

export function isComposite(type: SqlType): boolean {
  return type.element !== undefined || type.fields !== undefined;
}

/** Gives the plain text of an object's key. */
export function keyEncoderOf(type: SqlType): Encode {
  const isScalar = !isComposite(type) && type !== JSON_TYPE && type !== JSONB;
  const encode = encoderOf(type);
  return (value, context) => {
    if (!isScalar)
      throw invalidParameter('key value must be scalar, not array, composite, or json');
    const json = encode(value, context);
    return json.startsWith('"') ? unquoteJson(json) : json;
  };
}
