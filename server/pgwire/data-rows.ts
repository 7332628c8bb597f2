import { US_PER_DAY, US_PER_SECOND } from '../../catalog/time/timestamp.js';
import { TIMESTAMP, TIMESTAMPTZ } from '../../catalog/types/datetime.js';
import { FLOAT8, INT2, INT4, INT8 } from '../../catalog/types/index.js';
import type { SqlType, Value, ValueContext } from '../../catalog/types/sql-type.js';
import { type Batch, valueAt, type Vector } from '../../catalog/vector.js';
import type { ResultColumn } from '../../query/engine.js';
import type { ByteWriter } from '../../storage/codec/bytes.js';
import { MAX_TIME_US } from '../../storage/row-key.js';
import { FLUSH_BYTES } from './message-writer.js';
import { isPlainQuotient, writeDigits, writeQuotient } from './number-text.js';
import { TimestampText } from './timestamp-text.js';

const DATA_ROW = 0x44;
/** The types whose whole numbers are written as plain digits. */
const PLAIN_NUMBERS: readonly SqlType[] = [INT2, INT4, INT8, FLOAT8];
/** Up to this length, a loop copies ASCII faster than a call into the runtime. */
const SHORT_TEXT = 48;

/** Writes the cells of one column. */
class CellWriter {
  private readonly plainNumbers: boolean;
  private readonly timestamps: TimestampText | null;
  /** A column often repeats its last value, as with a tag or a bucket. */
  private lastValue: Value = null;
  /** Its cell, length and all, in words that are quick to copy. */
  private lastCell: DataView | undefined;
  private lastCellBytes = 0;

  constructor(
    private readonly type: SqlType,
    private readonly binary: boolean,
    private readonly context: ValueContext,
  ) {
    this.plainNumbers = !binary && PLAIN_NUMBERS.includes(type);
    const offsetSeconds =
      type === TIMESTAMPTZ ? context.timeZone.fixedOffsetSeconds : type === TIMESTAMP ? 0 : null;
    this.timestamps =
      binary || offsetSeconds === null
        ? null
        : new TimestampText(
            (timeUs) => type.format(timeUs, context),
            offsetSeconds * US_PER_SECOND,
          );
  }

  write(out: ByteWriter, vector: Vector, row: number): void {
    out.reserve(4 + SHORT_TEXT);
    const { view, length: start } = out;
    if (
      vector.kind === 'quotients' &&
      !this.binary &&
      isPlainQuotient(vector.dividends[row], vector.divisors[row])
    ) {
      out.length = writeQuotient(out.bytes, start + 4, vector.dividends[row], vector.divisors[row]);
      return view.setInt32(start, out.length - start - 4);
    }
    const value = valueAt(vector, row);
    if (
      this.plainNumbers &&
      typeof value === 'number' &&
      (value | 0) === value &&
      (value > 0 || Object.is(value, 0))
    ) {
      out.length = writeDigits(out.bytes, start + 4, value);
      return view.setInt32(start, out.length - start - 4);
    }
    if (
      this.timestamps !== null &&
      typeof value === 'number' &&
      Math.abs(value) < MAX_TIME_US - US_PER_DAY
    ) {
      out.length = this.timestamps.write(out.bytes, start + 4, value);
      return view.setInt32(start, out.length - start - 4);
    }
    if (value === null) {
      out.length += 4;
      return view.setInt32(start, -1);
    }
    const repeats = value === this.lastValue && value !== 0;
    if (repeats && this.lastCell && this.lastCellBytes > 0) {
      copyWords(this.lastCell, 0, view, start, this.lastCellBytes);
      out.length += this.lastCellBytes;
      return;
    }

    out.length += 4;
    if (this.binary) out.raw(this.type.send(value));
    else writeText(out, this.type.format(value, this.context));
    const cellBytes = out.length - start;
    out.view.setInt32(start, cellBytes - 4);
    this.lastValue = value;
    this.lastCellBytes = repeats && cellBytes <= 4 + SHORT_TEXT ? cellBytes : 0;
    if (this.lastCellBytes === 0) return;
    this.lastCell ??= new DataView(new ArrayBuffer(4 + SHORT_TEXT));
    copyWords(out.view, start, this.lastCell, 0, this.lastCellBytes);
  }
}

function copyWords(
  source: DataView,
  from: number,
  target: DataView,
  to: number,
  sizeBytes: number,
): void {
  for (let i = 0; i < sizeBytes; i += 4)
    target.setInt32(to + i, source.getInt32(from + i, true), true);
}

function writeText(out: ByteWriter, text: string): void {
  const { length } = text;
  if (length <= SHORT_TEXT) {
    const { bytes, length: start } = out;
    let seen = 0;
    for (let i = 0; i < length; i++) seen |= bytes[start + i] = text.charCodeAt(i);
    if (seen < 0x80) {
      out.length += length;
      return;
    }
  }
  out.reserve(Buffer.byteLength(text));
  out.length += out.bytes.write(text, out.length);
}

/** Writes batches as DataRow messages, straight into the output buffer. */
export class RowWriter {
  private readonly cells: CellWriter[];

  constructor(columns: readonly ResultColumn[], binary: readonly boolean[], context: ValueContext) {
    this.cells = columns.map(({ type }, i) => new CellWriter(type, binary.at(i) ?? false, context));
  }

  /** Writes rows from `start` until `end` or until a flush is due, and returns where it stopped. */
  write(out: ByteWriter, { columns }: Batch, start: number, end: number): number {
    const { cells } = this;
    let row = start;
    let rowStart = out.length;
    try {
      for (; row < end && out.length < FLUSH_BYTES; row++, rowStart = out.length) {
        out.reserve(7);
        out.bytes[rowStart] = DATA_ROW;
        out.view.setInt16(rowStart + 5, cells.length);
        out.length += 7;
        for (let i = 0; i < cells.length; i++) cells[i].write(out, columns[i], row);
        out.view.setInt32(rowStart + 1, out.length - rowStart - 1);
      }
    } finally {
      // An error must not leave half a message before its own.
      out.length = rowStart;
    }
    return row;
  }
}
