// sydraQL has no parameters of its own, so each value goes into the text as a literal.
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../../catalog/limits.js';
import { tokenize } from '../../../query/sydraql/lexer.js';
import { type Json, RawJson } from '../json/json-text.js';
import { API_LIMITS } from '../limits.js';
import type { Parameters } from './parameters.js';

const PLACEHOLDER = /^(?:\$\d+|:[a-zA-Z_]\w*)(?!\w)/;

export function withLiterals(text: string, given: Parameters): string {
  const values = new Map<string, Json>(
    Array.isArray(given)
      ? given.map((value: Json, i) => [`$${i + 1}`, value])
      : Object.entries(given).map(([name, value]) => [`:${name}`, value]),
  );
  let [filled, rest] = ['', text];
  for (let count = 1; values.size > 0; count++) {
    const start = firstStray(rest);
    const [name] = PLACEHOLDER.exec(rest.slice(start)) ?? [];
    if (name === undefined) break;
    if (count > API_LIMITS.sydraqlParameters)
      throw limitExceeded('the number of parameters', API_LIMITS.sydraqlParameters);
    // The spaces keep a value from joining its neighbours, as -1 after a minus would.
    filled += `${rest.slice(0, start)} ${literal(name, values.get(name))} `;
    rest = rest.slice(start + name.length);
    if (filled.length > LIMITS.statementBytes) break;
  }
  return filled + rest;
}

/** Where the lexer gives up, as it does at a `$` or `:` outside strings, patterns and comments. */
function firstStray(text: string): number {
  try {
    tokenize(text);
    return text.length;
  } catch (error) {
    if (error instanceof SydraError && error.span !== undefined) return error.span.start;
    throw error;
  }
}

function literal(name: string, value: Json | undefined): string {
  if (typeof value === 'string') return `'${value.replaceAll("'", "''")}'`;
  if (value instanceof RawJson) return value.text;
  if (value === null || typeof value === 'boolean') return String(value);
  throw value === undefined
    ? new SydraError(SqlState.undefinedParameter, `there is no parameter ${name}`)
    : new SydraError(
        SqlState.invalidParameterValue,
        `parameter ${name} must be a string, a number, a boolean or null`,
      );
}
