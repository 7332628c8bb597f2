import type { CommittedRows } from '../../../storage/store.js';

/** Rows to send, or how many were left out at this place. */
export type Entry = CommittedRows | number;

/** What waits for one tail's reader. Past its bound it only counts, so a writer never waits. */
export class Backlog {
  private readonly entries: Entry[] = [];
  private heldValues = 0;

  constructor(private readonly maxValues: number) {}

  add(written: CommittedRows): void {
    const { entries } = this;
    const last = entries.at(-1);
    // One large write is no sign of a slow reader.
    if (this.heldValues === 0 || this.heldValues + cost(written) <= this.maxValues) {
      entries.push(written);
      this.heldValues += cost(written);
    } else if (typeof last === 'number') entries[entries.length - 1] = last + written.rowCount;
    else entries.push(written.rowCount);
  }

  get isOverfull(): boolean {
    return this.heldValues > this.maxValues;
  }

  /** Each entry counts against the bound until the next is asked for. */
  *take(): Generator<Entry> {
    while (this.entries.length > 0) {
      for (const entry of this.entries.splice(0)) {
        yield entry;
        if (typeof entry !== 'number') this.heldValues -= cost(entry);
      }
    }
  }
}

/** A write's own objects take about the memory of this many values. */
const VALUES_PER_WRITE = 100;

function cost(written: CommittedRows): number {
  return VALUES_PER_WRITE + written.rowCount * written.table.columns.length;
}
