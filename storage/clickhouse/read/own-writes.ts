import type { ResolvedRows } from '../../memtable/table-memtable.js';
import { ACTION_ID } from '../../row-key.js';
import type { TimeRange } from '../../store.js';
import type { SeriesDirectory } from '../series-directory.js';
import type { RowMerger, Writes } from './row-merger.js';

/** A transaction's writes that have yet to be sent, laid among those that a shard gives. */
export class OwnWrites {
  private readonly entries: (readonly [Writes, row: number])[] = [];
  private next = 0;

  constructor(
    private readonly directory: SeriesDirectory,
    /** 1 for a forward scan, and -1 for a backward one. */
    private readonly sign: number,
  ) {}

  /** `list` is oldest first. */
  gather(
    list: readonly ResolvedRows[],
    fieldIds: readonly number[],
    range: TimeRange,
    isWanted: (series: number) => boolean,
  ): void {
    for (const { rowCount, series, time, fields } of list.toReversed()) {
      const writes: Writes = {
        series,
        times: time.values,
        ties: time.remainders,
        actions: fields.get(ACTION_ID)?.values ?? null,
        fields: fieldIds.map((id) => fields.get(id) ?? null),
      };
      for (let row = rowCount - 1; row >= 0; row--) {
        const timeUs = time.values[row];
        if (timeUs >= range.startUs && timeUs <= range.endUs && isWanted(series[row]))
          this.entries.push([writes, row]);
      }
    }
    this.entries.sort((a, b) => this.compare(...a, ...b));
  }

  /** Hands on those that come before a stored write or have its key; without one, all that are left. */
  feed(merger: RowMerger, stored?: Writes, row = 0): void {
    for (const { entries } = this; this.next < entries.length; this.next++) {
      if (stored !== undefined && this.compare(...entries[this.next], stored, row) > 0) return;
      merger.add(...entries[this.next]);
    }
  }

  private compare(a: Writes, i: number, b: Writes, j: number): number {
    const { values, remainders } = this.directory.ids;
    const [x, y] = [a.series[i], b.series[j]];
    if (x !== y) return values[x] - values[y] || (remainders?.[x] ?? 0) - (remainders?.[y] ?? 0);
    return this.sign * (a.times[i] - b.times[j] || (a.ties?.[i] ?? 0) - (b.ties?.[j] ?? 0));
  }
}
