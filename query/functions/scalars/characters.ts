import { createHash } from 'node:crypto';
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { countCharacters, indexAfter, lowerAscii } from '../../../catalog/types/code-points.js';
import { INT4, TEXT } from '../../../catalog/types/index.js';
import type { ScalarFunction } from '../scalar-function.js';
import { pure } from './define.js';
import { checkLength } from './strings.js';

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
  pure('ascii', [TEXT], INT4, (text) => text.codePointAt(0) ?? 0),
  pure('chr', [INT4], TEXT, chr),
  pure('md5', [TEXT], TEXT, (text) => createHash('md5').update(text).digest('hex')),
];
