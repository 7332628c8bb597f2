import { addReads } from '../read/read-counters.js';
import type { Piece, RowSource } from '../read/rows.js';
import type { ReadCounters, TimeRange } from '../store.js';
import { RowGroupReader } from './row-group.js';
import type { SegmentFile, SegmentFiles } from './segment-files.js';
import { lowerBound, type SegmentIndex } from './segment-index.js';

/** Finds the row groups of a series in one segment, by its index alone. */
export class SegmentSource implements RowSource {
  private index: SegmentIndex | undefined;
  /** A group that series share is wanted by each in turn, so it stays decoded in here. */
  private sharedGroups: RowGroupReader | undefined;
  private lastCounted = -1;

  /** `ownGroups` reads the groups that hold one series, and serves all segments of a scan. */
  constructor(
    private readonly files: SegmentFiles,
    private readonly segment: SegmentFile,
    private readonly fieldIds: readonly number[],
    private readonly ownGroups: RowGroupReader,
    private readonly counters: ReadCounters,
  ) {}

  collect(series: number, range: TimeRange, pieces: Piece[]): void {
    const index = (this.index ??= this.files.index(this.segment));
    const { firstSeries, lastSeries, minUs, maxUs } = index;
    const { path, minUs: cutUs } = this.segment;
    const startUs = Math.max(range.startUs, cutUs);
    let group = lowerBound(lastSeries, series, 0, lastSeries.length);
    for (; group < firstSeries.length && firstSeries[group] <= series; group++) {
      if (maxUs[group] < startUs || minUs[group] > range.endUs) continue;
      const reader =
        firstSeries[group] === lastSeries[group]
          ? this.ownGroups
          : (this.sharedGroups ??= new RowGroupReader(this.files, this.fieldIds));
      const found = group;
      let loaded = false;
      pieces.push({
        age: pieces.length,
        minUs: Math.max(minUs[group], cutUs),
        maxUs: maxUs[group],
        load: () => {
          if (!loaded && found !== this.lastCounted) addReads(this.counters, 0, 1);
          loaded = true;
          this.lastCounted = found;
          const rows = reader.load(path, index, found, series);
          if (minUs[found] < cutUs)
            rows.start = lowerBound(rows.time().values, cutUs, rows.start, rows.end);
          return rows;
        },
      });
    }
  }
}
