// The patterns of SIMILAR TO, as regular expressions.
import type { RE2JS } from 're2js';
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { checkEscape } from './like.js';
import { compileRegex } from './regex.js';

const OUTSIDE_BRACKETS = new Map(
  Object.entries({ '%': '.*', _: '.', '(': '(?:', '\\': '\\\\', '.': '\\.', '^': '\\^', $: '\\$' }),
);

/** The parts of a pattern between its escaped double quotes, of which there are up to two. */
function translate(pattern: string, escape: string): string[] {
  checkEscape(escape);
  const parts = [''];
  let isEscaped = false;
  let bracketDepth = 0;
  /** What the outermost brackets hold so far. A `]` that comes first is a member. */
  let members = '';
  for (const character of pattern) {
    let piece = character;
    if (isEscaped) {
      isEscaped = false;
      if (character === '"' && bracketDepth === 0) {
        parts.push('');
        continue;
      }
      piece = `\\${character}`;
    } else if (character === escape) {
      isEscaped = true;
      continue;
    } else if (bracketDepth === 0) {
      piece = OUTSIDE_BRACKETS.get(character) ?? character;
      if (character === '[') bracketDepth++;
    } else if (character === '\\') piece = '\\\\';
    else if (character === '[') bracketDepth++;
    else if (character === ']' && members !== '[' && members !== '[^') bracketDepth--;
    members = bracketDepth === 0 ? '' : members + piece;
    parts[parts.length - 1] += piece;
  }
  if (parts.length <= 3) return parts;
  throw new SydraError(
    SqlState.invalidUseOfEscapeCharacter,
    'SQL regular expression may not contain more than two escape-double-quote separators',
  );
}

export function similarToRegex(pattern: string, escape = '\\'): string {
  const [before, captured, after] = translate(pattern, escape);
  if (captured === undefined) return `^(?:${before})$`;
  const rest = after === undefined ? '' : `{1,1}(?:${after})`;
  return `^(?:${before}){1,1}?(${captured})${rest}$`;
}

/** The first part takes as little as it can, which RE2 spells with its flag `U`. */
export function compileSimilarCapture(pattern: string, escape: string): RE2JS {
  const [before, captured, after = ''] = translate(pattern, escape);
  if (captured === undefined) return compileRegex(`^(?:${before})$`);
  return compileRegex(`^(?U:${before})(${captured})(?:${after})$`);
}
