// A type's name serves as a function that casts to it: `date(time)`, `text(1)`.
import { ALL_TYPES, ANY, TEXT } from '../../../catalog/types/index.js';
import type { SqlType } from '../../../catalog/types/sql-type.js';
import { findCast, listCasts, type Cast } from '../casts.js';
import type { ScalarFunction } from '../scalar-function.js';
import { prepared } from './define.js';

function castFunction(from: SqlType, to: SqlType): ScalarFunction {
  return prepared(to.name, [from], to, ([given]) => {
    // Every type casts to the string types and from them, and the other pairs are listed.
    const cast = findCast(given, to) as Cast;
    return (context, value) => cast.convert(value, context);
  });
}

function sourcesOf(type: SqlType): SqlType[] {
  if (type.category === 'S') return [ANY];
  const listed = listCasts().filter(({ to }) => to === type);
  return [...new Set([type, TEXT, ...listed.map(({ from }) => from)])];
}

export const CAST_FUNCTIONS: readonly ScalarFunction[] = ALL_TYPES.filter(
  (type) => type.arrayOid !== undefined && type.category !== 'P',
).flatMap((type) => sourcesOf(type).map((from) => castFunction(from, type)));
