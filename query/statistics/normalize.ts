import { seriesId } from '../../catalog/metric.js';
import type { Language } from '../functions/registry.js';
import { forEachToken } from '../sql/tokens.js';
import { tokenize } from '../sydraql/lexer.js';
import { STATISTICS_LIMITS } from './limits.js';

/** What the statements that differ only in their constants have in common. */
export interface Fingerprint {
  readonly language: Language;
  /** Signed, 64 bits. */
  readonly id: bigint;
  /** The same as text, which a map finds faster. */
  readonly key: string;
  readonly text: string;
}

interface Piece {
  /** `null` for a constant or a parameter. */
  readonly text: string | null;
  readonly spaced: boolean;
  /** Of a SQL number. */
  readonly digits?: string;
}

const MORE = '/*, ... */';
const NUMBER = /\$\d+|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/iy;
const INSERT_HEAD = /^\s*insert\s(?:[\w\s.,()]|"[^"]*")*?\bvalues\s*/i;
/** With the comma after it. It has no bracket, comment, quoted name, or string but the plain kind. */
const PLAIN_ROW = /\([^'"()$/-]*(?:(?:'[^'\\]*'|-(?!-)|\$\d)[^'"()$/-]*){0,4000}\)\s*,\s*/y;
const LIST_BOUNDS = /^(by|select|returning)$/i;
const SYDRAQL_CONSTANTS = new Set(['timestamp', 'duration', 'number', 'string', 'regex']);

/**
 * Drops comments, makes each constant `$n`, and keeps only the first item of a list of constants
 * or of the rows of VALUES. The text must be one statement that has been parsed.
 */
export function fingerprintOf(language: Language, statement: string): Fingerprint {
  const pieces = shortenLists(
    language === 'sql'
      ? withPositions(sqlPieces(withFewRows(statement)))
      : sydraqlPieces(statement),
  );
  let [text, canonical, count] = ['', '', 0];
  for (const piece of pieces) {
    if (text.length < STATISTICS_LIMITS.textLength)
      text += (piece.spaced && text !== '' ? ' ' : '') + (piece.text ?? `$${++count}`);
    if (piece.text === MORE) continue;
    // In sydraQL the case of a name matters.
    const keepsCase = language === 'sydraql' || piece.text?.startsWith('"');
    canonical += ` ${(keepsCase ? piece.text : piece.text?.toLowerCase()) ?? '$'}`;
  }
  const id = BigInt.asIntN(64, seriesId(language, canonical));
  // The copy lets go of the statement, of which a slice would keep all.
  const kept = Buffer.from(text.slice(0, STATISTICS_LIMITS.textLength)).toString();
  return { language, id, key: id.toString(36), text: kept };
}

/** Only for speed: the thousands of rows that `shortenLists` would drop need not become tokens. */
function withFewRows(sql: string): string {
  const head = INSERT_HEAD.exec(sql.slice(0, STATISTICS_LIMITS.textLength));
  if (head === null) return sql;
  const ends: number[] = [];
  for (PLAIN_ROW.lastIndex = head[0].length; PLAIN_ROW.test(sql);) ends.push(PLAIN_ROW.lastIndex);
  return ends.length < 2 ? sql : sql.slice(0, ends[0]) + sql.slice(ends.at(-1));
}

function sqlPieces(sql: string): Piece[] {
  const pieces: Piece[] = [];
  let end = 0;
  forEachToken(sql, (token, start) => {
    if (start < end || token === ';') return;
    const spaced = start > end;
    const tokenEnd = endOfToken(sql, start, token);
    NUMBER.lastIndex = start;
    if (NUMBER.test(sql)) {
      end = NUMBER.lastIndex;
      addConstant(pieces, spaced, token === '$' ? undefined : sql.slice(start, end));
    } else if (token[0] === "'" || token[0] === '$' || token === "e'") {
      // A doubled quote comes as two strings.
      if (spaced || pieces.at(-1)?.text !== null) pieces.push({ text: null, spaced });
      // Only the start of an escape or dollar string is given.
      end = token[0] === "'" ? tokenEnd : endOfString(sql, start, tokenEnd);
    } else {
      end = tokenEnd;
      pieces.push({ text: sql.slice(start, end), spaced });
    }
  });
  return pieces;
}

/** Tokens come in lower case, where one letter, İ, is longer than it was. */
function endOfToken(sql: string, start: number, token: string): number {
  if (!token.includes('\u0307')) return start + token.length;
  let end = start;
  for (let left = token.length; left > 0; end++) left -= sql[end] === 'İ' ? 2 : 1;
  return end;
}

function endOfString(sql: string, start: number, inside: number): number {
  const opening = sql.slice(start, inside);
  if (opening[0] === '$') return sql.indexOf(opening, inside) + opening.length;
  const marks = /\\.|''|'/gs;
  marks.lastIndex = inside;
  for (let mark = marks.exec(sql); mark !== null; mark = marks.exec(sql))
    if (mark[0] === "'") return marks.lastIndex;
  return sql.length;
}

function sydraqlPieces(text: string): Piece[] {
  const pieces: Piece[] = [];
  let end = 0;
  for (const { kind, span, text: content } of tokenize(text)) {
    const spaced = span.start > end;
    end = span.end;
    if (SYDRAQL_CONSTANTS.has(kind)) addConstant(pieces, spaced);
    else if (kind !== 'end' && !(kind === 'symbol' && content === ';'))
      pieces.push({ text: text.slice(span.start, end), spaced });
  }
  return pieces;
}

/** A minus that follows an operator, a comma or an opening bracket is the constant's own. */
function addConstant(pieces: Piece[], spaced: boolean, digits?: string): void {
  const isSigned = pieces.at(-1)?.text === '-' && /^[(,[=<>+*/]$/.test(pieces.at(-2)?.text ?? '');
  pieces.push({ text: null, spaced: isSigned ? (pieces.pop()?.spaced ?? false) : spaced, digits });
}

/** A number that is an item of GROUP BY or ORDER BY names a column, and is no constant. */
function withPositions(pieces: Piece[]): Piece[] {
  /** For each open bracket, whether such a list has begun within it. */
  const inList = [false];
  for (const [i, { text, spaced, digits }] of pieces.entries()) {
    if (text === '(' || text === '[') inList.push(false);
    else if (text === ')' || text === ']') inList.pop();
    else if (text !== null && LIST_BOUNDS.test(text)) inList[inList.length - 1] = text.length === 2;
    else if (
      digits !== undefined &&
      inList.at(-1) &&
      /^(,|by)$/i.test(pieces[i - 1].text ?? '') &&
      /^[\w,)]/.test(pieces[i + 1]?.text ?? ',')
    )
      pieces[i] = { text: digits, spaced };
  }
  return pieces;
}

function shortenLists(pieces: readonly Piece[]): Piece[] {
  const kept: Piece[] = [];
  for (let i = 0; i < pieces.length; i++) {
    kept.push(pieces[i]);
    const word = pieces[i].text?.toLowerCase();
    if (pieces[i + 1]?.text !== '(' || (word !== 'in' && word !== 'values')) continue;
    const [firstEnd, listEnd] = word === 'in' ? constants(pieces, i + 2) : rows(pieces, i + 1);
    if (listEnd === firstEnd) continue;
    for (const piece of pieces.slice(i + 1, firstEnd)) kept.push(piece);
    kept.push({ text: MORE, spaced: true });
    i = listEnd - 1;
  }
  return kept;
}

type Ends = [ofFirstItem: number, ofList: number];

function constants(pieces: readonly Piece[], start: number): Ends {
  let end = start + 1;
  while (
    pieces[start]?.text === null &&
    pieces[end]?.text === ',' &&
    pieces[end + 1]?.text === null
  )
    end += 2;
  return [start + 1, end];
}

function rows(pieces: readonly Piece[], start: number): Ends {
  const endOfRow = (at: number): number => {
    for (let depth = 0; at < pieces.length; at++) {
      if (pieces[at].text === '(') depth++;
      else if (pieces[at].text === ')' && --depth === 0) break;
    }
    return at + 1;
  };
  const firstEnd = endOfRow(start);
  let end = firstEnd;
  while (pieces[end]?.text === ',' && pieces[end + 1]?.text === '(') end = endOfRow(end + 1);
  return [firstEnd, end];
}
