import { rowRange } from '../../catalog/vector.js';
import { MemtableSource } from '../memtable/memtable-source.js';
import type { MemtableView } from '../memtable/table-memtable.js';
import { Action, ACTION_ID } from '../row-key.js';
import { RowGroupReader } from '../segment/row-group.js';
import type { SegmentFile, SegmentFiles } from '../segment/segment-files.js';
import { SegmentSource } from '../segment/segment-source.js';
import type { TimeRange } from '../store.js';
import { newReadCounters } from './read-counters.js';
import { RowBuffer } from './row-buffer.js';
import { firstRowAt, type Piece, type Rows, type RowSource } from './rows.js';

/** Where a table's rows lie, oldest first. It is plain data, which a worker thread can be sent. */
export interface TableSources {
  readonly segments: readonly SegmentFile[];
  readonly memtables: readonly MemtableView[];
  /** The fields to read. Rows come with their action as one more. */
  readonly fieldIds: readonly number[];
  /** For a rewrite that leaves older segments out, in which a deleted row may still lie. */
  readonly keepDeleted?: boolean;
}

/**
 * Reads one series at a time from all sources, as if they were one sorted run without repeats.
 * Scans, aggregates, flushes and compactions all read through it, and so agree on the merge rule.
 *
 * It steps through time in windows, each ending where the first of its pieces ends. A window with
 * rows from one piece, the usual case, is handed on as it lies; any other is copied and merged.
 */
export class SeriesReader {
  private readonly sources: RowSource[];
  private readonly fieldCount: number;
  private readonly fieldIds: readonly number[];
  private readonly keepDeleted: boolean;
  private survivors: RowBuffer | undefined;
  private buffers: [input: RowBuffer, output: RowBuffer] | undefined;

  private pieces: Piece[] = [];
  private admitted = 0;
  private active: Piece[] = [];
  private backward = false;
  /** What is left of the range. */
  private startUs = 0;
  private endUs = 0;

  constructor(
    files: SegmentFiles,
    sources: TableSources,
    private readonly counters = newReadCounters(),
  ) {
    const { segments, memtables } = sources;
    const fieldIds = (this.fieldIds = [...sources.fieldIds, ACTION_ID]);
    this.keepDeleted = sources.keepDeleted ?? false;
    const groups = new RowGroupReader(files, fieldIds);
    this.fieldCount = fieldIds.length;
    this.sources = [
      ...segments.map((segment) => new SegmentSource(files, segment, fieldIds, groups, counters)),
      ...memtables.map((view) => new MemtableSource(view)),
    ];
  }

  /** Going backward reverses the order of the windows, not that of the rows within each. */
  seek(series: number, range: TimeRange, backward = false): void {
    this.pieces = [];
    for (const source of this.sources) source.collect(series, range, this.pieces);
    if (this.pieces.length > 1) {
      this.pieces.sort(backward ? (a, b) => b.maxUs - a.maxUs : (a, b) => a.minUs - b.minUs);
    }
    this.admitted = 0;
    this.active = [];
    this.backward = backward;
    this.startUs = range.startUs;
    this.endUs = range.endUs;
  }

  /** The next rows of the series, at least one, or `null` at its end. */
  next(): Rows | null {
    while (this.startUs <= this.endUs) {
      if (this.active.length === 0 && this.admitted === this.pieces.length) break;
      const rows = this.backward ? this.stepBackward() : this.stepForward();
      const kept = rows === null || this.keepDeleted ? rows : this.withoutDeleted(rows);
      if (kept === null) continue;
      this.counters.rowsScanned += kept.end - kept.start;
      return kept;
    }
    return null;
  }

  private withoutDeleted(rows: Rows): Rows | null {
    const actions = rows.field(this.fieldCount - 1);
    if (!actions?.values.subarray(rows.start, rows.end).includes(Action.delete)) return rows;
    const positions = rowRange(rows.start, rows.end).filter(
      (row) => actions.values[row] !== Action.delete,
    );
    if (positions.length === 0) return null;
    const survivors = (this.survivors ??= new RowBuffer(this.fieldCount));
    survivors.clear();
    survivors.pushRows(rows, positions, positions.length);
    survivors.start = 0;
    survivors.end = positions.length;
    return survivors;
  }

  private stepForward(): Rows | null {
    const { pieces, active, startUs } = this;
    let endUs = this.endUs;
    for (const piece of active) endUs = Math.min(endUs, piece.maxUs);
    while (this.admitted < pieces.length && pieces[this.admitted].minUs <= endUs) {
      endUs = Math.min(endUs, pieces[this.admitted].maxUs);
      active.push(pieces[this.admitted++]);
    }
    this.active = active.filter((piece) => piece.maxUs > endUs);
    this.startUs = endUs + 1;
    return this.readWindow(active, startUs, endUs);
  }

  private stepBackward(): Rows | null {
    const { pieces, active, endUs } = this;
    let startUs = this.startUs;
    for (const piece of active) startUs = Math.max(startUs, piece.minUs);
    while (this.admitted < pieces.length && pieces[this.admitted].maxUs >= startUs) {
      startUs = Math.max(startUs, pieces[this.admitted].minUs);
      active.push(pieces[this.admitted++]);
    }
    this.active = active.filter((piece) => piece.minUs < startUs);
    this.endUs = startUs - 1;
    return this.readWindow(active, startUs, endUs);
  }

  private readWindow(pieces: Piece[], startUs: number, endUs: number): Rows | null {
    if (pieces.length > 1) {
      pieces = pieces.filter((piece) => loadWithin(piece, startUs, endUs) !== null);
    }
    if (pieces.length === 0) return null;
    if (pieces.length === 1) {
      const rows = loadWithin(pieces[0], startUs, endUs);
      if (rows === null || rows.merged) return rows;
    }

    this.buffers ??= [new RowBuffer(this.fieldCount), new RowBuffer(this.fieldCount)];
    const [input, output] = this.buffers;
    input.clear();
    for (const piece of pieces.sort((a, b) => a.age - b.age)) {
      const rows = loadWithin(piece, startUs, endUs);
      if (rows !== null) input.pushRange(rows, rows.start, rows.end);
    }
    return output.fillByMerging(input, this.fieldIds);
  }
}

function loadWithin(piece: Piece, startUs: number, endUs: number): Rows | null {
  const rows = piece.load();
  if (rows.start < rows.end && (piece.minUs < startUs || piece.maxUs > endUs)) {
    rows.start = firstRowAt(rows, startUs, rows.start);
    rows.end = firstRowAt(rows, endUs + 1, rows.start);
  }
  return rows.start < rows.end ? rows : null;
}
