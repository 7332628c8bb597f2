// Takes valid JSON text apart, one level at a time. The parts are slices of it, so those of a
// `json` value keep their spelling, and those of a `jsonb` value are canonical.
import { SqlState, SydraError } from '../errors.js';
import { limitExceeded, LIMITS } from '../limits.js';
import { invalidJson, jsonTooDeep, MAX_JSON_DEPTH, skipJsonSpaces } from './json-reader.js';

export type JsonKind = 'null' | 'string' | 'number' | 'boolean' | 'array' | 'object';

/** The key is plain text, and the value JSON. */
export type JsonMember = readonly [key: string, value: string];

const KINDS: Readonly<Record<string, JsonKind | undefined>> = {
  n: 'null',
  '"': 'string',
  t: 'boolean',
  f: 'boolean',
  '[': 'array',
  '{': 'object',
};
const BARE_TOKEN = /[^\s,\]}]*/y;

export function jsonKind(json: string): JsonKind {
  return KINDS[json[skipJsonSpaces(json, 0)]] ?? 'number';
}

export function isJsonContainer(kind: JsonKind): kind is 'array' | 'object' {
  return kind === 'array' || kind === 'object';
}

export function quoteJson(text: string): string {
  return JSON.stringify(text);
}

/** The text of a string token. JSON can spell characters that `text` cannot hold. */
export function unquoteJson(token: string): string {
  if (!token.includes('\\')) return token.slice(1, -1);
  const text = JSON.parse(token) as string;
  if (/\p{Surrogate}/u.test(text)) throw invalidJson('Unicode surrogates must come in pairs.');
  if (!text.includes('\0')) return text;
  throw new SydraError(SqlState.untranslatableCharacter, 'unsupported Unicode escape sequence', {
    detail: '\\u0000 cannot be converted to text.',
  });
}

function endOfString(json: string, start: number): number {
  let position = start + 1;
  while (position < json.length && json[position] !== '"') {
    position += json[position] === '\\' ? 2 : 1;
  }
  return position + 1;
}

function endOfValue(json: string, start: number): number {
  if (json[start] === '"') return endOfString(json, start);
  if (json[start] !== '[' && json[start] !== '{') {
    BARE_TOKEN.lastIndex = start;
    BARE_TOKEN.test(json);
    return BARE_TOKEN.lastIndex;
  }
  let position = start;
  let depth = 0;
  do {
    const character = json[position];
    position = character === '"' ? endOfString(json, position) : position + 1;
    if (character === ']' || character === '}') depth--;
    else if ((character === '[' || character === '{') && ++depth > MAX_JSON_DEPTH) {
      throw jsonTooDeep();
    }
  } while (depth > 0 && position < json.length);
  return position;
}

/** The items of an array, in order. */
export function* jsonItems(json: string): Generator<string> {
  let position = skipJsonSpaces(json, 0);
  do {
    const start = skipJsonSpaces(json, position + 1);
    if (json[start] === ']') return;
    const end = endOfValue(json, start);
    yield json.slice(start, end);
    position = skipJsonSpaces(json, end);
  } while (json[position] === ',');
}

/** The members of an object, in order, with any repeated keys. */
export function* jsonMembers(json: string): Generator<JsonMember> {
  let position = skipJsonSpaces(json, 0);
  do {
    const keyStart = skipJsonSpaces(json, position + 1);
    if (json[keyStart] === '}') return;
    const keyEnd = endOfString(json, keyStart);
    const start = skipJsonSpaces(json, skipJsonSpaces(json, keyEnd) + 1);
    const end = endOfValue(json, start);
    yield [unquoteJson(json.slice(keyStart, keyEnd)), json.slice(start, end)];
    position = skipJsonSpaces(json, end);
  } while (json[position] === ',');
}

export function checkJsonLength(length: number): void {
  if (length > LIMITS.textBytes) throw limitExceeded('the size of a JSON value', LIMITS.textBytes);
}

/** Joins parts, and stops drawing on them as soon as they are too long. */
export function joinJson(parts: Iterable<string>, separator: string): string {
  const kept: string[] = [];
  let length = -separator.length;
  for (const part of parts) {
    checkJsonLength((length += part.length + separator.length));
    kept.push(part);
  }
  return kept.join(separator);
}

/** Every value that a function builds passes here, so that it can be read again once stored. */
export function withinJsonLimits(json: string): string {
  checkJsonLength(json.length);
  if (json.length > 2 * MAX_JSON_DEPTH) endOfValue(json, skipJsonSpaces(json, 0));
  return json;
}
