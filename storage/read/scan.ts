import type { Pacer } from '../../catalog/pacer.js';
import { type Batch, BATCH_ROWS } from '../../catalog/vector.js';
import { GROUP_ROWS } from '../segment/row-group.js';
import type { SeriesIndex } from '../series/series-index.js';
import type { ScanRequest } from '../store.js';
import { BatchBuilder } from './batch-builder.js';
import { addReads } from './read-counters.js';
import type { Rows } from './rows.js';
import type { SeriesReader } from './series-reader.js';

/** Copies the rows of some series out of a reader into batches. */
export class Scan {
  /** The fields that it reads: those that it returns, then those that it only tests. */
  readonly fieldIds: number[];
  private readonly output: BatchBuilder;
  private positions = new Int32Array(0);

  constructor(
    private readonly request: ScanRequest,
    index: SeriesIndex,
  ) {
    const { table, columns, withLocator, bounds } = request;
    this.output = new BatchBuilder(table, columns, withLocator, index);
    this.fieldIds = [...new Set([...this.output.fieldIds, ...bounds.map((each) => each.columnId)])];
  }

  async *batches(reader: SeriesReader, selected: Int32Array, pacer: Pacer): AsyncGenerator<Batch> {
    const { range, direction, limitPerSeries } = this.request;
    for (const series of selected) {
      reader.seek(series, range, direction === 'backward');
      for (let wanted = limitPerSeries; wanted > 0;) {
        const rows = reader.next();
        if (rows !== null) wanted -= this.take(series, rows, wanted);
        if (this.output.buffer.rowCount > BATCH_ROWS - GROUP_ROWS)
          yield this.output.finish(BATCH_ROWS);
        if (pacer.due) await pacer.pause();
        if (rows === null) break;
      }
    }
    if (this.output.buffer.rowCount > 0) yield this.output.finish(0);
  }

  private take(series: number, rows: Rows, wanted: number): number {
    const { bounds, direction } = this.request;
    let count = Math.min(rows.end - rows.start, wanted);
    if (bounds.length === 0 && direction === 'forward') {
      this.output.buffer.pushRange(rows, rows.start, rows.start + count);
    } else {
      count = Math.min(this.listPositions(rows, wanted), wanted);
      if (count > 0) this.output.buffer.pushRows(rows, this.positions, count);
    }
    if (count > 0) this.output.endRun(series);
    return count;
  }

  /** The reader has counted a block of which only the statistics were read. */
  private countAsSkipped(rowCount: number): void {
    if (this.request.counters !== undefined) addReads(this.request.counters, -rowCount, -1);
  }

  /** Lists the rows that lie within the bounds, in the scan's direction, and counts them. */
  private listPositions(rows: Rows, wanted: number): number {
    const { start, end } = rows;
    let count = this.request.bounds.length === 0 ? Math.min(end - start, wanted) : end - start;
    if (this.positions.length < count) this.positions = new Int32Array(Math.max(count, GROUP_ROWS));
    const { positions } = this;
    const forward = this.request.direction === 'forward';
    for (let i = 0; i < count; i++) positions[i] = forward ? start + i : end - 1 - i;

    for (const { columnId, min, max } of this.request.bounds) {
      const field = this.fieldIds.indexOf(columnId);
      const statistics = rows.statistics(field);
      if (statistics !== null && (statistics.max < min || statistics.min > max)) {
        if (rows.whole) this.countAsSkipped(end - start);
        return 0;
      }
      const allPass = rows.whole && statistics?.count === end - start;
      if (allPass && statistics.min >= min && statistics.max <= max) continue;
      const column = rows.field(field);
      if (column === null) return 0;
      let kept = 0;
      for (let i = 0; i < count; i++) {
        if (column.nulls !== null && column.nulls[positions[i]] === 1) continue;
        const value = column.values[positions[i]];
        // Written so that NaN, which SQL puts above every number, stays.
        if (!(value < min || value > max)) positions[kept++] = positions[i];
      }
      count = kept;
    }
    return count;
  }
}
