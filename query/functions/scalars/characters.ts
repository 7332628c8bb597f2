import { createHash } from 'node:crypto';
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { countCharacters, indexAfter, lowerAscii } from '../../../catalog/types/code-points.js';
import { BOOL, INT4, TEXT } from '../../../catalog/types/index.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import type { ScalarFunction } from '../scalar-function.js';
import { prepared, pure, rememberLastPair, withOptional } from './define.js';
import { checkLength, replaceEach, TextBuilder } from './text-builder.js';

function repeat(text: string, count: number): string {
  checkLength(text.length * count);
  return text.repeat(Math.max(count, 0));
}

function pad(atStart: boolean): (text: string, length: number, fill?: string) => string {
  return (text, length, fill = ' ') => {
    const missing = length - countCharacters(text);
    if (missing <= 0 || fill === '') return text.slice(0, indexAfter(text, Math.max(length, 0)));
    const run = repeat(fill, Math.ceil(missing / countCharacters(fill)));
    const padding = run.slice(0, indexAfter(run, missing));
    return atStart ? padding + text : text + padding;
  };
}

function chr(code: number): string {
  if (code > 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff))
    return String.fromCodePoint(code);
  const state = code < 0 ? SqlState.invalidParameterValue : SqlState.programLimitExceeded;
  throw new SydraError(state, `requested character not valid for encoding: ${code}`);
}

/** The first place of a character in `from` counts, and one beyond the end of `to` is dropped. */
function translator(from: string, to: string): (text: string) => string {
  const targets = to[Symbol.iterator]();
  const table = new Map<string, string>();
  for (const character of from) {
    const { value = '' } = targets.next();
    if (!table.has(character)) table.set(character, value);
  }
  return (text) => {
    const result = new TextBuilder();
    for (const character of text) result.add(table.get(character) ?? character);
    return result.toString();
  };
}

/** The most UTF-16 units that one becomes in any normal form. */
const MAX_NORMAL_GROWTH = 18;

function normalize(text: string, form = 'NFC'): string {
  if (!/^NFK?[CD]$/i.test(form)) throw invalidParameter(`invalid normalization form: ${form}`);
  checkLength(text.length * MAX_NORMAL_GROWTH);
  return text.normalize(form.toUpperCase());
}

const UNICODE_ESCAPE = /\\(?:\\|u?([\da-fA-F]{4})|\+([\da-fA-F]{6})|U([\da-fA-F]{8}))?/g;

function unistr(text: string): string {
  const result = replaceEach(text, UNICODE_ESCAPE, ([whole, short, medium, long]) => {
    if (whole === '\\\\') return '\\';
    if (whole === '\\') throw new SydraError(SqlState.syntaxError, 'invalid Unicode escape');
    const digits = short ?? medium ?? long;
    const code = parseInt(digits, 16);
    if (code === 0 || code > 0x10ffff)
      throw invalidParameter(`invalid Unicode code point: ${digits}`);
    return String.fromCodePoint(code);
  });
  if (!/\p{Surrogate}/u.test(result)) return result;
  throw new SydraError(SqlState.syntaxError, 'invalid Unicode surrogate pair');
}

/** Functions that build text, or take it apart, a character at a time. */
export const CHARACTERS: readonly ScalarFunction[] = [
  pure('repeat', [TEXT, INT4], TEXT, repeat),
  ...(['lpad', 'rpad'] as const).flatMap((name) => [
    pure(name, [TEXT, INT4], TEXT, pad(name === 'lpad')),
    pure(name, [TEXT, INT4, TEXT], TEXT, pad(name === 'lpad')),
  ]),
  pure('reverse', [TEXT], TEXT, (text) => [...text].reverse().join('')),
  pure('initcap', [TEXT], TEXT, (text) =>
    lowerAscii(text).replace(/(?<![a-z0-9])[a-z]/g, (first) => first.toUpperCase()),
  ),
  prepared('translate', [TEXT, TEXT, TEXT], TEXT, () => {
    const translatorOf = rememberLastPair(translator);
    return (_, text, from, to) => translatorOf(from, to)(text);
  }),
  ...withOptional(1, pure('normalize', [TEXT, TEXT], TEXT, normalize)),
  ...withOptional(
    1,
    pure('is_normalized', [TEXT, TEXT], BOOL, (text, form) => normalize(text, form) === text),
  ),
  pure('unistr', [TEXT], TEXT, unistr),
  pure('ascii', [TEXT], INT4, (text) => text.codePointAt(0) ?? 0),
  pure('chr', [INT4], TEXT, chr),
  pure('md5', [TEXT], TEXT, (text) => createHash('md5').update(text).digest('hex')),
];
