import { type PlainReader, SAFE_DIGITS } from '../../catalog/types/plain-values.js';
import type { Value } from '../../catalog/types/sql-type.js';
import type { Vector } from '../../catalog/vector.js';
import { copyInto } from '../../storage/column.js';
import { sameBytes } from '../../storage/raw-key-cache.js';
import { type CellDecoder, type CellParser, DECLINED } from './cell-parser.js';
import { CARRIAGE_RETURN, LINE_FEED } from './row-scanner.js';

const TIMESTAMP_BYTES = 19;

/** A column of numbers or times. */
export class NumberDecoder implements CellDecoder {
  private values = new Float64Array(1024);
  private nulls = new Uint8Array(1024);
  /** By row, the values that a double can't hold. */
  private readonly large = new Map<number, Value>();
  private readonly maxDigits: number;
  /** The last long cell, with the byte that ends it. The rows of one moment come together. */
  private readonly last = { view: null as DataView | null, start: 0, sizeBytes: 0, value: 0 };

  constructor(
    private readonly parser: CellParser,
    private readonly cell: number,
    private readonly endByte: number,
    private readonly read: PlainReader,
  ) {
    const nullIsNumber = /^\d+$/.test(parser.format.nullText);
    this.maxDigits = nullIsNumber ? 0 : (SAFE_DIGITS.get(parser.types[cell].name) ?? 0);
  }

  readPlain(bytes: Buffer, view: DataView, start: number, row: number): number {
    const { endByte } = this;
    const limit = Math.min(bytes.length - 1, start + this.maxDigits);
    let end = start;
    let value = 0;
    for (let digit; end < limit && (digit = bytes[end] - 0x30) >>> 0 <= 9; end++)
      value = value * 10 + digit;
    if (end > start && bytes[end] === endByte) {
      this.set(row, value, 0);
      return end + 1;
    }
    return this.readOther(bytes, view, start, row);
  }

  add(bytes: Buffer, _view: DataView, row: number): void {
    const { parser, cell } = this;
    const [start, end] = [parser.scanner.starts[cell], parser.scanner.ends[cell]];
    const plain = parser.isNull(bytes, start, end, cell) ? NaN : this.read(bytes, start, end);
    const value = Number.isNaN(plain) ? parser.parse(bytes, cell) : plain;
    if (typeof value === 'bigint') this.large.set(row, value);
    this.set(row, Number(value), Number(value === null));
  }

  finish(rowCount: number): Vector[] {
    const { large } = this;
    const [values, nulls] = [this.values.slice(0, rowCount), this.nulls.slice(0, rowCount)];
    if (large.size === 0)
      return [{ kind: 'numbers', values, nulls: nulls.includes(1) ? nulls : null }];
    const exact = Array.from(values, (value, row) =>
      nulls[row] === 1 ? null : (large.get(row) ?? value),
    );
    large.clear();
    return [{ kind: 'values', values: exact }];
  }

  private readOther(bytes: Buffer, view: DataView, start: number, row: number): number {
    const { endByte, last } = this;
    if (
      last.view === view &&
      start + last.sizeBytes <= bytes.length &&
      sameBytes(view, last.start, view, start, last.sizeBytes)
    ) {
      this.set(row, last.value, 0);
      return start + last.sizeBytes;
    }
    let next = start;
    while (next < bytes.length && bytes[next] !== endByte) next++;
    if (next === bytes.length) return DECLINED;
    const end =
      endByte === LINE_FEED && next > start && bytes[next - 1] === CARRIAGE_RETURN
        ? next - 1
        : next;
    const isNull = this.parser.isNull(bytes, start, end, this.cell);
    const value = isNull ? 0 : this.read(bytes, start, end);
    if (Number.isNaN(value)) return DECLINED;
    if (!isNull && end - start >= TIMESTAMP_BYTES) {
      last.view = view;
      last.start = start;
      last.sizeBytes = next + 1 - start;
      last.value = value;
    }
    this.set(row, value, Number(isNull));
    return next + 1;
  }

  private set(row: number, value: number, isNull: number): void {
    if (row === this.values.length) {
      this.values = copyInto(new Float64Array(2 * row), this.values);
      this.nulls = copyInto(new Uint8Array(2 * row), this.nulls);
    }
    this.values[row] = value;
    this.nulls[row] = isNull;
  }
}
