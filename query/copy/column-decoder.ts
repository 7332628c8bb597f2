import { type ColumnDefinition, columnType } from '../../catalog/table.js';
import { type PlainReader, plainReaderFor } from '../../catalog/types/plain-values.js';
import type { Datum, SqlType, Value, ValueContext } from '../../catalog/types/sql-type.js';
import { decodeUtf8 } from '../../catalog/types/utf8.js';
import type { Vector } from '../../catalog/vector.js';
import { RawKeyCache } from '../../storage/raw-key-cache.js';
import { vectorOf } from '../execute/vectors.js';
import type { CopyFormat } from './copy-format.js';
import type { RowScanner } from './row-scanner.js';

/** A longer cell is seldom seen twice, and is not worth hashing. */
const MAX_CACHED_BYTES = 256;
const CACHE_BYTES = 4 * 1024 * 1024;

/** Turns the cells of one column into vectors: numbers where it can, and else codes of a dictionary. */
export class ColumnDecoder {
  private readonly type: SqlType;
  private readonly readPlain: PlainReader | undefined;
  private readonly nullBytes: Buffer;
  private values: Value[] = [];
  private codes: number[] = [];
  private known = new RawKeyCache<number>(CACHE_BYTES);

  constructor(
    readonly column: ColumnDefinition,
    private readonly cell: number,
    private readonly format: CopyFormat,
    private readonly context: ValueContext,
  ) {
    this.type = columnType(column);
    this.readPlain =
      column.typeModifier === undefined ? plainReaderFor(this.type, context) : undefined;
    this.nullBytes = Buffer.from(format.nullText);
  }

  add(row: RowScanner, bytes: Buffer, view: DataView): void {
    const start = row.starts[this.cell];
    const end = row.ends[this.cell];
    if (this.format.kind === 'binary') {
      this.values.push(start < 0 ? null : this.fit(this.type.receive(bytes.subarray(start, end))));
    } else if (this.readPlain !== undefined) {
      const value = this.isNullText(bytes, start, end) ? NaN : this.readPlain(bytes, start, end);
      this.values.push(value === value ? value : this.parse(row, bytes));
    } else if (end - start > MAX_CACHED_BYTES) {
      this.codes.push(this.values.push(this.parse(row, bytes)) - 1);
    } else {
      const { known } = this;
      this.codes.push(
        known.get(view, start, end) ??
          known.set(view, start, end, this.values.push(this.parse(row, bytes)) - 1),
      );
    }
  }

  /** The cells since the last call. */
  finish(): Vector {
    const { values, codes } = this;
    [this.values, this.codes] = [[], []];
    if (codes.length === 0) return vectorOf(values);
    this.known = new RawKeyCache(CACHE_BYTES);
    return { kind: 'coded', codes: Int32Array.from(codes), dictionary: values };
  }

  private isNullText(bytes: Buffer, start: number, end: number): boolean {
    const { nullBytes } = this;
    if (end - start !== nullBytes.length) return false;
    for (let i = 0; i < nullBytes.length; i++) if (bytes[start + i] !== nullBytes[i]) return false;
    return true;
  }

  private parse(row: RowScanner, bytes: Buffer): Value {
    const { format, cell } = this;
    if (this.isNullText(bytes, row.starts[cell], row.ends[cell]) && !format.forceNotNull[cell])
      return null;
    const text = decodeUtf8(row.content(bytes, cell));
    if (format.forceNull[cell] && row.marked[cell] && text === format.nullText) return null;
    return this.fit(this.type.parse(text, this.context));
  }

  private fit(value: Datum): Datum {
    const { typeModifier } = this.column;
    return typeModifier === undefined
      ? value
      : (this.type.applyModifier?.(value, typeModifier, false) ?? value);
  }
}
