// Which of an incremental view's buckets are out of date.
import type { Definitions, MaterializedView, ViewProgress } from '../../catalog/relation.js';
import type { TableDefinition } from '../../catalog/table.js';
import { US_PER_HOUR } from '../../catalog/time/timestamp.js';
import { MAX_TIME_US } from '../../storage/row-key.js';
import type { Snapshot, TimeRange } from '../../storage/store.js';
import { ExpressionCompiler } from '../execute/expressions.js';
import { Buckets } from '../execute/fill/buckets.js';
import type { Operator } from '../execute/run.js';
import { batchOfRows } from '../execute/vectors.js';
import type { PlanOf } from '../plan/plan.js';

function finiteOrNull(timeUs: number): number | null {
  return Number.isFinite(timeUs) ? timeUs : null;
}

export function sourceOf(definitions: Definitions, { sources }: MaterializedView): TableDefinition {
  return definitions.relationById(sources[0].relationId) as TableDefinition;
}

function keptBeforeStorageUs(
  { mark, keptBeforeUs }: ViewProgress,
  source: TableDefinition,
): number {
  const leftAtUs = mark?.storageId === source.storageId ? null : mark?.horizonUs;
  return Math.max(keptBeforeUs ?? -Infinity, leftAtUs ?? -Infinity);
}

/** Buckets that start before this have lost rows to retention since they were stored, and are final. */
function finalBeforeUs(
  progress: ViewProgress,
  source: TableDefinition,
  snapshot: Snapshot,
): number {
  const horizonUs = snapshot.retainedFromUs(source);
  const hasMoved = progress.mark !== null && horizonUs > (progress.firstHorizonUs ?? -Infinity);
  return Math.max(keptBeforeStorageUs(progress, source), hasMoved ? horizonUs : -Infinity);
}

/** The progress of a view that is refreshed from this snapshot, which must just have been taken. */
export function advanced(
  progress: ViewProgress,
  source: TableDefinition,
  snapshot: Snapshot,
): ViewProgress {
  const horizonUs = finiteOrNull(snapshot.retainedFromUs(source));
  const firstUs = progress.mark === null ? horizonUs : progress.firstHorizonUs;
  return {
    mark: { storageId: source.storageId, value: snapshot.changeMark, horizonUs },
    // Once retention has been raised, rows before the first horizon may come into buckets.
    firstHorizonUs: firstUs === null || horizonUs === null ? null : Math.min(firstUs, horizonUs),
    keptBeforeUs: finiteOrNull(keptBeforeStorageUs(progress, source)),
  };
}

export function isUpToDate(
  progress: ViewProgress,
  source: TableDefinition,
  snapshot: Snapshot,
): boolean {
  return (
    changedRanges(progress, source, snapshot).length === 0 &&
    progress.mark?.horizonUs === finiteOrNull(snapshot.retainedFromUs(source))
  );
}

function changedRanges(
  { mark }: ViewProgress,
  source: TableDefinition,
  snapshot: Snapshot,
): readonly TimeRange[] {
  return mark?.storageId === source.storageId
    ? snapshot.changedSince(source, mark.value)
    : [{ startUs: -Infinity, endUs: Infinity }];
}

/** A zone's repeated hour can return to a bucket that lies this far back. */
const CLOCK_CHANGE_US = 2 * US_PER_HOUR;

/** Gives a row for each run of stale buckets: its first and last, and the last time in any of them. */
export function staleBucketsOperator(
  plan: PlanOf<'staleBuckets'>,
  compiler: ExpressionCompiler,
): Operator {
  const { source, progress } = plan;
  return async function* (run) {
    const buckets = await Buckets.open(plan, compiler, run);
    const slackUs = buckets.isNarrow && plan.bucketArguments.length > 2 ? CLOCK_CHANGE_US : 0;
    const clamped = (timeUs: number): number =>
      Math.max(-MAX_TIME_US, Math.min(timeUs, MAX_TIME_US));
    const bucketOf = (timeUs: number): number => clamped(Number(buckets.of(clamped(timeUs))));
    const keptUs = finalBeforeUs(progress, source, run.snapshot);
    const leastUs = keptUs === -Infinity ? keptUs : endOf(bucketOf, keptUs - 1) + 1;

    const rows: number[][] = [];
    for (const { startUs, endUs } of changedRanges(progress, source, run.snapshot)) {
      const [first, last] = [
        Math.max(bucketOf(startUs - slackUs), leastUs),
        bucketOf(endUs + slackUs),
      ];
      if (first > last) continue;
      const end = clamped(endOf(bucketOf, clamped(endUs + slackUs)) + slackUs);
      const before = rows.at(-1);
      if (before !== undefined && first <= before[2] + 1) before.splice(1, 2, last, end);
      else rows.push([first, last, end]);
    }
    if (rows.length > 0) yield batchOfRows(rows, 3);
  };
}

/** The last time in the bucket that holds `timeUs`, by doubling a step and then halving it. */
function endOf(bucketOf: (timeUs: number) => number, timeUs: number): number {
  const bucket = bucketOf(timeUs);
  const isWithin = (otherUs: number): boolean =>
    otherUs <= MAX_TIME_US && bucketOf(otherUs) <= bucket;
  let stepUs = 1;
  while (isWithin(timeUs + stepUs)) stepUs *= 2;
  for (stepUs /= 2; stepUs >= 1; stepUs /= 2) if (isWithin(timeUs + stepUs)) timeUs += stepUs;
  return timeUs;
}
