// Where lines end. In line protocol, a line feed within a quoted field is part of that field.
import {
  BACKSLASH,
  COMMA,
  EQUALS,
  HASH,
  LINE_FEED,
  lineEnd,
  QUOTE,
  skipBlanks,
  SPACE,
} from './ascii.js';

/** What `findStringEnd` gives for a string that is closed before something other than a delimiter. */
const MISCLOSED = -1;
const UNCLOSED = -2;

/** Numbers lines from 1, for positions that never go back. Only bad lines need it. */
export class LineCounter {
  private line = 1;
  private countedTo = 0;

  constructor(protected readonly bytes: Buffer) {}

  lineAt(position: number): number {
    for (; this.countedTo < position; this.countedTo = lineEnd(this.bytes, this.countedTo) + 1)
      this.line++;
    return this.line;
  }
}

/** The quote that closes the one at `start` and is followed by a delimiter, or a number below 0. */
export function findStringEnd(bytes: Buffer, start: number): number {
  for (let position = start + 1; position < bytes.length; position++) {
    if (bytes[position] === BACKSLASH) position++;
    else if (bytes[position] === QUOTE) {
      const next = bytes.at(position + 1) ?? LINE_FEED;
      return next === COMMA || next <= SPACE ? position : MISCLOSED;
    }
  }
  return UNCLOSED;
}

export function endsSeriesKey(bytes: Buffer, position: number): boolean {
  const byte = bytes[position];
  return byte === LINE_FEED || (byte === SPACE && bytes[position - 1] !== BACKSLASH);
}

/** Where the line whose fields start at `position` ends. With `more` to come, that may be unknown. */
export function findFieldsEnd(bytes: Buffer, position: number, more = false): number {
  for (; position < bytes.length && bytes[position] !== LINE_FEED; position++) {
    if (bytes[position] !== QUOTE || bytes[position - 1] !== EQUALS) continue;
    const end = findStringEnd(bytes, position);
    if (more && end === UNCLOSED) return bytes.length;
    position = Math.max(position, end);
  }
  return position;
}

/** How many bytes of some line protocol are whole lines, whatever follows them. */
export function wholeLinesLength(bytes: Buffer): number {
  if (!bytes.includes('="')) return bytes.lastIndexOf(LINE_FEED) + 1;
  for (let start = 0; ;) {
    let position = skipBlanks(bytes, start);
    if (bytes[position] === HASH) position = lineEnd(bytes, position);
    while (position < bytes.length && !endsSeriesKey(bytes, position)) position++;
    const end = findFieldsEnd(bytes, position, true);
    if (end === bytes.length) return start;
    start = end + 1;
  }
}
