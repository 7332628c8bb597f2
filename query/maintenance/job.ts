import type { JobIdentity } from '../../catalog/job-log.js';

export interface JobResult {
  readonly rowCount: number;
  readonly sizeBytes?: number;
  /** Why work is left for the next run. */
  readonly deferred?: string;
  /** Whether the next round should follow at once. */
  readonly again?: boolean;
}

/** A piece of background work on one relation. */
export interface Job extends JobIdentity {
  /** Without one, it runs in every round. */
  readonly periodMs?: number;
  /** The ids of tables whose retention and downsampling wait while its last run is a failure. */
  readonly holdsBack?: readonly number[];
  /** How far retention may take those tables, when it is due to take the rows before `dueUs`. */
  limitHorizon?(dueUs: number): number;
  /** A run that gives `null` had nothing to do, and is not logged. It must end when `signal` says so. */
  run(nowUs: number, signal: AbortSignal): Promise<JobResult | null>;
}

/** Lists a database's jobs as its definitions now stand, in the order in which to run them. */
export type JobSource = (database: string) => Iterable<Job>;
