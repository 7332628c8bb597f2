// Set-returning functions over a JSON array or object.
import { TEXT } from '../../../catalog/types/index.js';
import { jsonItems, jsonMembers } from '../../../catalog/types/json-parts.js';
import type { SqlType, Value } from '../../../catalog/types/sql-type.js';
import { JSON_FLAVORS } from '../json/flavors.js';
import { jsonAsText, requireKind } from '../json/reading.js';
import type { TableFunction } from '../table-function.js';
import { rowsOf, setOf } from './define.js';

function expanders(type: SqlType<string>, asText: boolean): TableFunction[] {
  const suffix = asText ? '_text' : '';
  const give = asText ? jsonAsText : (part: string): string => part;
  const value = { name: 'value', type: asText ? TEXT : type };
  function* members(_: unknown, json: string): Generator<Value[]> {
    const object = requireKind(json, 'object', 'extract members from');
    for (const [key, part] of jsonMembers(object)) yield [key, give(part)];
  }
  function* items(_: unknown, json: string): Generator<Value[]> {
    const array = requireKind(json, 'array', 'extract elements from');
    for (const part of jsonItems(array)) yield [give(part)];
  }
  return [
    rowsOf(
      `${type.name}_each${suffix}`,
      [type],
      [{ name: 'key', type: TEXT }, value],
      () => members,
    ),
    rowsOf(`${type.name}_array_elements${suffix}`, [type], [value], () => items),
  ];
}

function* keys(_: unknown, json: string): Generator<string> {
  for (const [key] of jsonMembers(requireKind(json, 'object', 'extract keys from'))) yield key;
}

export const JSON_SETS: readonly TableFunction[] = JSON_FLAVORS.flatMap(({ type }) => [
  ...expanders(type, false),
  ...expanders(type, true),
  setOf(`${type.name}_object_keys`, [type], TEXT, () => keys),
]);
