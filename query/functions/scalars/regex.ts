// PostgreSQL's regular expressions, rewritten for RE2. What needs backtracking is refused.
import { RE2JS, RE2JSException, type Matcher } from 're2js';
import { SqlState, SydraError, unsupported } from '../../../catalog/errors.js';
import { parseRegexFlags, type RegexOptions } from './regex-flags.js';

export type TextTest = (text: string) => boolean;

const LITERAL_PREFIX = '***=';
const ESCAPE = String.raw`\\(?:u[\da-fA-F]{4}|U[\da-fA-F]{8}|x[\da-fA-F]+|.)`;
const ESCAPES = new RegExp(ESCAPE, 'gs');
/** An escape, a look-around, or a bracket expression (to the end, if it is left open). */
const PIECES = new RegExp(
  String.raw`${ESCAPE}|\(\?<?[=!]|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]])*\]?`,
  'gs',
);

const SPACED_PIECES = new RegExp(String.raw`${PIECES.source}|[ \t-\r]+|#[^\n]*`, 'gs');
const EMBEDDED_FLAGS = /^\(\?([a-z]+)\)/;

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

function rewriteBrackets(piece: string, { dotStopsAtNewline }: RegexOptions): string {
  const rewritten = piece.replace(ESCAPES, rewriteEscape);
  if (!dotStopsAtNewline || !piece.startsWith('[^')) return rewritten;
  return rewritten.replace(/^\[\^([\]-]?)/, (_, first: string) => `[^\\n${first && '\\'}${first}`);
}

/** Drops the white space and the comments that the flag `x` allows. */
function compact(pattern: string): string {
  return pattern.replace(SPACED_PIECES, (piece) => (/^[\s#]/.test(piece) ? '' : piece));
}

function rewrite(pattern: string, options: RegexOptions): string {
  return pattern.replace(PIECES, (piece, index: number) => {
    if (piece.startsWith('(')) throw unsupported('look-around in a regular expression');
    if (piece.startsWith('[')) return rewriteBrackets(piece, options);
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

/** PostgreSQL takes the longest match, unless the first quantifier asks for a short one. */
function prefersLongest(source: string): boolean {
  const [, lazy] = /(?:[*+}]|(?<!\()\?)(\?)?/.exec(source.replace(PIECES, 'x')) ?? [];
  return lazy === undefined;
}

/** `flags` are those of the `regexp_` functions. The caller acts on `g`, or refuses it. */
export function compileRegex(pattern: string, flags = ''): RE2JS {
  let options = parseRegexFlags(flags);
  if (!options.literal && pattern.startsWith(LITERAL_PREFIX)) {
    return compileRegex(pattern.slice(LITERAL_PREFIX.length), `${flags}q`);
  }
  const embedded = options.literal ? null : EMBEDDED_FLAGS.exec(pattern);
  if (embedded) {
    if (/[^bceimnpqstwx]/.test(embedded[1])) throw invalidRegex('invalid embedded option');
    options = parseRegexFlags(flags + embedded[1]);
    pattern = pattern.slice(embedded[0].length);
  }
  const source = options.literal
    ? RE2JS.quote(pattern)
    : rewrite(options.expanded ? compact(pattern) : pattern, options);
  return compileRe2(
    source,
    (options.dotStopsAtNewline ? 0 : RE2JS.DOTALL) |
      (options.anchorsAtNewline ? RE2JS.MULTILINE : 0) |
      (options.ignoreCase ? RE2JS.CASE_INSENSITIVE : 0) |
      (prefersLongest(source) ? RE2JS.LONGEST_MATCH : 0),
  );
}

/** Each match from a UTF-16 index on. The one matcher is moved from each to the next. */
export function* matchesOf(regex: RE2JS, text: string, from = 0): Generator<Matcher> {
  const matcher = regex.matcher(text);
  while (from <= text.length && matcher.find(from)) {
    from = matcher.end();
    if (from === matcher.start()) from += (text.codePointAt(from) ?? 0) > 0xffff ? 2 : 1;
    yield matcher;
  }
}

/** What each group matched, or the whole match if there are no groups. */
export function groupsOf(match: Matcher): (string | null)[] {
  const count = match.groupCount();
  if (count === 0) return [match.group(0)];
  return Array.from({ length: count }, (_, index) => match.group(index + 1));
}

/** An empty match splits only between characters, and not right after another match. */
export function* splitByRegex(regex: RE2JS, text: string): Generator<string> {
  let start = 0;
  for (const match of matchesOf(regex, text)) {
    if (match.start() === text.length || match.end() === start) continue;
    yield text.slice(start, match.start());
    start = match.end();
  }
  yield text.slice(start);
}
