import { type ColumnDefinition, columnType } from '../../catalog/table.js';
import type { Datum, SqlType, Value, ValueContext } from '../../catalog/types/sql-type.js';
import { decodeUtf8 } from '../../catalog/types/utf8.js';
import type { Vector } from '../../catalog/vector.js';
import type { CopyFormat } from './copy-format.js';
import type { RowScanner } from './row-scanner.js';

export const DECLINED = -1;

/**
 * Turns some neighbouring cells of every row into vectors. Most rows are read in one pass, by
 * `readPlain`. Where any decoder declines, the row is scanned, and each is given it by `add`.
 */
export interface CellDecoder {
  /** Returns where the next cell or row starts, or `DECLINED`. */
  readPlain(bytes: Buffer, view: DataView, start: number, row: number): number;
  add(bytes: Buffer, view: DataView, row: number): void;
  finish(rowCount: number): Vector[];
}

/** Gives the value of a cell of the row that was last scanned, in any format and spelling. */
export class CellParser {
  readonly types: readonly SqlType[];
  /** The cell that was last asked for, which an error is about. */
  cell = 0;
  private readonly nullBytes: Buffer;

  constructor(
    readonly columns: readonly ColumnDefinition[],
    readonly format: CopyFormat,
    readonly scanner: RowScanner,
    readonly context: ValueContext,
  ) {
    this.types = columns.map(columnType);
    this.nullBytes = Buffer.from(format.nullText);
  }

  parse(bytes: Buffer, cell: number): Value {
    const { format, scanner } = this;
    const start = scanner.starts[(this.cell = cell)];
    const end = scanner.ends[cell];
    if (format.kind === 'binary')
      return start < 0 ? null : this.fit(this.types[cell].receive(bytes.subarray(start, end)));
    if (this.isNull(bytes, start, end, cell)) return null;
    const marked = scanner.marked[cell];
    const text = marked ? decodeUtf8(scanner.content(bytes, cell)) : decodeUtf8(bytes, start, end);
    if (marked && format.forceNull[cell] && text === format.nullText) return null;
    return this.fit(this.types[cell].parse(text, this.context));
  }

  isNull(bytes: Buffer, start: number, end: number, cell: number): boolean {
    const { nullBytes } = this;
    if (end - start !== nullBytes.length) return false;
    for (let i = 0; i < nullBytes.length; i++) if (bytes[start + i] !== nullBytes[i]) return false;
    return !this.format.forceNotNull[cell];
  }

  private fit(value: Datum): Datum {
    const { typeModifier } = this.columns[this.cell];
    if (typeModifier === undefined) return value;
    return this.types[this.cell].applyModifier?.(value, typeModifier, false) ?? value;
  }
}
