import { availableParallelism } from 'node:os';
import { Tinypool } from 'tinypool';
import { SydraError } from '../../catalog/errors.js';
import type { FileSystem } from '../files/file-system.js';
import { type JobInput, type JobKind, type JobOutput, runJob } from './jobs.js';
import type { Outcome } from './worker.js';

/** Each thread costs about 15 MB, and a scan has at most eight slices to share out. */
const MAX_SCAN_THREADS = 8;
/** Long enough that a dashboard which refreshes every few minutes finds its threads warm. */
const SCAN_IDLE_MS = 10 * 60_000;
/** Nobody waits for the others to start, and each holds on to the memtables that it has read. */
const BACKGROUND_IDLE_MS = 5000;

const POOLS = {
  aggregate: 'scan',
  rewrite: 'rewrite',
  downsample: 'rewrite',
  census: 'rewrite',
  series: 'rewrite',
  snapshot: 'backup',
} as const satisfies Record<JobKind, string>;

export interface JobRunner {
  run<K extends JobKind>(kind: K, input: JobInput<K>): Promise<JobOutput<K>>;
  /** Stops the jobs that are running, whose promises reject. */
  close(): Promise<void>;
}

/** For a file system that exists only on this thread, as those of tests do. */
export function inlineRunner(files: FileSystem): JobRunner {
  return { run: (kind, input) => runJob(kind, input, files), close: () => Promise.resolve() };
}

/** Runs jobs against the disk, on threads that start when they are first needed. */
export class ThreadRunner implements JobRunner {
  /** Apart, so that no query waits behind a compaction and no flush behind a query. */
  private readonly pools = {
    scan: newPool(Math.min(availableParallelism(), MAX_SCAN_THREADS), SCAN_IDLE_MS),
    // One thread for the flusher, and one for whatever has its turn in the compactor.
    rewrite: newPool(2, BACKGROUND_IDLE_MS),
    backup: newPool(1, BACKGROUND_IDLE_MS),
  };

  async run<K extends JobKind>(kind: K, input: JobInput<K>): Promise<JobOutput<K>> {
    const outcome = (await this.pools[POOLS[kind]].run([kind, input])) as Outcome<K>;
    if ('output' in outcome) return outcome.output;
    throw new SydraError(outcome.code, outcome.message);
  }

  async close(): Promise<void> {
    await Promise.all(Object.values(this.pools).map((pool) => pool.destroy()));
  }
}

function newPool(maxThreads: number, idleMs: number): Tinypool {
  return new Tinypool({
    filename: new URL('worker.js', import.meta.url).href,
    minThreads: 0,
    maxThreads,
    idleTimeout: idleMs,
    // Jobs make little garbage, and a small nursery keeps each thread's footprint down.
    resourceLimits: { maxYoungGenerationSizeMb: 4 },
  });
}
