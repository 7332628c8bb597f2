import type { FileSystem } from '../files/file-system.js';
import { RowGroupReader } from '../segment/row-group.js';
import { type SegmentFile, SegmentFiles } from '../segment/segment-files.js';

export interface CensusJob {
  readonly segments: readonly SegmentFile[];
  /** By series number: 1 for each that is to be looked for. */
  readonly sought: Uint8Array;
}

/** Returns `sought` with only those series marked that no segment has a row of. */
export function runCensusJob({ segments, sought }: CensusJob, files: FileSystem): Uint8Array {
  const open = new SegmentFiles(files);
  const groups = new RowGroupReader(open, []);
  try {
    for (const segment of segments.toReversed()) {
      if (!sought.includes(1)) break;
      const index = open.index(segment);
      index.firstSeries.forEach((first, group) => {
        if (index.maxUs[group] < segment.minUs) return;
        const last = index.lastSeries[group];
        sought[first] = sought[last] = 0;
        if (!sought.subarray(first, last).includes(1)) return;
        for (const series of groups.load(segment.path, index, group, first).series) {
          sought[series] = 0;
        }
      });
    }
    return sought;
  } finally {
    open.closeAll();
  }
}
