import type { TimeRange } from '../store.js';
import type { ResolvedRows } from '../memtable/table-memtable.js';
import { KeySet } from './key-set.js';

/** About 50 MB of keys. Past it, a transaction that old can no longer prove that it is safe. */
const MAX_ROWS = 4_000_000;
/** What an entry costs besides its keys, in rows' worth. */
const ENTRY_ROWS = 30;

/** The keys that were committed since the oldest snapshot on which a transaction may base a write. */
export class RecentWrites {
  private entries: { readonly sequence: number; readonly keys: KeySet }[] = [];
  private rowCount = 0;
  /** For each watcher, the write after which it needs to know. */
  private readonly watchers = new Map<object, number>();
  /** By storage id, the last write that was dropped for lack of room. */
  private readonly forgotten = new Map<number, number>();

  /** Stretches of time in which every key has changed, as downsampling does. */
  private ranges: {
    readonly sequence: number;
    readonly storageId: number;
    readonly range: TimeRange;
  }[] = [];

  get oldestWatched(): number {
    return Math.min(...this.watchers.values());
  }

  watch(watcher: object, sequence: number): void {
    this.watchers.set(watcher, sequence);
  }

  unwatch(watcher: object): void {
    if (!this.watchers.delete(watcher)) return;
    const oldest = this.oldestWatched;
    if (this.ranges.length > 0)
      this.ranges = this.ranges.filter(({ sequence }) => sequence > oldest);
    this.dropWhile(({ sequence }) => sequence <= oldest);
    if (this.watchers.size === 0) this.forgotten.clear();
  }

  record(sequence: number, storageId: number, rows: ResolvedRows): void {
    if (this.watchers.size === 0) return;
    this.entries.push({ sequence, keys: new KeySet(storageId, rows) });
    this.rowCount += rows.rowCount + ENTRY_ROWS;
    if (this.rowCount <= MAX_ROWS) return;
    this.dropWhile((entry) => {
      if (this.rowCount <= MAX_ROWS / 2) return false;
      this.forgotten.set(entry.keys.storageId, entry.sequence);
      return true;
    });
  }

  recordRange(sequence: number, storageId: number, range: TimeRange): void {
    if (this.watchers.size > 0) this.ranges.push({ sequence, storageId, range });
  }

  /** Whether a write after `sequence` may have touched one of the keys or, with none, any row. */
  touched(sequence: number, storageId: number, keys: KeySet | null): boolean {
    if ((this.forgotten.get(storageId) ?? 0) > sequence) return true;
    for (const each of this.ranges) {
      if (each.sequence <= sequence || each.storageId !== storageId) continue;
      if (keys === null || keys.reaches(each.range)) return true;
    }
    for (let i = this.entries.length - 1; i >= 0 && this.entries[i].sequence > sequence; i--) {
      const written = this.entries[i].keys;
      if (keys === null ? written.storageId === storageId : keys.overlaps(written)) return true;
    }
    return false;
  }

  private dropWhile(test: (entry: RecentWrites['entries'][number]) => boolean): void {
    let count = 0;
    while (count < this.entries.length && test(this.entries[count])) {
      this.rowCount -= this.entries[count++].keys.rowCount + ENTRY_ROWS;
    }
    if (count > 0) this.entries = this.entries.slice(count);
  }
}
