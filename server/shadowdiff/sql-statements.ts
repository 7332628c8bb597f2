/** Splits a file of SQL without parsing it, since a statement may be one that a server refuses. */

export interface SqlStatement {
  readonly sql: string;
  /** Where it starts, counted from 1. */
  readonly line: number;
  /** Whether it has an ORDER BY outside all parentheses. */
  readonly isOrdered: boolean;
}

const TOKEN = new RegExp(
  [
    String.raw`\s+|--.*|/\*`,
    String.raw`[eE]'(?:[^'\\]|\\[^]?|'')*'?`,
    String.raw`'[^']*'?|"[^"]*"?`,
    String.raw`(\$(?:[A-Za-z_\x80-\uffff][\w\x80-\uffff]*)?\$)[^]*?(?:\1|$)`,
    String.raw`[\w\x80-\uffff][\w$\x80-\uffff]*|[^]`,
  ].join('|'),
  'y',
);

export function splitStatements(text: string): SqlStatement[] {
  const statements: SqlStatement[] = [];
  let [start, end, depth, line, countedTo] = [-1, 0, 0, 1, 0];
  let isOrdered = false;
  const finish = (): void => {
    for (; countedTo < start; countedTo++) if (text[countedTo] === '\n') line++;
    if (start >= 0) statements.push({ sql: text.slice(start, end), line, isOrdered });
    [start, depth, isOrdered] = [-1, 0, false];
  };

  let previous = '';
  for (const [token, at] of tokensOf(text)) {
    if (token === ';') {
      finish();
      continue;
    }
    if (start < 0) start = at;
    end = at + token.length;
    depth += token === '(' ? 1 : token === ')' ? -1 : 0;
    isOrdered ||= depth === 0 && /^order$/i.test(previous) && /^by$/i.test(token);
    previous = token;
  }
  finish();
  return statements;
}

/** All but spaces and comments, each with its place. */
function* tokensOf(text: string): Generator<[token: string, at: number]> {
  for (let at = 0; at < text.length;) {
    TOKEN.lastIndex = at;
    const token = TOKEN.exec(text)?.[0] ?? text[at];
    if (token !== '/*' && !/^(\s|--)/.test(token)) yield [token, at];
    at = token === '/*' ? commentEnd(text, at) : at + token.length;
  }
}

/** Block comments nest. */
function commentEnd(text: string, start: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  for (let depth = 0, mark = marks.exec(text); mark !== null; mark = marks.exec(text))
    if ((depth += mark[0] === '/*' ? 1 : -1) === 0) return marks.lastIndex;
  return text.length;
}
