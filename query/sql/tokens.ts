// As much of SQL's lexical rules as it takes to look at a text before the grammar does.
import type { Span } from '../../catalog/errors.js';

/** One token: what can't nest (comments, strings, quoted names), a word, or any other character. */
const TOKEN =
  /--[^\n\r]*|\/\*|[eE]'|'[^']*'?|"[^"]*"?|\$(?:[a-zA-Z_\x80-\uffff][\w\x80-\uffff]*)?\$|[a-zA-Z_\x80-\uffff][\w$\x80-\uffff]*|\S/g;

/** Visits each token but the comments, in lower case. Of an escape or dollar string it gets the start. */
export function forEachToken(sql: string, visit: (token: string, position: number) => void): void {
  const tokens = new RegExp(TOKEN);
  for (let match = tokens.exec(sql); match !== null; match = tokens.exec(sql)) {
    const token = match[0].toLowerCase();
    if (token === '/*' || token === "e'" || (token[0] === '$' && token.length > 1))
      tokens.lastIndex = skipQuoted(sql, match[0], tokens.lastIndex);
    if (token !== '/*' && !token.startsWith('--')) visit(token, match.index);
  }
}

/** The statements whose second word is this one, each from its first word up to its semicolon. */
export function statementsWith(secondWord: string, sql: string): Span[] {
  const found: Span[] = [];
  let [start, count, isWanted] = [0, 0, false];
  forEachToken(sql, (token, position) => {
    if (token === ';') {
      if (isWanted) found.push({ start, end: position });
      [count, isWanted] = [0, false];
    } else if (++count === 1) {
      start = /^(create|alter|drop)$/.test(token) ? position : -1;
    } else if (count === 2) {
      isWanted = start >= 0 && token === secondWord;
    }
  });
  return isWanted ? [...found, { start, end: sql.length }] : found;
}

/** Passes the rest of a block comment, an escape string or a dollar-quoted string. */
function skipQuoted(sql: string, opening: string, position: number): number {
  if (opening[0] === '$') {
    const end = sql.indexOf(opening, position);
    return end < 0 ? sql.length : end + opening.length;
  }
  const marks = opening === '/*' ? /\/\*|\*\//g : /\\.|''|'/gs;
  marks.lastIndex = position;
  for (let open = 1, mark = marks.exec(sql); mark !== null; mark = marks.exec(sql)) {
    if (mark[0] === '/*') open++;
    if ((mark[0] === '*/' || mark[0] === "'") && --open === 0) return marks.lastIndex;
  }
  return sql.length;
}
