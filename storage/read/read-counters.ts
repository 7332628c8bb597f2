import type { ReadCounters } from '../store.js';

export function newReadCounters(): ReadCounters {
  return { rowsScanned: 0, blocksRead: 0, blocksSkipped: 0 };
}

/** A read starts by counting all of its table's blocks as skipped. */
export function addReads(counters: ReadCounters, rowCount: number, blockCount: number): void {
  counters.rowsScanned += rowCount;
  counters.blocksRead += blockCount;
  counters.blocksSkipped = Math.max(counters.blocksSkipped - blockCount, 0);
}
