// What `information_schema` says of the size of a column's type.
import {
  BPCHAR,
  DATE,
  FLOAT4,
  FLOAT8,
  INT2,
  INT4,
  INT8,
  INTERVAL,
  isInteger,
  NUMERIC,
  TEXT,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  VARCHAR,
} from '../types/index.js';
import type { SqlType } from '../types/sql-type.js';

export type Measure = (type: SqlType, modifier: number) => number | null;

const BINARY_PRECISIONS = new Map<SqlType, number>([
  [INT2, 16],
  [INT4, 32],
  [INT8, 64],
  [FLOAT4, 24],
  [FLOAT8, 53],
]);
const CHARACTER_TYPES: readonly SqlType[] = [TEXT, VARCHAR, BPCHAR];
const TYPES_WITH_SECONDS: readonly SqlType[] = [TIME, TIMESTAMP, TIMESTAMPTZ, INTERVAL];
const MAX_UTF8_BYTES = 4;
const MAX_TEXT_BYTES = 2 ** 30;
const DEFAULT_SECOND_DIGITS = 6;

function modifierText(type: SqlType, modifier: number): string {
  return modifier < 0 ? '' : (type.formatModifier?.(modifier) ?? '');
}

/** One of the numbers in `numeric(10,2)`. */
function declared(type: SqlType, modifier: number, index = 0): number | null {
  const text = modifierText(type, modifier).match(/-?\d+/g)?.[index];
  return text === undefined ? null : Number(text);
}

export const characterLength: Measure = (type, modifier) =>
  CHARACTER_TYPES.includes(type) ? declared(type, modifier) : null;

export const octetLength: Measure = (type, modifier) => {
  if (!CHARACTER_TYPES.includes(type)) return null;
  const length = declared(type, modifier);
  return length === null ? MAX_TEXT_BYTES : length * MAX_UTF8_BYTES;
};

export const numericPrecision: Measure = (type, modifier) =>
  type === NUMERIC ? declared(type, modifier) : (BINARY_PRECISIONS.get(type) ?? null);

export const numericRadix: Measure = (type) =>
  type === NUMERIC ? 10 : BINARY_PRECISIONS.has(type) ? 2 : null;

export const numericScale: Measure = (type, modifier) =>
  type === NUMERIC ? declared(type, modifier, 1) : isInteger(type) ? 0 : null;

export const datetimePrecision: Measure = (type, modifier) => {
  if (TYPES_WITH_SECONDS.includes(type)) return declared(type, modifier) ?? DEFAULT_SECOND_DIGITS;
  return type === DATE ? 0 : null;
};

/** `DAY TO SECOND(3)`, say. */
export function intervalFields(type: SqlType, modifier: number): string | null {
  const text = type === INTERVAL ? modifierText(type, modifier) : '';
  return text.startsWith(' ') ? text.trim().toUpperCase() : null;
}
