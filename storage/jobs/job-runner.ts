import { availableParallelism } from 'node:os';
import { Tinypool } from 'tinypool';
import { SydraError } from '../../catalog/errors.js';
import type { FileSystem } from '../files/file-system.js';
import { closed } from '../files/framing.js';
import { type JobInput, type JobKind, type JobOutput, runJob } from './jobs.js';
import type { Outcome } from './worker.js';

/** Each thread costs about 15 MB, and a scan has at most eight slices to share out. */
const MAX_SCAN_THREADS = 8;
/** Long enough that a dashboard which refreshes every few minutes finds its threads warm. */
const SCAN_IDLE_MS = 10 * 60_000;
/** Nobody waits for the others to start, and each holds on to the memtables that it has read. */
const BACKGROUND_IDLE_MS = 5000;

/** Apart, so that no query waits behind a compaction and no flush behind a query. */
const POOLS = {
  scan: {
    maxThreads: Math.min(availableParallelism(), MAX_SCAN_THREADS),
    idleTimeout: SCAN_IDLE_MS,
  },
  // Shared by the flusher and whatever has its turn in the compactor.
  rewrite: { maxThreads: 2, idleTimeout: BACKGROUND_IDLE_MS },
  backup: { maxThreads: 1, idleTimeout: BACKGROUND_IDLE_MS },
};
type PoolName = keyof typeof POOLS;

const POOL_OF_JOB = {
  aggregate: 'scan',
  rewrite: 'rewrite',
  downsample: 'rewrite',
  census: 'rewrite',
  series: 'rewrite',
  snapshot: 'backup',
} as const satisfies Record<JobKind, PoolName>;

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
  private readonly pools = new Map<PoolName, Tinypool>();
  /** Pools that take no more jobs, and may have a thread left. */
  private failed: Tinypool[] = [];
  private isClosed = false;

  constructor(private readonly program = new URL('worker.js', import.meta.url)) {}

  async run<K extends JobKind>(kind: K, input: JobInput<K>): Promise<JobOutput<K>> {
    if (this.isClosed) throw closed();
    const name = POOL_OF_JOB[kind];
    const pool = this.pools.get(name) ?? this.open(name);
    const outcome = (await pool.run([kind, input])) as Outcome<K>;
    if ('output' in outcome) return outcome.output;
    throw new SydraError(outcome.code, outcome.message);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.pools.values(), ...this.failed].map((pool) => pool.destroy()));
  }

  private open(name: PoolName): Tinypool {
    const pool = new Tinypool({
      ...POOLS[name],
      filename: this.program.href,
      minThreads: 0,
      // Jobs make little garbage, and a small nursery keeps each thread's footprint down.
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    // A thread may fail to start, say for want of file descriptors. Its pool would start no other.
    pool.on('error', () => {
      if (this.pools.get(name) === pool) this.pools.delete(name);
      this.failed = [
        ...this.failed.filter((each) => each !== pool && each.threads.length > 0),
        pool,
      ];
      pool.cancelPendingTasks();
    });
    this.pools.set(name, pool);
    return pool;
  }
}
