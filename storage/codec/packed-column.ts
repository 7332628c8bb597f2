import type { OffsetLane } from './offset-lane.js';

/** A block of decimals that is still in its lane, and so lasts only until another is decoded. */
export interface PackedColumn {
  /** Has the values that are not NULL, each times `scale`. */
  readonly lane: OffsetLane;
  readonly scale: number;
  /** A bit for each row, which is set where it is NULL. */
  readonly nullBits: Uint8Array | null;
}

const SET_BITS = Uint8Array.from(
  { length: 256 },
  (_, byte) => byte.toString(2).split('1').length - 1,
);

/** How many of the rows from `start` to `end` are not NULL. */
export function countPresent({ nullBits }: PackedColumn, start: number, end: number): number {
  let count = end - start;
  if (nullBits === null) return count;
  for (let row = start; row < end; row = (row | 7) + 1) {
    const wanted = (1 << Math.min(end - row, 8)) - 1;
    count -= SET_BITS[(nullBits[row >>> 3] >>> (row & 7)) & wanted];
  }
  return count;
}
