import { type TableDefinition, timeColumnOf } from '../../catalog/table.js';
import { bucketStart } from '../read/buckets.js';
import { MAX_TIME_US } from '../row-key.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import type { TimeRange } from '../store.js';

/** Monday 2000-01-03, as for `time_bucket`. */
const ORIGIN_US = Date.UTC(2000, 0, 3) * 1000;

/** A tier at one moment: it takes the rows before `cutoffUs` that no later tier does. */
export interface Tier {
  readonly granularityUs: number;
  readonly cutoffUs: number;
}

/** One rewrite. Its inputs lose all their rows up to the end of `buckets`. */
export interface Step {
  readonly inputs: readonly SegmentInfo[];
  readonly granularityUs: number;
  readonly buckets: TimeRange;
  /** `buckets`, and the earlier rows of the inputs. */
  readonly range: TimeRange;
}

export function bucketOf(timeUs: number, granularityUs: number): TimeRange {
  const startUs = bucketStart(timeUs, granularityUs, ORIGIN_US);
  return { startUs: Math.max(startUs, -MAX_TIME_US), endUs: startUs + granularityUs - 1 };
}

/** A bucket is downsampled once the whole of it is old enough. */
export function tiersAt(table: TableDefinition, nowUs: number): Tier[] {
  if (timeColumnOf(table) === undefined) return [];
  return (table.downsampling ?? []).map(({ afterUs, granularityUs }) => ({
    granularityUs,
    cutoffUs: bucketOf(Math.max(nowUs - afterUs, -MAX_TIME_US), granularityUs).startUs,
  }));
}

/** The oldest rows that are finer than their age allows, about a partition at a time. */
export function nextStep(
  segments: readonly SegmentInfo[],
  tiers: readonly Tier[],
  partitionWidthUs: number,
): Step | null {
  const due = segments.flatMap((segment) => {
    // A far-off time has no bucket.
    const fromUs = Math.max(segment.minUs, -MAX_TIME_US);
    const tier = tiers.findLast(({ cutoffUs }) => fromUs < cutoffUs);
    if (tier === undefined || fromUs > segment.maxUs) return [];
    return (segment.granularityUs ?? 0) < tier.granularityUs ? [{ segment, fromUs, tier }] : [];
  });
  const first = due.sort((a, b) => a.fromUs - b.fromUs).at(0);
  if (first === undefined) return null;

  const { granularityUs, cutoffUs } = first.tier;
  const partitionEndUs = bucketStart(first.fromUs, partitionWidthUs) + partitionWidthUs;
  const lastUs = due
    .filter(({ fromUs }) => fromUs < partitionEndUs)
    .reduce((max, { segment }) => Math.max(max, segment.maxUs), -Infinity);
  const endUs = bucketOf(Math.min(lastUs, cutoffUs - 1), granularityUs).endUs;
  const buckets = { startUs: bucketOf(first.fromUs, granularityUs).startUs, endUs };

  // A segment can lose only its oldest rows, so those before the buckets move along with them.
  for (let { startUs } = buckets; ;) {
    const inputs = segments.filter(({ minUs, maxUs }) => minUs <= endUs && maxUs >= startUs);
    const minUs = inputs.reduce((min, each) => Math.min(min, each.minUs), startUs);
    if (minUs === startUs) return { inputs, granularityUs, buckets, range: { startUs, endUs } };
    startUs = minUs;
  }
}
