// SQL's values as a JavaScript program gives and takes them.
import { BOOL, TIMESTAMP, TIMESTAMPTZ } from '../../catalog/types/index.js';
import type { SqlType, Value, ValueContext } from '../../catalog/types/sql-type.js';
import type { Json } from '../api/json/json-text.js';

/** Each is read as the type that its place in the statement calls for. */
export type QueryParameter =
  string | number | bigint | boolean | Date | null | readonly QueryParameter[];

const NUMBER_TYPES = new Set(['int2', 'int4', 'int8', 'float4', 'float8']);

export function toParameter(value: QueryParameter): Json {
  if (value === null) return null;
  if (Array.isArray(value)) return value.map(toParameter);
  if (value instanceof Date) return value.toISOString();
  if (typeof value !== 'object' && value !== undefined) return String(value);
  throw new TypeError('a parameter must be a string, number, bigint, boolean, Date, array or null');
}

/** A type that JavaScript has no like of comes as PostgreSQL's text. */
export function fromValue(value: Value, type: SqlType, context: ValueContext): unknown {
  if (value === null || type === BOOL || NUMBER_TYPES.has(type.name)) return value;
  if (type === TIMESTAMPTZ || type === TIMESTAMP)
    return Number.isFinite(Number(value)) ? new Date(Math.floor(Number(value) / 1000)) : value;
  const { element } = type;
  if (element === undefined) return type.format(value, context);
  return (value as readonly Value[]).map((each) =>
    fromValue(each, Array.isArray(each) ? type : element, context),
  );
}
