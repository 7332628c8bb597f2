// The operators that ask what a `jsonb` value holds.
import { elementsOf, type ArrayValue } from '../../../catalog/types/array-shape.js';
import { BOOL, TEXT } from '../../../catalog/types/index.js';
import {
  isJsonContainer,
  jsonItems,
  jsonKind,
  jsonMembers,
  unquoteJson,
} from '../../../catalog/types/json-parts.js';
import { JSONB, jsonbKey } from '../../../catalog/types/jsonb.js';
import { TEXT_ARRAY } from '../arrays/signatures.js';
import type { ScalarFunction } from '../scalar-function.js';
import { alsoNamed, pure } from '../scalars/define.js';

function arrayIncludes(whole: string, part: string): boolean {
  const containers: string[] = [];
  const scalars = new Set<string>();
  for (const item of jsonItems(whole)) {
    if (isJsonContainer(jsonKind(item))) containers.push(item);
    else scalars.add(jsonbKey(item));
  }
  return [...jsonItems(part)].every((wanted) =>
    isJsonContainer(jsonKind(wanted))
      ? containers.some((item) => includes(item, wanted))
      : scalars.has(jsonbKey(wanted)),
  );
}

function objectIncludes(whole: string, part: string): boolean {
  const members = new Map(jsonMembers(whole));
  return [...jsonMembers(part)].every(([key, wanted]) => {
    const value = members.get(key);
    return value !== undefined && includes(value, wanted);
  });
}

function includes(whole: string, part: string): boolean {
  if (whole === part) return true;
  const kind = jsonKind(whole);
  if (kind !== jsonKind(part)) return false;
  if (kind === 'array') return arrayIncludes(whole, part);
  return kind === 'object' ? objectIncludes(whole, part) : JSONB.compare(whole, part) === 0;
}

/** At the top level alone, an array also contains each of its scalars. */
function contains(whole: string, part: string): boolean {
  const isItem = jsonKind(whole) === 'array' && !isJsonContainer(jsonKind(part));
  return includes(whole, isItem ? `[${part}]` : part);
}

/** An object's keys, an array's strings, or a string itself. */
function namesIn(jsonb: string): Set<string> {
  const kind = jsonKind(jsonb);
  if (kind === 'object') return new Set(Array.from(jsonMembers(jsonb), ([key]) => key));
  const items = kind === 'array' ? [...jsonItems(jsonb)] : [jsonb];
  return new Set(items.filter((item) => jsonKind(item) === 'string').map(unquoteJson));
}

function whichExist(jsonb: string, wanted: ArrayValue): boolean[] {
  const names = namesIn(jsonb);
  return elementsOf(wanted).flatMap((name) => (name === null ? [] : names.has(name as string)));
}

/** Drivers that take `?` for a parameter need the operators under their functions' names. */
export const JSONB_CONTAINMENT: readonly ScalarFunction[] = [
  alsoNamed(['jsonb_contains'], pure('@>', [JSONB, JSONB], BOOL, contains)),
  alsoNamed(
    ['jsonb_contained'],
    pure('<@', [JSONB, JSONB], BOOL, (part, whole) => contains(whole, part)),
  ),
  alsoNamed(
    ['jsonb_exists'],
    pure('?', [JSONB, TEXT], BOOL, (jsonb, name) => namesIn(jsonb).has(name)),
  ),
  alsoNamed(
    ['jsonb_exists_any'],
    pure('?|', [JSONB, TEXT_ARRAY], BOOL, (jsonb, names) => whichExist(jsonb, names).some(Boolean)),
  ),
  alsoNamed(
    ['jsonb_exists_all'],
    pure('?&', [JSONB, TEXT_ARRAY], BOOL, (jsonb, names) =>
      whichExist(jsonb, names).every(Boolean),
    ),
  ),
].flat();
