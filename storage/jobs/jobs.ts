import {
  type AggregateJob,
  type AggregateResult,
  runAggregateJob,
} from '../aggregate/aggregate-job.js';
import { runSnapshotJob, type SnapshotJob } from '../backup/snapshot-job.js';
import {
  type DownsampleJob,
  type DownsampleResult,
  runDownsampleJob,
} from '../downsample/downsample-job.js';
import type { FileSystem } from '../files/file-system.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import { type CensusJob, runCensusJob } from '../series/census-job.js';
import { runSeriesFileJob, type SeriesFileJob } from '../series/series-file.js';
import type { BackupSummary } from '../store.js';
import { type RewriteJob, runRewriteJob } from './rewrite-job.js';

/** The work that can leave the main thread. What goes in and comes out is plain data. */
export interface Jobs {
  aggregate: { input: AggregateJob; output: AggregateResult };
  rewrite: { input: RewriteJob; output: SegmentInfo[] };
  downsample: { input: DownsampleJob; output: DownsampleResult };
  census: { input: CensusJob; output: Uint8Array };
  series: { input: SeriesFileJob; output: number };
  snapshot: { input: SnapshotJob; output: BackupSummary };
}

export type JobKind = keyof Jobs;
export type JobInput<K extends JobKind> = Jobs[K]['input'];
export type JobOutput<K extends JobKind> = Jobs[K]['output'];

type Handlers = {
  [K in JobKind]: (input: JobInput<K>, files: FileSystem) => JobOutput<K> | Promise<JobOutput<K>>;
};

const HANDLERS: Handlers = {
  aggregate: runAggregateJob,
  rewrite: runRewriteJob,
  downsample: runDownsampleJob,
  census: runCensusJob,
  series: runSeriesFileJob,
  snapshot: runSnapshotJob,
};

export async function runJob<K extends JobKind>(
  kind: K,
  input: JobInput<K>,
  files: FileSystem,
): Promise<JobOutput<K>> {
  return HANDLERS[kind](input, files);
}
