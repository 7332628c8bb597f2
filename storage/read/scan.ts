import type { Pacer } from '../../catalog/pacer.js';
import type { ColumnDefinition } from '../../catalog/table.js';
import { type Batch, BATCH_ROWS, type Vector } from '../../catalog/vector.js';
import { GROUP_ROWS } from '../segment/row-group.js';
import type { SeriesIndex } from '../series/series-index.js';
import type { ScanRequest } from '../store.js';
import { RowBuffer } from './row-buffer.js';
import type { Rows } from './rows.js';
import type { SeriesReader } from './series-reader.js';
import { fieldVector, tagVector } from './vectors.js';

/** The fields that a scan reads: those that it returns, then those that it only tests. */
export function fieldsToScan({ columns, bounds }: ScanRequest): number[] {
  const returned = columns.filter((column) => column.role === 'field').map((column) => column.id);
  return [...new Set([...returned, ...bounds.map((each) => each.columnId)])];
}

/** Copies the rows of some series out of a reader into batches. */
export class Scan {
  private readonly fieldIds: number[];
  private readonly returnedFields: number;
  private buffer: RowBuffer;
  /** Where each series' rows end in `buffer`. */
  private runs: { series: number; end: number }[] = [];
  private positions = new Int32Array(0);

  constructor(
    private readonly request: ScanRequest,
    private readonly index: SeriesIndex,
  ) {
    this.fieldIds = fieldsToScan(request);
    this.returnedFields = request.columns.filter((column) => column.role === 'field').length;
    this.buffer = new RowBuffer(this.returnedFields);
  }

  async *batches(reader: SeriesReader, selected: Int32Array, pacer: Pacer): AsyncGenerator<Batch> {
    const { range, direction, limitPerSeries } = this.request;
    for (const series of selected) {
      reader.seek(series, range, direction === 'backward');
      for (let wanted = limitPerSeries; wanted > 0;) {
        const rows = reader.next();
        if (rows !== null) wanted -= this.take(series, rows, wanted);
        if (this.buffer.rowCount > BATCH_ROWS - GROUP_ROWS) yield this.finishBatch(BATCH_ROWS);
        if (pacer.due) await pacer.pause();
        if (rows === null) break;
      }
    }
    if (this.buffer.rowCount > 0) yield this.finishBatch(0);
  }

  private take(series: number, rows: Rows, wanted: number): number {
    const { bounds, direction } = this.request;
    let count = Math.min(rows.end - rows.start, wanted);
    if (bounds.length === 0 && direction === 'forward') {
      this.buffer.pushRange(rows, rows.start, rows.start + count);
    } else {
      count = Math.min(this.listPositions(rows), wanted);
      if (count > 0) this.buffer.pushRows(rows, this.positions, count);
    }
    if (count > 0) this.runs.push({ series, end: this.buffer.rowCount });
    return count;
  }

  /** Lists the rows that lie within the bounds, in the scan's direction, and counts them. */
  private listPositions(rows: Rows): number {
    const { start, end } = rows;
    let count = end - start;
    if (this.positions.length < count) this.positions = new Int32Array(Math.max(count, GROUP_ROWS));
    const { positions } = this;
    const forward = this.request.direction === 'forward';
    for (let i = 0; i < count; i++) positions[i] = forward ? start + i : end - 1 - i;

    for (const { columnId, min, max } of this.request.bounds) {
      const field = this.fieldIds.indexOf(columnId);
      const statistics = rows.statistics(field);
      if (statistics !== null && (statistics.max < min || statistics.min > max)) return 0;
      const column = rows.field(field);
      if (column === null) return 0;
      let kept = 0;
      for (let i = 0; i < count; i++) {
        const value = column.values[positions[i]];
        // Written so that NaN, which SQL puts above every number, stays.
        if (!(value < min || value > max)) positions[kept++] = positions[i];
      }
      count = kept;
    }
    return count;
  }

  private finishBatch(nextCapacity: number): Batch {
    const { buffer, runs } = this;
    const { rowCount } = buffer;
    const oneSeries = runs[0].series === runs[runs.length - 1].series;
    let seriesOfRow: Int32Array | undefined;
    const vectorOf = (column: ColumnDefinition): Vector => {
      switch (column.role) {
        case 'time':
          return { kind: 'numbers', values: buffer.times.values, nulls: null };
        case 'field': {
          const field = buffer.fields[this.fieldIds.indexOf(column.id)];
          return fieldVector(field, rowCount, column.typeOid);
        }
        case 'tag': {
          const tag = this.index.tag(column.id);
          if (!oneSeries) return tagVector(tag, (seriesOfRow ??= this.expandRuns()), rowCount);
          return { kind: 'constant', value: tag.dictionary[tag.codes[runs[0].series]] };
        }
      }
    };
    const columns = this.request.columns.map(vectorOf);
    this.buffer = new RowBuffer(this.returnedFields, nextCapacity);
    this.runs = [];
    return { rowCount, columns };
  }

  private expandRuns(): Int32Array {
    const seriesOfRow = new Int32Array(this.buffer.rowCount);
    let row = 0;
    for (const { series, end } of this.runs) while (row < end) seriesOfRow[row++] = series;
    return seriesOfRow;
  }
}
