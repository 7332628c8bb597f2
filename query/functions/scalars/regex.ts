// PostgreSQL's regular expressions, rewritten for RE2. What needs backtracking is refused.
import { RE2JS, RE2JSException } from 're2js';
import { SqlState, SydraError, unsupported } from '../../../catalog/errors.js';

export type TextTest = (text: string) => boolean;

const LITERAL_PREFIX = '***=';
const ESCAPE = String.raw`\\(?:u[\da-fA-F]{4}|U[\da-fA-F]{8}|x[\da-fA-F]+|.)`;
const ESCAPES = new RegExp(ESCAPE, 'gs');
/** An escape, a look-around, or a bracket expression (to the end, if it is left open). */
const PIECES = new RegExp(
  String.raw`${ESCAPE}|\(\?<?[=!]|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]])*\]?`,
  'gs',
);

/** Letters that mean something else to RE2, or nothing. */
const REWRITTEN_ESCAPES = new Map(
  Object.entries({ b: '\\x08', B: '\\\\', e: '\\x1b', y: '\\b', Y: '\\B', Z: '\\z' }),
);
const SHARED_ESCAPES = 'aAdDfnrsStvwW';

/** RE2's complaints, in PostgreSQL's words. */
const COMPLAINTS: readonly (readonly [RegExp, string])[] = [
  [/missing closing \)|unexpected \)/, 'parentheses () not balanced'],
  [/missing closing \]/, 'brackets [] not balanced'],
  [/repetition operator/, 'quantifier operand invalid'],
  [/repeat count/, 'invalid repetition count(s)'],
  [/character class range/, 'invalid character range'],
  [/escape sequence|trailing backslash/, 'invalid escape \\ sequence'],
];

function invalidRegex(complaint: string): SydraError {
  const reason = COMPLAINTS.find(([pattern]) => pattern.test(complaint))?.[1] ?? complaint;
  return new SydraError(SqlState.invalidRegularExpression, `invalid regular expression: ${reason}`);
}

function rewriteEscape(escape: string): string {
  const letter = escape[1];
  if (escape.length > 2) return `\\x{${escape.slice(2)}}`;
  if (/[1-9]/.test(letter)) throw unsupported('a back reference in a regular expression');
  if (letter > '\x7f') return letter;
  if (!/[a-z]/i.test(letter) || SHARED_ESCAPES.includes(letter)) return escape;
  const rewritten = REWRITTEN_ESCAPES.get(letter);
  if (rewritten === undefined) throw invalidRegex('invalid escape sequence');
  return rewritten;
}

function rewrite(pattern: string): string {
  if (pattern.startsWith(LITERAL_PREFIX)) return RE2JS.quote(pattern.slice(LITERAL_PREFIX.length));
  return pattern.replace(PIECES, (piece, index: number) => {
    if (piece.startsWith('(')) throw unsupported('look-around in a regular expression');
    if (piece.startsWith('[')) return piece.replace(ESCAPES, rewriteEscape);
    if (piece !== '\\m' && piece !== '\\M') return rewriteEscape(piece);
    // Beside a word's character, the start or end of a word is the same as any word boundary.
    const isBesideWord =
      piece === '\\m'
        ? /^(\w|\\[wd])(?![*?{])/.test(pattern.slice(index + 2, index + 5))
        : /(?<!\\)\w\+?$|\\[wd]\+?$/.test(pattern.slice(Math.max(index - 3, 0), index));
    if (isBesideWord) return '\\b';
    throw unsupported(`${piece} without a word character beside it in a regular expression`);
  });
}

export function compileRe2(source: string, flags: number): RE2JS {
  try {
    return RE2JS.compile(source, flags);
  } catch (error) {
    throw error instanceof RE2JSException ? invalidRegex(error.message) : error;
  }
}

export function compileRegex(pattern: string, ignoreCase: boolean): RE2JS {
  const flags = RE2JS.DOTALL | (ignoreCase ? RE2JS.CASE_INSENSITIVE : 0);
  return compileRe2(rewrite(pattern), flags);
}
