import { RE2JS } from 're2js';
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { countCharacters } from '../../../catalog/types/code-points.js';
import { compileRe2, type TextTest } from './regex.js';

const LITERAL_BETWEEN_PERCENTS = /^(%?)([^%_\\]*)(%?)$/;

/** Matches in linear time, however many `%` the pattern has. */
export function compileLike(pattern: string): TextTest {
  const simple = LITERAL_BETWEEN_PERCENTS.exec(pattern);
  if (simple) {
    const [, openStart, literal, openEnd] = simple;
    if (openStart) return (text) => (openEnd ? text.includes(literal) : text.endsWith(literal));
    return (text) => (openEnd ? text.startsWith(literal) : text === literal);
  }
  let endsWithEscape = false;
  const source = pattern.replace(/%+|_|\\.?|[^%_\\]+/gsu, (piece) => {
    if (piece === '_') return '.';
    if (piece.startsWith('%')) return '.*';
    endsWithEscape = piece === '\\';
    return endsWithEscape ? '.+' : RE2JS.quote(piece.startsWith('\\') ? piece.slice(1) : piece);
  });
  const regex = compileRe2(source, RE2JS.DOTALL);
  if (!endsWithEscape) return (text) => regex.testExact(text);
  // PostgreSQL complains only of a stray escape that matching gets as far as.
  return (text) => {
    if (!regex.testExact(text)) return false;
    const message = 'LIKE pattern must not end with escape character';
    throw new SydraError(SqlState.invalidEscapeSequence, message);
  };
}

export function checkEscape(escape: string): void {
  if (countCharacters(escape) > 1) {
    throw new SydraError(SqlState.invalidEscapeSequence, 'invalid escape string', {
      hint: 'Escape string must be empty or one character.',
    });
  }
}

/** Rewrites the pattern of `LIKE … ESCAPE` to use the backslash. */
export function likeEscape(pattern: string, escape: string): string {
  checkEscape(escape);
  let rewritten = '';
  let isEscaped = false;
  for (const character of pattern) {
    const escapes: boolean = character === escape && !isEscaped;
    if (escapes) rewritten += '\\';
    else rewritten += character === '\\' && !isEscaped ? '\\\\' : character;
    isEscaped = escapes;
  }
  return rewritten;
}
