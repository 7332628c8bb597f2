// A `jsonb` value is its canonical text, the one that PostgreSQL prints: numbers as `numeric`, each
// key once, and keys by length in bytes and then by code point.
import { compareText } from './code-points.js';
import { Decimal } from './decimal.js';
import {
  checkJsonLength,
  isJsonContainer,
  jsonItems,
  jsonKind,
  jsonMembers,
  quoteJson,
  unquoteJson,
  withinJsonLimits,
  type JsonKind,
  type JsonMember,
} from './json-parts.js';
import { foldJson } from './json-reader.js';
import type { SqlType } from './sql-type.js';
import { TEXT } from './text.js';
import { invalidBinary, requireAtLeast } from './value-errors.js';

/** The binary form is this byte and then the text. */
const BINARY_VERSION = 1;
const KIND_ORDER: readonly JsonKind[] = ['null', 'string', 'number', 'boolean', 'array', 'object'];
const SHORT_INTEGER = /^(?:0|-?[1-9]\d{0,18})$/;

export function jsonbNumber(token: string): Decimal {
  return Decimal.parse(token) as Decimal;
}

function arrayText(items: readonly string[]): string {
  return `[${items.join(', ')}]`;
}

function objectText(members: Iterable<JsonMember>): string {
  const sorted = [...new Map(members)].sort(
    ([a], [b]) => Buffer.byteLength(a) - Buffer.byteLength(b) || compareText(a, b),
  );
  return `{${sorted.map(([key, value]) => `${quoteJson(key)}: ${value}`).join(', ')}}`;
}

/** From canonical items. */
export function jsonbArray(items: readonly string[]): string {
  return withinJsonLimits(arrayText(items));
}

/** From canonical values. Of members with one key, the last wins. */
export function jsonbObject(members: Iterable<JsonMember>): string {
  return withinJsonLimits(objectText(members));
}

function canonicalize(text: string, spell: (value: Decimal) => string): string {
  // An exponent makes a short number long, so their digits are counted as they are written out.
  let digits = 0;
  return foldJson(text, {
    scalar(token) {
      const kind = jsonKind(token);
      if (kind === 'string' && token.includes('\\')) return quoteJson(unquoteJson(token));
      if (kind !== 'number' || SHORT_INTEGER.test(token)) return token;
      const number = spell(jsonbNumber(token));
      checkJsonLength((digits += number.length));
      return number;
    },
    array: arrayText,
    object: (members) => objectText(members.map(([key, value]) => [unquoteJson(key), value])),
  });
}

export function toJsonb(text: string): string {
  const jsonb = canonicalize(text, String);
  checkJsonLength(jsonb.length);
  return jsonb;
}

function compareLists<T>(left: T[], right: T[], compare: (a: T, b: T) => number): number {
  let order = left.length - right.length;
  for (let index = 0; order === 0 && index < left.length; index++) {
    order = compare(left[index], right[index]);
  }
  return order;
}

function compareMembers([leftKey, left]: JsonMember, [rightKey, right]: JsonMember): number {
  return compareText(leftKey, rightKey) || compareValues(left, right);
}

function compareValues(left: string, right: string): number {
  if (left === right) return 0;
  const kind = jsonKind(left);
  const otherKind = jsonKind(right);
  if (kind !== otherKind) return KIND_ORDER.indexOf(kind) - KIND_ORDER.indexOf(otherKind);
  switch (kind) {
    case 'null':
    case 'boolean':
      return compareText(left, right);
    case 'string':
      return compareText(unquoteJson(left), unquoteJson(right));
    case 'number':
      return jsonbNumber(left).compare(jsonbNumber(right));
    case 'array':
      return compareLists([...jsonItems(left)], [...jsonItems(right)], compareValues);
    case 'object':
      return compareLists([...jsonMembers(left)], [...jsonMembers(right)], compareMembers);
  }
}

/** At the top level alone, PostgreSQL sorts an empty array before every scalar. */
function compare(left: string, right: string): number {
  if (left === '[]' && !isJsonContainer(jsonKind(right))) return -1;
  if (right === '[]' && !isJsonContainer(jsonKind(left))) return 1;
  return compareValues(left, right);
}

/** Equal values differ at most in the zeros that end their fractions. */
export function jsonbKey(jsonb: string): string {
  return jsonb.includes('.') ? canonicalize(jsonb, (value) => String(value.trimScale())) : jsonb;
}

export const JSONB: SqlType<string> = {
  oid: 3802,
  arrayOid: 3807,
  name: 'jsonb',
  displayName: 'jsonb',
  sizeBytes: -1,
  category: 'U',
  preferred: false,
  parse: toJsonb,
  format: (jsonb) => jsonb,
  receive(bytes) {
    requireAtLeast(bytes, 1);
    if (bytes[0] === BINARY_VERSION) return toJsonb(TEXT.receive(bytes.subarray(1)));
    throw invalidBinary(`unsupported jsonb version number ${bytes[0]}`);
  },
  send: (jsonb) => Buffer.from(String.fromCharCode(BINARY_VERSION) + jsonb),
  compare,
  hashKey: jsonbKey,
};
