import { type Column, copyInto } from '../column.js';
import { Action, ACTION_ID } from '../row-key.js';
import { lowerBound } from '../segment/segment-index.js';
import type { SeriesEvent } from '../series/series-file.js';
import type { Arena } from './arena.js';
import { Chunk, CHUNK_BITS, CHUNK_ROWS, NO_ROW } from './chunk.js';

/** Chunks start small and double, so that a thousand quiet tables cost little. */
const FIRST_CHUNK_ROWS = 64;
/** The most that one append may allocate ahead of its rows, however wide they are. */
const CHUNK_BYTES = 2 * 1024 * 1024;

/** Rows for one table, with their series and columns resolved. */
export interface ResolvedRows {
  readonly rowCount: number;
  readonly series: Int32Array;
  readonly time: Column;
  /** By column id. */
  readonly fields: ReadonlyMap<number, Column>;
}

/** The rows of one operation are all deleted, or none is. */
export function isDeletion({ fields }: ResolvedRows): boolean {
  return fields.get(ACTION_ID)?.values[0] === Action.delete;
}

export interface ChunkView {
  readonly maxUsSoFar: number;
  readonly time: Column;
  readonly previous: Int32Array;
  readonly fields: readonly (Column | null)[];
}

/** Some series of a memtable as they stood at one moment: plain data over shared memory. */
export interface MemtableView {
  readonly chunks: readonly ChunkView[];
  readonly fieldCount: number;
  /** In ascending order. */
  readonly series: Int32Array;
  /** For each of `series`, the address of its last row. */
  readonly lastRows: Int32Array;
}

/**
 * One table's rows since the last flush. An append is a copy of each column and one link a row;
 * sorting and merging are left to the reader, who seldom has any to do.
 */
export class TableMemtable {
  rowCount = 0;
  minUs = Infinity;
  maxUs = -Infinity;
  /** What the flush is to do to the table's series file. */
  readonly seriesEvents: SeriesEvent[] = [];
  /** Whether any row is an update or a deletion. */
  hasActions = false;

  private readonly chunks: Chunk[] = [];
  private lastRows = new Int32Array(0);
  /** For each append, the store's sequence number and the address of its last row. */
  private readonly appendSequences: number[] = [];
  private readonly appendLastRows: number[] = [];

  constructor(private readonly arena: Arena) {}

  append(rows: ResolvedRows, sequence: number): void {
    let lastRow = NO_ROW;
    for (let start = 0; start < rows.rowCount;) {
      const chunk = this.chunkFor(rows.fields, rows.rowCount - start);
      const end = Math.min(rows.rowCount, start + chunk.capacity - chunk.rowCount);
      lastRow = this.link(chunk, rows, start, end);
      chunk.append(rows.time, rows.fields, start, end);
      start = end;
    }
    this.rowCount += rows.rowCount;
    this.hasActions ||= rows.fields.has(ACTION_ID);
    this.appendSequences.push(sequence);
    this.appendLastRows.push(lastRow);
  }

  /** The series that have rows here, in ascending order. */
  series(): Int32Array {
    const found: number[] = [];
    this.lastRows.forEach((row, series) => row !== NO_ROW && found.push(series));
    return Int32Array.from(found);
  }

  /** Whether a series may have no row once these have been flushed. */
  mayEmptySeries(): boolean {
    const isEmpty = (series: number): boolean => (this.lastRows.at(series) ?? NO_ROW) === NO_ROW;
    return (
      this.hasActions ||
      this.seriesEvents.some((each) => 'numbers' in each && each.numbers.some(isEmpty))
    );
  }

  /** The rows of `series` that were written up to and including the write `sequence`. */
  view(series: Int32Array, fieldIds: readonly number[], sequence: number): MemtableView {
    const appends = lowerBound(this.appendSequences, sequence + 1, 0, this.appendSequences.length);
    const lastVisible = appends === 0 ? NO_ROW : this.appendLastRows[appends - 1];
    const lastRows = series.map((each) => {
      let row = each < this.lastRows.length ? this.lastRows[each] : NO_ROW;
      while (row > lastVisible) row = this.chunks[row >> CHUNK_BITS].previous[row % CHUNK_ROWS];
      return row;
    });
    const chunks = this.chunks.map(({ maxUsSoFar, time, previous, fields }) => ({
      maxUsSoFar,
      time,
      previous,
      fields: [...fieldIds, ACTION_ID].map((id) => fields.get(id) ?? null),
    }));
    return { chunks, fieldCount: fieldIds.length + 1, series, lastRows };
  }

  private chunkFor(fields: ReadonlyMap<number, Column>, rowCount: number): Chunk {
    const last = this.chunks.at(-1);
    if (last !== undefined && last.rowCount < last.capacity) {
      let newColumns = 0;
      for (const id of fields.keys()) if (!last.fields.has(id)) newColumns++;
      if (newColumns * last.capacity * 8 <= CHUNK_BYTES) return last;
    }
    const wanted = Math.max(rowCount, last === undefined ? FIRST_CHUNK_ROWS : 2 * last.capacity);
    const affordable = Math.floor(CHUNK_BYTES / (8 * (fields.size + 1)));
    const chunk = new Chunk(this.arena, Math.min(wanted, affordable, CHUNK_ROWS));
    this.chunks.push(chunk);
    return chunk;
  }

  /** Chains each row that is about to join the last chunk to the one before it in its series. */
  private link(chunk: Chunk, rows: ResolvedRows, start: number, end: number): number {
    const times = rows.time.values;
    const base = (this.chunks.length - 1) << CHUNK_BITS;
    let { minUs, maxUs } = this;
    let position = chunk.rowCount;
    for (let row = start; row < end; row++, position++) {
      const series = rows.series[row];
      if (series >= this.lastRows.length) {
        this.lastRows = copyInto(new Int32Array(2 * series + 1).fill(NO_ROW), this.lastRows);
      }
      chunk.previous[position] = this.lastRows[series];
      this.lastRows[series] = base + position;
      if (times[row] < minUs) minUs = times[row];
      if (times[row] > maxUs) maxUs = times[row];
    }
    this.minUs = minUs;
    this.maxUs = chunk.maxUsSoFar = maxUs;
    return base + position - 1;
  }
}
