// Functions that take a part of a JSON value, or describe it.
import { elementsOf, type ArrayValue } from '../../../catalog/types/array-shape.js';
import { INT4, TEXT } from '../../../catalog/types/index.js';
import { fitsInt32 } from '../../../catalog/types/int64.js';
import {
  isJsonContainer,
  jsonItems,
  jsonKind,
  jsonMembers,
  unquoteJson,
} from '../../../catalog/types/json-parts.js';
import { JSONB } from '../../../catalog/types/jsonb.js';
import type { SqlType } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import { TEXT_ARRAY } from '../arrays/signatures.js';
import type { ScalarFunction } from '../scalar-function.js';
import { contextual, pure } from '../scalars/define.js';
import { JSON_FLAVORS } from './flavors.js';

/** A string loses its quotes, and JSON's null becomes SQL's. */
export function jsonAsText(json: string | null): string | null {
  if (json === null || json === 'null') return null;
  return json.startsWith('"') ? unquoteJson(json) : json;
}

/** `action` reads as in "cannot get array length of". */
export function requireKind(json: string, wanted: 'array' | 'object', action: string): string {
  const kind = jsonKind(json);
  if (kind === wanted) return json;
  throw invalidParameter(`cannot ${action} ${isJsonContainer(kind) ? `an ${kind}` : 'a scalar'}`);
}

/** A step of a path as a position in an array, if it reads as one. */
export function asIndex(step: string): number | undefined {
  return /^[ \t-\r]*[+-]?\d+$/.test(step) && fitsInt32(Number(step)) ? Number(step) : undefined;
}

function countItems(array: string): number {
  const items = jsonItems(array);
  let count = 0;
  while (!items.next().done) count++;
  return count;
}

/** Of members with one key, the last counts. */
function memberNamed(json: string, name: string): string | null {
  if (jsonKind(json) !== 'object') return null;
  let found: string | null = null;
  for (const [key, value] of jsonMembers(json)) if (key === name) found = value;
  return found;
}

/** A negative index counts from the end. */
function itemAt(json: string, index: number): string | null {
  if (jsonKind(json) !== 'array') return null;
  let remaining = index < 0 ? countItems(json) + index : index;
  for (const item of jsonItems(json)) if (remaining-- === 0) return item;
  return null;
}

function atPath(json: string, path: ArrayValue): string | null {
  let part: string | null = json.trim();
  for (const step of path as readonly (string | null)[]) {
    if (part === null || step === null) return null;
    const index: number | undefined = jsonKind(part) === 'array' ? asIndex(step) : undefined;
    part = index === undefined ? memberNamed(part, step) : itemAt(part, index);
  }
  return part;
}

function extractors(type: SqlType<string>, asText: boolean): ScalarFunction[] {
  const result = asText ? TEXT : type;
  const give = asText ? jsonAsText : (part: string | null): string | null => part;
  const arrow = asText ? '>>' : '>';
  // To a subscript, a `jsonb` scalar is an array of one item.
  const indexable = (json: string): string =>
    type === JSONB && !isJsonContainer(jsonKind(json)) ? `[${json}]` : json;
  const pathFunction = `${type.name}_extract_path${asText ? '_text' : ''}`;
  return [
    pure(`-${arrow}`, [type, TEXT], result, (json, key) => give(memberNamed(json, key))),
    pure(`-${arrow}`, [type, INT4], result, (json, index) => give(itemAt(indexable(json), index))),
    pure(`#${arrow}`, [type, TEXT_ARRAY], result, (json, path) =>
      give(atPath(json, elementsOf(path))),
    ),
    {
      ...contextual(pathFunction, [type, TEXT], result, (_, json, ...path) =>
        give(atPath(json, path)),
      ),
      variadic: true,
    },
  ];
}

export const JSON_READING: readonly ScalarFunction[] = JSON_FLAVORS.flatMap(({ type }) => [
  ...extractors(type, false),
  ...extractors(type, true),
  pure(`${type.name}_typeof`, [type], TEXT, jsonKind),
  pure(`${type.name}_array_length`, [type], INT4, (json) =>
    countItems(requireKind(json, 'array', 'get array length of')),
  ),
]);
