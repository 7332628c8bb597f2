/**
 * | Kind       | Examples                                        |
 * |------------|-------------------------------------------------|
 * | `clock`    | `04:05:06.7`                                    |
 * | `compound` | `1999-01-08`, `8-jan-99`, `1-2`, `europe/paris` |
 * | `number`   | `19990108`, `1.5`                               |
 * | `signed`   | `+05:30`, `-3`                                  |
 * | `word`     | `january`, `-infinity`                          |
 */
export interface DateTimeToken {
  readonly kind: 'clock' | 'compound' | 'number' | 'signed' | 'word';
  readonly text: string;
}

/** Twice what PostgreSQL reads, and so more than any valid value needs. */
const MAX_LENGTH = 512;

const PATTERNS: readonly (readonly [DateTimeToken['kind'] | 'separator', RegExp])[] = [
  ['separator', /[ \t-\r!-*,/:-@[-`{-~]+/y],
  ['clock', /\d+:[\d:.]*/y],
  ['compound', /\d+([-/.])\d+\1(?:\d|\1)*|\d+[-/]\d+|\d+([-/.])(?!\d)(?:[a-z\d]|\2)+/y],
  ['number', /\d+(?:\.\d*)?|\.\d+/y],
  ['signed', /[+-]\s*\d[\d:.-]*/y],
  ['compound', /[a-z]+[-/.][\w+\-/.:]*/y],
  ['word', /(?:[+-]\s*)?[a-z]+/y],
];

const LABELLED_OFFSET = /[+\d][\w+\-/.:]*/y;

/**
 * Splits the text of a date, timestamp or interval; `undefined` if it has a stray character. A
 * word that runs into a number is a zone, such as `utc+3`, unless it is a keyword.
 */
export function tokenizeDateTime(
  input: string,
  isKeyword: (word: string) => boolean,
): DateTimeToken[] | undefined {
  const text = input.trim().toLowerCase();
  if (text.length > MAX_LENGTH) return undefined;
  const tokens: DateTimeToken[] = [];
  let position = 0;
  const take = (pattern: RegExp): boolean => {
    pattern.lastIndex = position;
    if (!pattern.test(text)) return false;
    position = pattern.lastIndex;
    return true;
  };
  while (position < text.length) {
    const start = position;
    let kind = PATTERNS.find(([, pattern]) => take(pattern))?.[0];
    if (kind === undefined) return undefined;
    if (kind === 'separator') continue;
    if (kind === 'word' && !isKeyword(text.slice(start, position)) && take(LABELLED_OFFSET)) {
      kind = 'compound';
    }
    tokens.push({ kind, text: text.slice(start, position).replace(/\s+/, '') });
  }
  return tokens;
}
