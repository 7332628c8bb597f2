import type { SegmentInfo } from '../segment/segment-index.js';
import type { Reclaimed } from '../store.js';

/** What is left of a segment without its rows before `cutUs`. Its file stays as it is. */
export function cutBefore(segment: SegmentInfo, cutUs: number): SegmentInfo[] {
  if (segment.maxUs < cutUs) return [];
  if (segment.minUs >= cutUs) return [segment];
  return [{ ...segment, minUs: cutUs, fileMinUs: segment.fileMinUs ?? segment.minUs }];
}

/**
 * Downsampled segments share no key with one another, and any other segment with one of their keys
 * is a later change to it. So they may all come first, where those of one granularity can be merged.
 */
export function inOrder(segments: readonly SegmentInfo[]): SegmentInfo[] {
  return segments.toSorted((a, b) => (b.granularityUs ?? 0) - (a.granularityUs ?? 0));
}

/** Puts a merger in the place of its inputs, in the order that says which write wins. */
export function withMerged(
  segments: readonly SegmentInfo[],
  inputs: readonly SegmentInfo[],
  outputs: readonly SegmentInfo[],
): SegmentInfo[] {
  const replaced = new Set(inputs);
  return inOrder(
    segments.flatMap((segment) => {
      if (segment === inputs[0]) return outputs;
      return replaced.has(segment) ? [] : [segment];
    }),
  );
}

export function freedBy(before: readonly Reclaimed[], after: readonly Reclaimed[]): Reclaimed {
  const [had, has] = [totalOf(before), totalOf(after)];
  return { rowCount: had.rowCount - has.rowCount, sizeBytes: had.sizeBytes - has.sizeBytes };
}

export function totalOf(parts: readonly Reclaimed[]): Reclaimed {
  let [rowCount, sizeBytes] = [0, 0];
  for (const part of parts) {
    rowCount += part.rowCount;
    sizeBytes += part.sizeBytes;
  }
  return { rowCount, sizeBytes };
}
