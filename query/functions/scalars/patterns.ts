import { lowerAscii } from '../../../catalog/types/code-points.js';
import { BOOL, NAME, TEXT } from '../../../catalog/types/index.js';
import type { ScalarFunction } from '../scalar-function.js';
import { prepared, pure, rememberLast } from './define.js';
import { compileLike, likeEscape } from './like.js';
import { compileRegex, type TextTest } from './regex.js';

function regexTest(pattern: string, ignoreCase: boolean): TextTest {
  const regex = compileRegex(pattern, ignoreCase);
  return (text) => regex.test(text);
}

const MATCHERS = Object.entries<(pattern: string) => TextTest>({
  '~~': compileLike,
  '~~*': (pattern) => {
    const matches = compileLike(lowerAscii(pattern));
    return (text) => matches(lowerAscii(text));
  },
  '~': (pattern) => regexTest(pattern, false),
  '~*': (pattern) => regexTest(pattern, true),
});

export const PATTERNS: readonly ScalarFunction[] = [
  ...MATCHERS.flatMap(([symbol, compile]) =>
    [TEXT, NAME].flatMap((type) =>
      [true, false].map((wanted) =>
        prepared(wanted ? symbol : `!${symbol}`, [type, TEXT], BOOL, () => {
          const compiled = rememberLast(compile);
          return (_, text, pattern) => compiled(pattern)(text) === wanted;
        }),
      ),
    ),
  ),
  prepared('substring', [TEXT, TEXT], TEXT, () => {
    const compiled = rememberLast((pattern) => compileRegex(pattern, false));
    return (_, text, pattern) => {
      const matcher = compiled(pattern).matcher(text);
      return matcher.find() ? matcher.group(Math.min(matcher.groupCount(), 1)) : null;
    };
  }),
  pure('like_escape', [TEXT, TEXT], TEXT, likeEscape),
];
