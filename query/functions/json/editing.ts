// Functions that give a changed copy of a `jsonb` value.
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { isArrayValue, type ArrayValue } from '../../../catalog/types/array-shape.js';
import { BOOL, INT4, TEXT } from '../../../catalog/types/index.js';
import {
  isJsonContainer,
  jsonItems,
  jsonKind,
  jsonMembers,
  unquoteJson,
} from '../../../catalog/types/json-parts.js';
import { JSONB, jsonbArray, jsonbObject } from '../../../catalog/types/jsonb.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import { subscriptError } from '../arrays/building.js';
import { TEXT_ARRAY } from '../arrays/signatures.js';
import type { ScalarFunction } from '../scalar-function.js';
import { pure } from '../scalars/define.js';
import { asIndex, requireKind } from './reading.js';

/** What happens where a path ends. */
interface Edit {
  /** The values that take the place of the one that is there. */
  readonly found: (old: string) => string[];
  /** The value to add where there is none. */
  readonly missing?: string;
}

type Texts = readonly (string | null)[];

function asTexts(array: ArrayValue): Texts {
  if (isArrayValue(array[0])) throw subscriptError('wrong number of array subscripts');
  return array as Texts;
}

function requireContainer(jsonb: string, action: string): void {
  if (!isJsonContainer(jsonKind(jsonb))) throw invalidParameter(`cannot ${action} scalar`);
}

function editObject(object: string, key: string, { found, missing }: Edit): string {
  const members = new Map(jsonMembers(object));
  const old = members.get(key);
  const [value, second] = old === undefined ? [missing] : found(old);
  if (second !== undefined) throw invalidParameter('cannot replace existing key');
  if (value === undefined) members.delete(key);
  else members.set(key, value);
  return jsonbObject(members);
}

function editArray(array: string, index: number, { found, missing }: Edit): string {
  const items = [...jsonItems(array)];
  const old = items.at(index);
  if (old !== undefined) items.splice(index, 1, ...found(old));
  else if (missing !== undefined) items.splice(index, 0, missing);
  return jsonbArray(items);
}

function editAt(jsonb: string, path: Texts, level: number, last: Edit): string {
  const step = path[level];
  const place = `path element at position ${level + 1}`;
  if (step === null) throw new SydraError(SqlState.nullValueNotAllowed, `${place} is null`);
  const edit: Edit =
    level === path.length - 1 ? last : { found: (old) => [editAt(old, path, level + 1, last)] };
  const kind = jsonKind(jsonb);
  if (kind !== 'array') return kind === 'object' ? editObject(jsonb, step, edit) : jsonb;
  const index = asIndex(step);
  if (index !== undefined) return editArray(jsonb, index, edit);
  const message = `${place} is not an integer: "${step}"`;
  throw new SydraError(SqlState.invalidTextRepresentation, message);
}

function editPath(jsonb: string, path: ArrayValue, action: string, edit: Edit): string {
  const steps = asTexts(path);
  requireContainer(jsonb, action);
  const staysEmpty = (jsonb === '[]' || jsonb === '{}') && edit.missing === undefined;
  return staysEmpty || steps.length === 0 ? jsonb : editAt(jsonb, steps, 0, edit);
}

const REMOVAL: Edit = { found: () => [] };

function set(jsonb: string, path: ArrayValue, value: string, create = true): string {
  const edit: Edit = { found: () => [value], missing: create ? value : undefined };
  return editPath(jsonb, path, 'set path in', edit);
}

function insert(jsonb: string, path: ArrayValue, value: string, after = false): string {
  const edit: Edit = { found: (old) => (after ? [old, value] : [value, old]), missing: value };
  return editPath(jsonb, path, 'set path in', edit);
}

/** Removes an object's members, or an array's strings. */
function removeNames(jsonb: string, names: Texts): string {
  requireContainer(jsonb, 'delete from');
  const unwanted = new Set(names);
  if (jsonKind(jsonb) === 'object') {
    return jsonbObject([...jsonMembers(jsonb)].filter(([key]) => !unwanted.has(key)));
  }
  const isKept = (item: string): boolean =>
    jsonKind(item) !== 'string' || !unwanted.has(unquoteJson(item));
  return jsonbArray([...jsonItems(jsonb)].filter(isKept));
}

/** Two objects merge. Otherwise, what is no array counts as an array of itself. */
function concatenate(left: string, right: string): string {
  if (jsonKind(left) === 'object' && jsonKind(right) === 'object') {
    return jsonbObject([...jsonMembers(left), ...jsonMembers(right)]);
  }
  const inside = (side: string): string => (jsonKind(side) === 'array' ? side.slice(1, -1) : side);
  return jsonbArray([inside(left), inside(right)].filter((items) => items !== ''));
}

export const JSONB_EDITING: readonly ScalarFunction[] = [
  pure('||', [JSONB, JSONB], JSONB, concatenate),
  pure('-', [JSONB, TEXT], JSONB, (jsonb, name) => removeNames(jsonb, [name])),
  pure('-', [JSONB, TEXT_ARRAY], JSONB, (jsonb, names) => removeNames(jsonb, asTexts(names))),
  pure('-', [JSONB, INT4], JSONB, (jsonb, index) =>
    editArray(requireKind(jsonb, 'array', 'delete by position from'), index, REMOVAL),
  ),
  pure('#-', [JSONB, TEXT_ARRAY], JSONB, (jsonb, path) =>
    editPath(jsonb, path, 'delete path in', REMOVAL),
  ),
  pure('jsonb_set', [JSONB, TEXT_ARRAY, JSONB], JSONB, set),
  pure('jsonb_set', [JSONB, TEXT_ARRAY, JSONB, BOOL], JSONB, set),
  pure('jsonb_insert', [JSONB, TEXT_ARRAY, JSONB], JSONB, insert),
  pure('jsonb_insert', [JSONB, TEXT_ARRAY, JSONB, BOOL], JSONB, insert),
];
