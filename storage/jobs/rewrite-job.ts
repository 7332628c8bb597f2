import { join } from 'node:path';
import { rowRange } from '../../catalog/vector.js';
import type { FileSystem } from '../files/file-system.js';
import { SEGMENT_SUFFIX } from '../files/layout.js';
import { bucketStart } from '../read/buckets.js';
import type { Rows } from '../read/rows.js';
import { SeriesReader, type TableSources } from '../read/series-reader.js';
import { ACTION_ID } from '../row-key.js';
import { SegmentFiles } from '../segment/segment-files.js';
import { lowerBound, type SegmentInfo } from '../segment/segment-index.js';
import { SegmentWriter } from '../segment/segment-writer.js';
import type { TimeRange } from '../store.js';

/** Each open writer holds a descriptor and a buffer, so a long backfill takes several passes. */
const PARTITIONS_PER_PASS = 32;

/** Writes the merged rows of some sources as one segment a partition: a flush, or a compaction. */
export interface RewriteJob {
  readonly sources: TableSources;
  /** The series to write, in ascending order, or a count to write all below it. */
  readonly series: Int32Array | number;
  /** Finite; rows outside it are dropped. */
  readonly range: TimeRange;
  /** With `null`, all go in one segment. */
  readonly partitionWidthUs: number | null;
  readonly folder: string;
  /** Makes the names of this job's files differ from all others. */
  readonly fileNumber: number;
}

type Run = (partitionUs: number, series: number, rows: Rows, start: number, end: number) => void;

type Reader = Pick<SeriesReader, 'seek' | 'next'>;

export async function runRewriteJob(job: RewriteJob, files: FileSystem): Promise<SegmentInfo[]> {
  const segments = new SegmentFiles(files);
  try {
    const reader = new SeriesReader(segments, job.sources);
    return await writeSegments(job, reader, planPasses(job, reader), files);
  } finally {
    segments.closeAll();
  }
}

/** No two of `passes` may have rows of one partition. */
export async function writeSegments(
  job: RewriteJob,
  reader: Reader,
  passes: readonly TimeRange[],
  files: FileSystem,
): Promise<SegmentInfo[]> {
  const { fieldIds, keepDeleted } = job.sources;
  const writtenIds = keepDeleted ? [...fieldIds, ACTION_ID] : fieldIds;
  const names = new Map<number, string>();
  const writers = new Map<number, SegmentWriter>();
  const closeWriters = (): void => {
    for (const writer of writers.values()) writer.close();
    writers.clear();
  };
  try {
    files.makeFolder(job.folder);
    const written: SegmentInfo[] = [];
    for (const range of passes) {
      forEachRun(job, reader, range, (partitionUs, series, rows, start, end) => {
        let writer = writers.get(partitionUs);
        if (writer === undefined) {
          const name = `${job.fileNumber}-${names.size}${SEGMENT_SUFFIX}`;
          names.set(partitionUs, name);
          writer = new SegmentWriter(files, job.folder, name, writtenIds);
          writers.set(partitionUs, writer);
        }
        writer.append(series, rows, start, end);
      });
      for (const writer of writers.values()) written.push(await writer.finish());
      closeWriters();
    }
    await files.syncFolder(job.folder);
    return written;
  } catch (error) {
    // On a full disk, what a failed attempt leaves behind would stand in the way of the next.
    closeWriters();
    await Promise.allSettled(
      [...names.values()].map((name) => files.remove(join(job.folder, name))),
    );
    throw error;
  }
}

function planPasses(job: RewriteJob, reader: SeriesReader): TimeRange[] {
  const { range, partitionWidthUs } = job;
  if (range.endUs - range.startUs < PARTITIONS_PER_PASS * (partitionWidthUs ?? Infinity))
    return [range];

  const found = new Set<number>();
  forEachRun(job, reader, range, (partitionUs) => found.add(partitionUs));
  const partitions = [...found].sort((a, b) => a - b);
  const passes: TimeRange[] = [];
  for (let i = 0; i < partitions.length; i += PARTITIONS_PER_PASS) {
    const next = partitions.at(i + PARTITIONS_PER_PASS);
    passes.push({
      startUs: Math.max(partitions[i], range.startUs),
      endUs: next === undefined ? range.endUs : next - 1,
    });
  }
  return passes;
}

/** Visits each run of rows that lie in one series and one partition. */
function forEachRun(job: RewriteJob, reader: Reader, range: TimeRange, visit: Run): void {
  const { partitionWidthUs: widthUs } = job;
  for (const series of typeof job.series === 'number' ? rowRange(0, job.series) : job.series) {
    reader.seek(series, range);
    for (let rows = reader.next(); rows !== null; rows = reader.next()) {
      const times = rows.time().values;
      for (let start = rows.start; start < rows.end;) {
        const partitionUs = widthUs === null ? 0 : bucketStart(times[start], widthUs);
        const end = lowerBound(times, partitionUs + (widthUs ?? Infinity), start + 1, rows.end);
        visit(partitionUs, series, rows, start, end);
        start = end;
      }
    }
  }
}
