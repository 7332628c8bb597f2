import type { BlockStatistics, Spacing } from '../codec/block.js';
import type { PackedColumn } from '../codec/packed-column.js';
import type { Column } from '../column.js';
import { lowerBound } from '../segment/segment-index.js';
import type { TimeRange } from '../store.js';

/**
 * Rows of one series in time order: positions `start` to `end` of some columns. Fields go by their
 * position in the reader's list. The memory is lent, and the reader's next step reuses it.
 */
export interface Rows {
  start: number;
  end: number;
  /** Whether the keys are known to be in strict order, with no row left to merge into another. */
  readonly merged: boolean;
  /** Whether `statistics` describes exactly these rows, rather than some that include them. */
  readonly whole: boolean;
  time(): Column;
  /** Where it is known without decoding the times that position `i` has the time `first + i * step`. */
  spacing?(): Spacing | null;
  /** `null` where the field is NULL in every row. */
  field(field: number): Column | null;
  /** The same field in a form that is quicker to total, where it has one. */
  packed?(field: number): PackedColumn | null;
  statistics(field: number): BlockStatistics | null;
}

/** The first of the positions from `start` to `rows.end` whose time is not before `timeUs`. */
export function firstRowAt(rows: Rows, timeUs: number, start: number): number {
  const spacing = rows.spacing?.();
  if (!spacing) return lowerBound(rows.time().values, timeUs, start, rows.end);
  const { first, step } = spacing;
  let position = Math.max(start, Math.min(Math.ceil((timeUs - first) / step), rows.end));
  // The division may have rounded across a whole number.
  if (position < rows.end && first + position * step < timeUs) position++;
  return position;
}

/** Rows that have been found but not read. They lie within the bounds, and may turn out none. */
export interface Piece {
  /** Where two pieces hold the same key, the one with the greater age was written later. */
  readonly age: number;
  readonly minUs: number;
  readonly maxUs: number;
  load(): Rows;
}

/** A segment or a memtable. */
export interface RowSource {
  /** Adds the pieces of a series that may have rows in `range`, aged by their place in the list. */
  collect(series: number, range: TimeRange, pieces: Piece[]): void;
}
