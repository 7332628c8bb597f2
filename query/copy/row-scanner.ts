import { SqlState, SydraError } from '../../catalog/errors.js';
import { BINARY_SIGNATURE, type CopyFormat } from './copy-format.js';

export const LINE_FEED = 0x0a;
export const CARRIAGE_RETURN = 0x0d;
const BACKSLASH = 0x5c;

const ESCAPES: Readonly<Record<string, string | undefined>> = {
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

/** What `scan` gives when the bytes end within a row. */
export const INCOMPLETE = -1;

export function badFormat(message: string): SydraError {
  return new SydraError(SqlState.badCopyFileFormat, message);
}

/** Finds the cells of one row at a time, where they lie. A binary NULL starts at -1. */
export class RowScanner {
  cellCount = 0;
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  /** Whether a cell has quotes or escapes, which `content` takes out. */
  readonly marked: boolean[] = [];
  /** Whether the row was the mark that ends the data. */
  isEnd = false;
  /** How many lines the row took. */
  lineCount = 1;

  private readonly delimiter: number;
  private readonly quote: number;
  private readonly escape: number;
  private sawBinaryHeader = false;

  constructor(private readonly format: CopyFormat) {
    [this.delimiter, this.quote, this.escape] = Buffer.from(
      format.delimiter + format.quote + format.escape,
    );
  }

  /** Returns where the row ends. With `isLast`, no more bytes will come. */
  scan(bytes: Buffer, start: number, isLast: boolean): number {
    this.cellCount = 0;
    this.lineCount = 1;
    if (this.format.kind === 'binary') return this.scanBinary(bytes, start, isLast);
    const { delimiter } = this;
    const mark = this.format.kind === 'csv' ? this.quote : BACKSLASH;
    const { length } = bytes;
    let cellStart = start;
    let marked = false;
    let position = start;
    for (; position < length; position++) {
      const byte = bytes[position];
      if (byte === delimiter) {
        this.addCell(cellStart, position, marked);
        cellStart = position + 1;
        marked = false;
      } else if (byte === mark) {
        marked = true;
        position =
          this.format.kind === 'csv' ? this.closingQuote(bytes, position, isLast) : position + 1;
      } else if (byte === LINE_FEED || byte === CARRIAGE_RETURN) {
        break;
      }
    }
    // A carriage return at the very end may be the first half of a line end.
    if (!isLast && position >= length - Number(bytes.at(position) === CARRIAGE_RETURN))
      return INCOMPLETE;
    this.addCell(cellStart, Math.min(position, length), marked);
    this.isEnd = position === start + 2 && bytes[start] === BACKSLASH && bytes[start + 1] === 0x2e;
    return (
      position +
      (bytes.at(position) === CARRIAGE_RETURN && bytes.at(position + 1) === LINE_FEED ? 2 : 1)
    );
  }

  /** A cell's bytes without its quotes and escapes. */
  content(bytes: Buffer, cell: number): Buffer {
    const raw = bytes.subarray(this.starts[cell], this.ends[cell]);
    if (!this.marked[cell]) return raw;
    if (this.format.kind === 'text') {
      const text = raw
        .toString('latin1')
        .replace(
          /\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|([^]))/g,
          (_, octal?: string, hex?: string, other: string = '') => {
            if (octal === undefined && hex === undefined) return ESCAPES[other] ?? other;
            return String.fromCharCode(
              Number.parseInt(octal ?? hex ?? '', octal === undefined ? 16 : 8) & 0xff,
            );
          },
        );
      return Buffer.from(text, 'latin1');
    }
    const out = Buffer.allocUnsafe(raw.length);
    let length = 0;
    for (let i = 0, quoted = false; i < raw.length; i++) {
      if (quoted && this.escapes(raw, i)) out[length++] = raw[++i];
      else if (raw[i] === this.quote) quoted = !quoted;
      else out[length++] = raw[i];
    }
    return out.subarray(0, length);
  }

  private addCell(start: number, end: number, marked: boolean): void {
    const cell = this.cellCount++;
    this.starts[cell] = start;
    this.ends[cell] = end;
    this.marked[cell] = marked;
  }

  private escapes(bytes: Buffer, position: number): boolean {
    return (
      bytes[position] === this.escape &&
      (bytes.at(position + 1) === this.quote || bytes.at(position + 1) === this.escape)
    );
  }

  private closingQuote(bytes: Buffer, opening: number, isLast: boolean): number {
    for (let position = opening + 1; position < bytes.length; position++) {
      if (this.escapes(bytes, position)) position++;
      else if (bytes[position] === this.quote) return position;
      else if (bytes[position] === LINE_FEED) this.lineCount++;
    }
    if (isLast) throw badFormat('unterminated CSV quoted field');
    return bytes.length;
  }

  private scanBinary(bytes: Buffer, start: number, isLast: boolean): number {
    const end = this.binaryRowEnd(bytes, start);
    if (end === INCOMPLETE && isLast) throw badFormat('unexpected EOF in COPY data');
    this.sawBinaryHeader ||= end !== INCOMPLETE;
    return end;
  }

  private binaryRowEnd(bytes: Buffer, position: number): number {
    if (!this.sawBinaryHeader) {
      const { length } = BINARY_SIGNATURE;
      if (bytes.length < length + 8) return INCOMPLETE;
      if (!bytes.subarray(0, length).equals(BINARY_SIGNATURE) || bytes.readUInt16BE(length) !== 0) {
        throw badFormat('COPY file signature not recognized');
      }
      position = length + 8 + bytes.readUInt32BE(length + 4);
    }
    if (position + 2 > bytes.length) return INCOMPLETE;
    const cellCount = bytes.readInt16BE(position);
    this.isEnd = cellCount === -1;
    for (position += 2; this.cellCount < cellCount;) {
      if ((position += 4) > bytes.length) return INCOMPLETE;
      const sizeBytes = bytes.readInt32BE(position - 4);
      if (sizeBytes < -1) throw badFormat('invalid field size');
      this.addCell(sizeBytes < 0 ? -1 : position, (position += Math.max(sizeBytes, 0)), false);
    }
    return position > bytes.length ? INCOMPLETE : position;
  }
}
