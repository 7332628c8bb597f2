import type { RE2JS } from 're2js';
import { lowerAscii } from '../../../catalog/types/code-points.js';
import { BOOL, BPCHAR, BYTEA, NAME, TEXT } from '../../../catalog/types/index.js';
import type { ScalarFunction } from '../scalar-function.js';
import { prepared, pure, rememberLast, rememberLastPair } from './define.js';
import { compileLike, likeEscape } from './like.js';
import { compileRegex, type TextTest } from './regex.js';
import { compileSimilarCapture, similarToRegex } from './similar.js';

function regexTest(pattern: string, flags: string): TextTest {
  const regex = compileRegex(pattern, flags);
  return (text) => regex.test(text);
}

function firstGroup(regex: RE2JS, text: string): string | null {
  const matcher = regex.matcher(text);
  return matcher.find() ? matcher.group(Math.min(matcher.groupCount(), 1)) : null;
}

const MATCHERS = Object.entries<(pattern: string) => TextTest>({
  '~~': compileLike,
  '~~*': (pattern) => {
    const matches = compileLike(lowerAscii(pattern));
    return (text) => matches(lowerAscii(text));
  },
  '~': (pattern) => regexTest(pattern, ''),
  '~*': (pattern) => regexTest(pattern, 'i'),
});

export const PATTERNS: readonly ScalarFunction[] = [
  ...MATCHERS.flatMap(([symbol, compile]) =>
    [TEXT, NAME, BPCHAR].flatMap((type) =>
      [true, false].map((wanted) =>
        prepared(wanted ? symbol : `!${symbol}`, [type, TEXT], BOOL, () => {
          const compiled = rememberLast(compile);
          return (_, text, pattern) => compiled(pattern)(text) === wanted;
        }),
      ),
    ),
  ),
  prepared('substring', [TEXT, TEXT], TEXT, () => {
    const compiled = rememberLast(compileRegex);
    return (_, text, pattern) => firstGroup(compiled(pattern), text);
  }),
  ...[true, false].map((wanted) =>
    prepared(wanted ? '~~' : '!~~', [BYTEA, BYTEA], BOOL, () => {
      const compiled = rememberLast(compileLike);
      return (_, bytes, pattern) => compiled(pattern)(bytes) === wanted;
    }),
  ),
  ...[TEXT, BYTEA].map((type) => pure('like_escape', [type, type], type, likeEscape)),
  pure('similar_to_escape', [TEXT], TEXT, similarToRegex),
  pure('similar_to_escape', [TEXT, TEXT], TEXT, similarToRegex),
  prepared('substring', [TEXT, TEXT, TEXT], TEXT, () => {
    const compiled = rememberLastPair(compileSimilarCapture);
    return (_, text, pattern, escape) => firstGroup(compiled(pattern, escape), text);
  }),
];
