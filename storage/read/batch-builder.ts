import {
  type ColumnDefinition,
  columnType,
  type TableDefinition,
  timeColumnOf,
} from '../../catalog/table.js';
import { type Batch, valueAt, type Vector } from '../../catalog/vector.js';
import { MAX_TIME_US } from '../row-key.js';
import type { SeriesIndex } from '../series/series-index.js';
import { toVector } from '../value-coding.js';
import { RowBuffer } from './row-buffer.js';

/** Gathers stored rows, and hands them on as batches of some of the table's columns. */
export class BatchBuilder {
  /** The fields that its reader must have, first and in this order. */
  readonly fieldIds: number[];
  buffer: RowBuffer;
  /** Where each series' rows end in `buffer`. */
  private runs: { series: number; end: number }[] = [];
  private readonly timeId: number | undefined;

  constructor(
    table: TableDefinition,
    private readonly columns: readonly ColumnDefinition[],
    private readonly withLocator: boolean,
    private readonly index: SeriesIndex,
  ) {
    this.timeId = timeColumnOf(table)?.id;
    this.fieldIds = columns
      .filter(({ id, role }) => (id === this.timeId ? table.hasOutlyingTimes : role === 'field'))
      .map(({ id }) => id);
    this.buffer = this.newBuffer();
  }

  /** Says whose the rows are that were put in `buffer` since the last call. */
  endRun(series: number): void {
    this.runs.push({ series, end: this.buffer.rowCount });
  }

  finish(nextCapacity = 0): Batch {
    const { buffer, runs, index } = this;
    const { rowCount, times } = buffer;
    const oneSeries = rowCount > 0 && runs.every(({ series }) => series === runs[0].series);
    const positions: Vector = { kind: 'numbers', values: times.values, nulls: null };

    const columns = this.columns.map((column): Vector => {
      const type = columnType(column);
      const field = this.fieldIds.indexOf(column.id);
      if (field >= 0) {
        const vector = toVector(buffer.fields[field], rowCount, type);
        return column.id === this.timeId ? withOutliers(times.values, vector, rowCount) : vector;
      }
      if (column.id === this.timeId) return positions;
      const tag = index.column(column.id);
      if (!oneSeries) {
        const codes = new Int32Array(rowCount);
        fillRuns(codes, runs, tag.codes);
        return { kind: 'coded', codes, dictionary: tag.values(type) };
      }
      return { kind: 'constant', value: tag.values(type)[tag.codes[runs[0].series]] };
    });
    if (this.withLocator) {
      const series = { kind: 'numbers', values: new Float64Array(rowCount), nulls: null } as const;
      runs.forEach(({ series: number, end }, i) =>
        series.values.fill(number, i === 0 ? 0 : runs[i - 1].end, end),
      );
      const tiebreaks = times.remainders ?? new Float64Array(rowCount);
      columns.push(series, positions, { kind: 'numbers', values: tiebreaks, nulls: null });
    }
    this.buffer = this.newBuffer(nextCapacity);
    this.runs = [];
    return { rowCount, columns };
  }

  private newBuffer(capacity?: number): RowBuffer {
    const keepsTimes = this.withLocator || this.columns.some(({ id }) => id === this.timeId);
    return new RowBuffer(this.fieldIds.length, capacity, keepsTimes);
  }
}

function fillRuns(target: Int32Array, runs: BatchBuilder['runs'], bySeries: Int32Array): void {
  let row = 0;
  for (const { series, end } of runs) {
    if (end - row === 1) target[row] = bySeries[series];
    else target.fill(bySeries[series], row, end);
    row = end;
  }
}

function withOutliers(positions: Float64Array, outliers: Vector, rowCount: number): Vector {
  const values = Array.from({ length: rowCount }, (_, row) =>
    Math.abs(positions[row]) <= MAX_TIME_US ? positions[row] : valueAt(outliers, row),
  );
  return { kind: 'values', values };
}
