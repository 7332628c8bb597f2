import { bucketStart } from '../read/buckets.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import type { ManifestTable } from './manifest.js';

/** Merging four of a size at a time rewrites a row once for each fourfold growth. */
const MIN_INPUTS = 4;
const MAX_INPUTS = 32;
/** Bounds the time, and the spare disk, that one merge needs. */
const MAX_MERGED_BYTES = 1024 * 1024 * 1024;
/** A segment this small is not worth keeping apart from smaller ones. */
const SMALL_BYTES = 64 * 1024;
/** A partition that has had no write for this long is merged as far as it can be. */
const SETTLED_MS = 60 * 60_000;

export interface CompactionGoal {
  readonly nowMs: number;
  readonly keepFromUs: number;
  /** Whether to do all that can be done, rather than only what repays its cost. */
  readonly full: boolean;
}

/**
 * Chooses segments to rewrite as one, or none. They are neighbours in age within one partition, so
 * their merger can take their place in the order that says which write wins.
 */
export function chooseSegments(table: ManifestTable, goal: CompactionGoal): SegmentInfo[] {
  const expired = table.segments.filter((segment) => segment.maxUs < goal.keepFromUs);
  if (expired.length > 0) return expired;

  const partitions = new Map<number, SegmentInfo[]>();
  for (const segment of table.segments) {
    const startUs = bucketStart(segment.minUs, table.definition.partitionWidthUs);
    if (!partitions.get(startUs)?.push(segment)) partitions.set(startUs, [segment]);
  }
  const isSettled = ({ writtenAtMs }: SegmentInfo): boolean =>
    writtenAtMs <= goal.nowMs - SETTLED_MS;
  for (const segments of partitions.values()) {
    const run =
      goal.full || segments.every(isSettled)
        ? findRun(segments, 2, Infinity)
        : findRun(segments, MIN_INPUTS, 1.25);
    if (run !== null) return run;
  }

  // Waiting until half of its span has expired keeps a segment from being rewritten all the time.
  const stale = table.segments.find((segment) =>
    goal.full
      ? segment.minUs < goal.keepFromUs
      : (segment.minUs + segment.maxUs) / 2 < goal.keepFromUs && isSettled(segment),
  );
  return stale === undefined ? [] : [stale];
}

/** The newest run in which no segment is more than `ratio` times as large as those after it. */
function findRun(segments: SegmentInfo[], minInputs: number, ratio: number): SegmentInfo[] | null {
  for (let end = segments.length; end >= minInputs; end--) {
    let start = end - 1;
    let totalBytes = segments[start].sizeBytes;
    while (start > 0 && end - start < MAX_INPUTS) {
      const { sizeBytes } = segments[start - 1];
      if (sizeBytes > Math.max(totalBytes * ratio, SMALL_BYTES)) break;
      if (totalBytes + sizeBytes > MAX_MERGED_BYTES) break;
      totalBytes += sizeBytes;
      start--;
    }
    if (end - start >= minInputs) return segments.slice(start, end);
  }
  return null;
}
