import type { FileSystem } from '../files/file-system.js';
import { type RewriteJob, writeSegments } from '../jobs/rewrite-job.js';
import { RowBuffer } from '../read/row-buffer.js';
import type { Rows } from '../read/rows.js';
import { SeriesReader } from '../read/series-reader.js';
import { DOWNSAMPLED_TIEBREAK } from '../row-key.js';
import { GROUP_ROWS } from '../segment/row-group.js';
import { SegmentFiles } from '../segment/segment-files.js';
import { lowerBound, type SegmentInfo } from '../segment/segment-index.js';
import type { TimeRange } from '../store.js';
import { type Fold, type FoldPlan, newFold } from './folds.js';
import { bucketOf } from './tiers.js';

/** A rewrite whose sources list some fields, and then the hidden column of each. */
export interface DownsampleJob extends RewriteJob {
  readonly folds: readonly FoldPlan[];
  readonly granularityUs: number;
  /** Where the first bucket starts. Rows before it are copied as they are. */
  readonly startUs: number;
}

export interface DownsampleResult {
  readonly segments: SegmentInfo[];
  /** How many rows went into buckets. */
  readonly rowCount: number;
}

export async function runDownsampleJob(
  job: DownsampleJob,
  files: FileSystem,
): Promise<DownsampleResult> {
  const open = new SegmentFiles(files);
  try {
    const reader = new BucketReader(new SeriesReader(open, job.sources), job);
    const segments = await writeSegments(job, reader, [job.range], files);
    return { segments, rowCount: reader.rowCount };
  } finally {
    open.closeAll();
  }
}

/** Reads a series as one row for each bucket. */
class BucketReader {
  rowCount = 0;
  private readonly folds: Fold[];
  private readonly output: RowBuffer;
  /** The start of the bucket that the folds are in, if they are in one. */
  private bucketUs: number | null = null;

  constructor(
    private readonly reader: SeriesReader,
    private readonly job: DownsampleJob,
  ) {
    this.folds = job.folds.map(newFold);
    this.output = new RowBuffer(job.sources.fieldIds.length);
  }

  seek(series: number, range: TimeRange): void {
    this.reader.seek(series, range);
  }

  next(): Rows | null {
    const { output } = this;
    output.clear();
    while (output.rowCount < GROUP_ROWS) {
      const rows = this.reader.next();
      if (rows !== null) this.add(rows);
      else break;
    }
    if (output.rowCount < GROUP_ROWS) this.endBucket();
    output.end = output.rowCount;
    return output.rowCount > 0 ? output : null;
  }

  private add(rows: Rows): void {
    const { folds, job } = this;
    const times = rows.time().values;
    const inputs = folds.map((_, field) => {
      const column = rows.field(field);
      return column && { column, samples: rows.field(folds.length + field), times };
    });
    let start = lowerBound(times, job.startUs, rows.start, rows.end);
    this.output.pushRange(rows, rows.start, start);
    this.rowCount += rows.end - start;
    while (start < rows.end) {
      const { startUs, endUs } = bucketOf(times[start], job.granularityUs);
      if (startUs !== this.bucketUs) this.endBucket();
      this.bucketUs = startUs;
      const end = lowerBound(times, endUs + 1, start + 1, rows.end);
      for (let field = 0; field < folds.length; field++) {
        const input = inputs[field];
        if (input !== null) folds[field].add(input, start, end);
      }
      start = end;
    }
  }

  private endBucket(): void {
    const { bucketUs, folds, output } = this;
    if (bucketUs === null) return;
    output.times.push(bucketUs);
    output.times.setRemainder(DOWNSAMPLED_TIEBREAK);
    folds.forEach((fold, field) =>
      fold.emit(output.fields[field], output.fields[folds.length + field], bucketUs),
    );
    this.bucketUs = null;
  }
}
