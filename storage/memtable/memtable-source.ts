import { type Column, ColumnBuffer } from '../column.js';
import type { Piece, Rows, RowSource } from '../read/rows.js';
import { GROUP_ROWS } from '../segment/row-group.js';
import { lowerBound } from '../segment/segment-index.js';
import type { TimeRange } from '../store.js';
import { CHUNK_BITS, CHUNK_ROWS, NO_ROW } from './chunk.js';
import type { MemtableView } from './table-memtable.js';

const POSITION_MASK = CHUNK_ROWS - 1;

/** Follows a series' chain of rows through a memtable, and gathers their columns on demand. */
export class MemtableSource implements RowSource, Rows {
  start = 0;
  end = 0;
  merged = true;
  readonly whole = false;

  /** The addresses of the current series' rows in time order, and their times. */
  private addresses: number[] = [];
  private times: number[] = [];
  /** The part of `addresses` that is loaded. */
  private from = -1;
  private to = -1;
  /** The time column, then the fields: each one's lane in every chunk, and its gathered rows. */
  private readonly lanes: (Column | null)[][];
  private readonly buffers: ColumnBuffer[];
  private readonly present: boolean[];

  constructor(private readonly view: MemtableView) {
    this.lanes = [view.chunks.map((chunk) => chunk.time)];
    for (let field = 0; field < view.fieldCount; field++) {
      this.lanes.push(view.chunks.map((chunk) => chunk.fields[field]));
    }
    this.buffers = this.lanes.map(() => new ColumnBuffer());
    this.present = this.lanes.map((lanes) => lanes.some((lane) => lane !== null));
  }

  collect(series: number, range: TimeRange, pieces: Piece[]): void {
    const { view } = this;
    const found = lowerBound(view.series, series, 0, view.series.length);
    if (view.series[found] !== series || view.lastRows[found] === NO_ROW) return;

    this.merged = this.followChain(view.lastRows[found], range);
    if (!this.merged) this.sortByTime();
    this.from = -1;
    const { times } = this;
    for (let from = 0; from < times.length; from += GROUP_ROWS) {
      const to = Math.min(from + GROUP_ROWS, times.length);
      const load = (): Rows => this.load(from, to);
      pieces.push({ age: pieces.length, minUs: times[from], maxUs: times[to - 1], load });
    }
  }

  time(): Column {
    return this.gather(0);
  }

  field(field: number): Column | null {
    return this.present[field + 1] ? this.gather(field + 1) : null;
  }

  statistics(): null {
    return null;
  }

  /** Lists the rows within `range` in order of arrival, and says whether their times ascend. */
  private followChain(lastRow: number, { startUs, endUs }: TimeRange): boolean {
    const addresses: number[] = [];
    const times: number[] = [];
    let ascending = true;
    let laterUs = Infinity;
    for (let row = lastRow; row !== NO_ROW;) {
      const chunk = this.view.chunks[row >> CHUNK_BITS];
      if (chunk.maxUsSoFar < startUs) break;
      const timeUs = chunk.time.values[row & POSITION_MASK];
      if (timeUs >= startUs && timeUs <= endUs) {
        if (timeUs >= laterUs) ascending = false;
        laterUs = timeUs;
        addresses.push(row);
        times.push(timeUs);
      }
      row = chunk.previous[row & POSITION_MASK];
    }
    this.addresses = addresses.reverse();
    this.times = times.reverse();
    return ascending;
  }

  private sortByTime(): void {
    const { addresses, times } = this;
    const order = addresses.map((_, i) => i).sort((a, b) => times[a] - times[b]);
    this.addresses = order.map((i) => addresses[i]);
    this.times = order.map((i) => times[i]);
    this.merged = this.times.every((timeUs, i) => i === 0 || timeUs !== this.times[i - 1]);
  }

  private load(from: number, to: number): Rows {
    if (from !== this.from) for (const buffer of this.buffers) buffer.clear();
    this.from = from;
    this.to = to;
    this.start = 0;
    this.end = to - from;
    return this;
  }

  private gather(column: number): Column {
    const buffer = this.buffers[column];
    if (buffer.length > 0) return buffer;
    const { addresses, from, to } = this;
    const lanes = this.lanes[column];
    buffer.reserve(to - from);
    for (let i = from; i < to; i++) {
      buffer.pushRow(lanes[addresses[i] >> CHUNK_BITS], addresses[i] & POSITION_MASK);
    }
    return buffer;
  }
}
