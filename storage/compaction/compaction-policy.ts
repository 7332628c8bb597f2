import { bucketStart } from '../read/buckets.js';
import type { SegmentInfo } from '../segment/segment-index.js';

/** Merging four of a size at a time rewrites a row once for each fourfold growth. */
const MIN_INPUTS = 4;
const MAX_INPUTS = 32;
/** Bounds the time, and the spare disk, that one merge needs. */
const MAX_MERGED_BYTES = 1024 * 1024 * 1024;
/** A segment this small is not worth keeping apart from smaller ones. */
const SMALL_BYTES = 64 * 1024;
/** A partition that has had no write for this long is merged as far as it can be. */
const SETTLED_MS = 60 * 60_000;
/** A partition is rewritten when this share of its rows are deletions, so each costs ten rows. */
const DELETED_SHARE = 0.1;

export interface CompactionGoal {
  readonly nowMs: number;
  /**
   * `full` does all that can be done, `usual` what repays its cost, and `cut` only frees the disk
   * of segments that retention or downsampling has cut by half.
   */
  readonly effort: 'full' | 'usual' | 'cut';
  /** Whether a segment must be left as it is. */
  readonly isBarred: (segment: SegmentInfo) => boolean;
}

/** Segments to rewrite as one. They are neighbours in age, so their merger can take their place. */
export interface Merge {
  readonly inputs: readonly SegmentInfo[];
  /** Whether an older segment may hold rows that the inputs delete. */
  readonly keepDeleted: boolean;
}

export function chooseMerge(
  segments: readonly SegmentInfo[],
  partitionWidthUs: number,
  goal: CompactionGoal,
): Merge | null {
  for (const partition of partitionsOf(segments, partitionWidthUs)) {
    const inputs =
      goal.effort === 'cut'
        ? findCut(partition, goal)
        : (findDeletions(partition, goal) ??
          findMerger(partition, goal) ??
          findCut(partition, goal));
    if (inputs !== null) return { inputs, keepDeleted: inputs[0] !== partition[0] };
  }
  return null;
}

/** Waiting until half of its span is gone keeps a segment from being rewritten all the time. */
export function isHalfCut(
  { minUs, fileMinUs = minUs, maxUs }: SegmentInfo,
  cutUs = minUs,
): boolean {
  return (fileMinUs + maxUs) / 2 < cutUs;
}

/**
 * The segments of each partition, oldest first. One that was written when partitions had another
 * width may span several, which then count as one.
 */
function partitionsOf(segments: readonly SegmentInfo[], widthUs: number): SegmentInfo[][] {
  const partitions: SegmentInfo[][] = [];
  const partitionOf = new Map<SegmentInfo, SegmentInfo[]>();
  let endUs = -Infinity;
  for (const segment of segments.toSorted((a, b) => a.minUs - b.minUs)) {
    if (segment.minUs >= endUs) partitions.push([]);
    partitionOf.set(segment, partitions[partitions.length - 1]);
    endUs = Math.max(endUs, bucketStart(segment.maxUs, widthUs) + widthUs);
  }
  for (const segment of segments) partitionOf.get(segment)?.push(segment);
  return partitions;
}

/** A deleted row goes only when it is merged with all that is older than its deletion. */
function findDeletions(partition: SegmentInfo[], goal: CompactionGoal): SegmentInfo[] | null {
  const barred = partition.findIndex(goal.isBarred);
  const open = barred < 0 ? partition : partition.slice(0, barred);
  const inputs = open.slice(0, open.findLastIndex((each) => each.deletionCount) + 1);
  if (inputs.length === 0) return null;
  const balance = inputs.reduce(
    (sum, { rowCount, deletionCount = 0 }) => sum + deletionCount - rowCount * DELETED_SHARE,
    0,
  );
  return goal.effort === 'full' || balance >= 0 ? inputs.slice(0, MAX_INPUTS) : null;
}

function findMerger(partition: SegmentInfo[], goal: CompactionGoal): SegmentInfo[] | null {
  // Downsampling would have to read rows again that were merged with those of another granularity.
  const stretches: SegmentInfo[][] = [];
  partition.forEach((segment, i) => {
    const isBarred = goal.isBarred(segment);
    if (i === 0 || isBarred || segment.granularityUs !== partition[i - 1].granularityUs) {
      stretches.push([]);
    }
    if (!isBarred) stretches[stretches.length - 1].push(segment);
  });
  for (const segments of stretches) {
    const isSettled = segments.every(({ writtenAtMs }) => writtenAtMs <= goal.nowMs - SETTLED_MS);
    // Each hour's downsampling would otherwise have all the hours before it merged again.
    const isRaw = segments.at(0)?.granularityUs === undefined;
    const run =
      goal.effort === 'full' || (isSettled && isRaw)
        ? findRun(segments, 2, Infinity)
        : findRun(segments, MIN_INPUTS, 1.25);
    if (run !== null) return run;
  }
  return null;
}

function findCut(partition: SegmentInfo[], goal: CompactionGoal): SegmentInfo[] | null {
  const cut = partition.find(
    (each) =>
      each.fileMinUs !== undefined &&
      (goal.effort === 'full' || isHalfCut(each)) &&
      !goal.isBarred(each),
  );
  return cut === undefined ? null : [cut];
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
