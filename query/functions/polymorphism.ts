import { SqlState, SydraError } from '../../catalog/errors.js';
import {
  ANYARRAY,
  ANYCOMPATIBLE,
  ANYCOMPATIBLEARRAY,
  ANYELEMENT,
  ANYNONARRAY,
  arrayOf,
  UNKNOWN,
} from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { castsImplicitly, commonType } from './casts.js';

const POLYMORPHIC = new Set([ANYELEMENT, ANYNONARRAY, ANYARRAY, ANYCOMPATIBLE, ANYCOMPATIBLEARRAY]);

export function isPolymorphic(type: SqlType): boolean {
  return POLYMORPHIC.has(type);
}

/** What the polymorphic types of a signature stand for in one call. */
export interface TypeBindings {
  /** `undefined` where only untyped literals were given for it. */
  readonly element: SqlType | undefined;
  readonly compatible: SqlType;
}

/** Records that differ only in the names of their fields are of one type. */
export function isSameType(left: SqlType, right: SqlType): boolean {
  const [a, b] = [left.fields, right.fields];
  if (!a || !b) return left === right;
  return a.length === b.length && a.every(({ type }, index) => isSameType(type, b[index].type));
}

/** `undefined` if the arguments disagree. */
export function bindPolymorphicTypes(
  parameters: readonly SqlType[],
  argumentTypes: readonly SqlType[],
): TypeBindings | undefined {
  let element: SqlType | undefined;
  const members: SqlType[] = [];
  for (const [index, parameter] of parameters.entries()) {
    const given = argumentTypes[index];
    if (!isPolymorphic(parameter) || given === UNKNOWN) continue;
    const type = parameter === ANYARRAY || parameter === ANYCOMPATIBLEARRAY ? given.element : given;
    if (!type) return undefined;
    if (parameter === ANYCOMPATIBLE || parameter === ANYCOMPATIBLEARRAY) members.push(type);
    else if (!isSameType((element ??= type), type)) return undefined;
  }
  if (element?.element && parameters.includes(ANYNONARRAY)) return undefined;
  const compatible = commonType(members);
  if (!compatible || !members.every((type) => castsImplicitly(type, compatible))) return undefined;
  return { element, compatible };
}

export function concreteType(type: SqlType, { element, compatible }: TypeBindings): SqlType {
  if (type === ANYCOMPATIBLE) return compatible;
  if (type === ANYCOMPATIBLEARRAY) return arrayOf(compatible);
  if (type !== ANYELEMENT && type !== ANYNONARRAY && type !== ANYARRAY) return type;
  if (element) return type === ANYARRAY ? arrayOf(element) : element;
  throw new SydraError(
    SqlState.datatypeMismatch,
    'could not determine polymorphic type because input has type unknown',
  );
}
