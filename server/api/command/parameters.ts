import { SqlState, SydraError } from '../../../catalog/errors.js';
import { isTimestamp } from '../../../catalog/types/index.js';
import type { SqlType, Value, ValueContext } from '../../../catalog/types/sql-type.js';
import { checked } from '../../http/parameters.js';
import { type Json, jsonText, RawJson } from '../json/json-text.js';
import { type Clock, TIME } from '../json/times.js';

/** For `$1`, `$2` and so on, or by name for `:name`. */
export type Parameters = readonly Json[] | Readonly<Record<string, Json>>;

/** Each thing that can hold a colon without its being a parameter's, and last a parameter. */
const TOKENS = new RegExp(
  [
    /--[^\n]*|\/\*[^]*?(?:\*\/|$)/,
    /[eE]'(?:[^'\\]|\\[^]|'')*'?|'[^']*'?|"[^"]*"?/,
    /(\$(?:[a-zA-Z_]\w*)?\$)[^]*?(?:\1|$)/,
    /[\w$]+|::/,
    /:([a-zA-Z_]\w*)/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);

/** Turns each `:name` that has a value into a numbered parameter. */
export function numbered(
  text: string,
  given: Parameters,
): { text: string; values: readonly Json[] } {
  if (Array.isArray(given)) return { text, values: given as readonly Json[] };
  const named = new Map(Object.entries(given));
  const numbers = new Map<string, number>();
  const replaced = text.replace(TOKENS, (token, _quote, name?: string) => {
    if (name === undefined || !named.has(name)) return token;
    if (!numbers.has(name)) numbers.set(name, numbers.size + 1);
    // The padding keeps an error's position true.
    return `$${numbers.get(name)}`.padEnd(token.length);
  });
  return { text: replaced, values: [...numbers.keys()].map((name) => named.get(name) ?? null) };
}

/** Reads each value as the type that its place in the statement calls for. */
export function typedValues(
  values: readonly Json[],
  types: readonly SqlType[],
  context: ValueContext,
  clock: Clock,
): Value[] {
  if (values.length !== types.length) {
    throw new SydraError(
      SqlState.undefinedParameter,
      `the statement has ${types.length} parameters, but "params" gives it ${values.length}`,
    );
  }
  const read = (value: Json, type: SqlType): Value => {
    if (value === null) return null;
    if (typeof value === 'string') return type.parse(value, context);
    if (value instanceof RawJson && isTimestamp(type))
      return clock.instant(
        checked(TIME, value, () => 'a time in "params"'),
        'params',
      ).timeUs;
    return type.parse(
      type.element && Array.isArray(value) ? arrayText(value, type.element) : jsonText(value),
      context,
    );
  };
  // As text, so that the type's own reader checks the array's shape.
  const arrayText = (items: readonly Json[], element: SqlType): string => {
    const texts = items.map((item) => {
      if (Array.isArray(item)) return arrayText(item, element);
      const value = read(item, element);
      return value === null
        ? 'NULL'
        : `"${element.format(value, context).replace(/["\\]/g, '\\$&')}"`;
    });
    return `{${texts.join(',')}}`;
  };
  return values.map((value, i) => read(value, types[i]));
}
