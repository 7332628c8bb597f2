import { FLOAT8, INT2, INT4, INT8 } from '../../catalog/types/index.js';
import type { SqlType, Value, ValueContext } from '../../catalog/types/sql-type.js';
import { type Batch, valueAt } from '../../catalog/vector.js';
import type { ResultColumn } from '../../query/engine.js';
import type { ByteWriter } from '../../storage/codec/bytes.js';
import { FLUSH_BYTES } from './message-writer.js';

const DATA_ROW = 0x44;
/** The types whose whole numbers are written as plain digits. */
const PLAIN_NUMBERS: readonly SqlType[] = [INT2, INT4, INT8, FLOAT8];
/** Up to this length, a loop copies ASCII faster than a call into the runtime. */
const SHORT_TEXT = 48;

/** Writes the cells of one column. */
class CellWriter {
  private readonly plainNumbers: boolean;
  /** A column often repeats its last value, as with a tag or a bucket. */
  private lastValue: Value = null;
  private lastText = '';

  constructor(
    private readonly type: SqlType,
    private readonly binary: boolean,
    private readonly context: ValueContext,
  ) {
    this.plainNumbers = !binary && PLAIN_NUMBERS.includes(type);
  }

  write(out: ByteWriter, value: Value): void {
    out.reserve(4 + SHORT_TEXT);
    const start = out.length;
    out.length += 4;
    if (value === null) return out.view.setInt32(start, -1);
    if (this.plainNumbers && typeof value === 'number' && value > 0 && (value | 0) === value) {
      writeDigits(out, value);
    } else if (this.binary) {
      out.raw(this.type.send(value));
    } else {
      if (!Object.is(value, this.lastValue)) this.lastText = this.type.format(value, this.context);
      this.lastValue = value;
      writeText(out, this.lastText);
    }
    out.view.setInt32(start, out.length - start - 4);
  }
}

function writeDigits(out: ByteWriter, value: number): void {
  let end = out.length + 1;
  for (let power = 10; power <= value; power *= 10) end++;
  out.length = end;
  for (let rest = value | 0; rest > 0; rest = (rest / 10) | 0)
    out.bytes[--end] = 0x30 + (rest % 10);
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
        for (let i = 0; i < cells.length; i++) cells[i].write(out, valueAt(columns[i], row));
        out.view.setInt32(rowStart + 1, out.length - rowStart - 1);
      }
    } finally {
      // An error must not leave half a message before its own.
      out.length = rowStart;
    }
    return row;
  }
}
