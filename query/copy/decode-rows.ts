import { SydraError } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { Pacer } from '../../catalog/pacer.js';
import type { ColumnDefinition } from '../../catalog/table.js';
import type { ValueContext } from '../../catalog/types/sql-type.js';
import { decodeUtf8 } from '../../catalog/types/utf8.js';
import type { Batch } from '../../catalog/vector.js';
import { cellDecoders, type CopyMemory } from './cell-decoders.js';
import { type CellDecoder, CellParser, DECLINED } from './cell-parser.js';
import type { CopyFormat } from './copy-format.js';
import { badFormat, INCOMPLETE, RowScanner } from './row-scanner.js';

/** Larger than a query's batches, since each tag value is looked up once a batch. */
const COPY_BATCH_ROWS = 16_384;
const COPY_BATCH_BYTES = 8 * 1024 * 1024;
/** Small messages are joined until there is this much to scan. */
const SCAN_BYTES = 48 * 1024;
const BYTE_ORDER_MARK = Buffer.from('\ufeff');

/** Rows, each with the number of the line that it started on. */
export interface DecodedRows {
  readonly batch: Batch;
  readonly lines: readonly number[];
}

/** Turns the data of COPY FROM, cut anywhere, into batches. */
export class RowDecoder {
  private readonly scanner: RowScanner;
  private readonly parser: CellParser;
  private readonly decoders: CellDecoder[];
  /** Not where a number could hold the delimiter or the quote. */
  private readonly readsPlain: boolean;
  private line = 1;
  private lines: number[] = [];
  private batchBytes = 0;
  private ended = false;

  constructor(
    private readonly tableName: string,
    columns: readonly ColumnDefinition[],
    private readonly format: CopyFormat,
    context: ValueContext,
    memory: CopyMemory,
  ) {
    this.scanner = new RowScanner(format);
    this.parser = new CellParser(columns, format, this.scanner, context);
    this.decoders = cellDecoders(this.parser, memory);
    this.readsPlain = columns.length > 0 && !/[\w.:+ -]/.test(format.delimiter + format.quote);
  }

  async *decode(chunks: AsyncIterable<Buffer>, pacer: Pacer): AsyncGenerator<DecodedRows> {
    const { encoding } = this.format;
    let pending: Buffer[] = [];
    let [pendingBytes, wantedBytes] = [0, SCAN_BYTES];
    for await (const chunk of chunks) {
      if (this.ended) continue;
      pending.push(
        encoding === null
          ? chunk
          : Buffer.from(encoding === 'latin1' ? chunk.toString(encoding) : fromWindows1252(chunk)),
      );
      if ((pendingBytes += chunk.length) < wantedBytes) continue;
      let rest: Buffer = pending.length === 1 ? pending[0] : Buffer.concat(pending);
      for (let before = Infinity; rest.length < before;) {
        [before, rest] = [rest.length, this.readSome(rest, false)];
        if (this.lines.length >= COPY_BATCH_ROWS || this.batchBytes >= COPY_BATCH_BYTES)
          yield this.finishBatch();
        if (pacer.due) await pacer.pause();
      }
      if (rest.length > LIMITS.textBytes)
        throw this.placed(limitExceeded('the size in bytes of one row', LIMITS.textBytes));
      // Waiting for twice as much keeps a long row from being scanned again for every message.
      [pending, pendingBytes, wantedBytes] = [
        [rest],
        rest.length,
        Math.max(SCAN_BYTES, 2 * rest.length),
      ];
    }
    for (let rest: Buffer = Buffer.concat(pending); rest.length > 0;)
      rest = this.readSome(rest, true);
    if (this.lines.length > 0) yield this.finishBatch();
  }

  /** Says where in the data an error is. */
  placed(error: unknown, line = this.line, detail = ''): unknown {
    if (error instanceof SydraError)
      error.where ??= `COPY ${this.tableName}, line ${line}${detail}`;
    return error;
  }

  /** Reads whole rows for a moment, and returns the bytes that are left. */
  private readSome(bytes: Buffer, isLast: boolean): Buffer {
    const { scanner, format } = this;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let position = this.line === 1 && bytes.subarray(0, 3).equals(BYTE_ORDER_MARK) ? 3 : 0;
    try {
      while (position < Math.min(bytes.length, 4 * SCAN_BYTES) && !this.ended) {
        const next =
          this.line > 1 && this.readsPlain ? this.readPlainRow(bytes, view, position) : DECLINED;
        if (next !== DECLINED) {
          position = next;
          continue;
        }
        const end = scanner.scan(bytes, position, isLast);
        if (end === INCOMPLETE) break;
        if (scanner.isEnd) this.ended = true;
        else if (this.line > 1 || format.header === 'none') this.addRow(bytes, view);
        else this.checkHeader(bytes);
        this.line += scanner.lineCount;
        position = end;
      }
    } catch (error) {
      throw this.placed(error);
    }
    this.batchBytes += position;
    return bytes.subarray(this.ended ? bytes.length : position);
  }

  private readPlainRow(bytes: Buffer, view: DataView, position: number): number {
    const { decoders, lines } = this;
    for (let i = 0; i < decoders.length; i++) {
      position = decoders[i].readPlain(bytes, view, position, lines.length);
      if (position === DECLINED) return DECLINED;
    }
    lines.push(this.line++);
    return position;
  }

  private addRow(bytes: Buffer, view: DataView): void {
    const { scanner, parser } = this;
    const { columns } = parser;
    if (scanner.cellCount > columns.length)
      throw badFormat('extra data after last expected column');
    if (scanner.cellCount < columns.length)
      throw badFormat(`missing data for column "${columns[scanner.cellCount].name}"`);
    try {
      for (const decoder of this.decoders) decoder.add(bytes, view, this.lines.length);
    } catch (error) {
      const shown =
        this.format.kind === 'binary'
          ? ''
          : `: "${scanner.content(bytes, parser.cell).toString('utf8', 0, 100)}"`;
      throw this.placed(error, this.line, `, column ${columns[parser.cell].name}${shown}`);
    }
    this.lines.push(this.line);
  }

  private checkHeader(bytes: Buffer): void {
    const found = Array.from({ length: this.scanner.cellCount }, (_, cell) =>
      decodeUtf8(this.scanner.content(bytes, cell)),
    );
    if (this.format.header !== 'match') return;
    const expected = this.parser.columns.map(({ name }) => name);
    if (JSON.stringify(found) === JSON.stringify(expected)) return;
    throw badFormat(
      `column names in header line do not match: got "${found.join(', ')}", expected "${expected.join(', ')}"`,
    );
  }

  private finishBatch(): DecodedRows {
    const { lines } = this;
    [this.lines, this.batchBytes] = [[], 0];
    return {
      batch: {
        rowCount: lines.length,
        columns: this.decoders.flatMap((decoder) => decoder.finish(lines.length)),
      },
      lines,
    };
  }
}

/** Streaming keeps Node from taking this encoding for Latin-1, as some of its versions do. */
function fromWindows1252(bytes: Buffer): string {
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
}
