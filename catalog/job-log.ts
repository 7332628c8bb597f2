/** With a run a minute of each job, that is most of a day for one and the last minute for a thousand. */
const MAX_RUNS = 1000;
/** Failures are kept apart, so that successes don't push them out. */
const MAX_FAILURES = 200;

export interface JobIdentity {
  /** `retention`, `downsampling`, or another source's word. */
  readonly kind: string;
  readonly database: string;
  readonly relationId: number;
  /** Its name at the time. */
  readonly relation: string;
}

export interface JobRun extends JobIdentity {
  readonly startUs: number;
  readonly durationUs: number;
  /** A `deferred` run left work for the next, and `message` says why. */
  readonly outcome: 'succeeded' | 'failed' | 'deferred';
  readonly rowCount: number;
  /** Of disk freed. */
  readonly sizeBytes: number;
  /** The SQLSTATE of a failure. */
  readonly errorCode: string | null;
  readonly message: string | null;
}

export interface JobStatus {
  readonly last: JobRun;
  readonly lastSuccessUs: number | null;
  readonly runCount: number;
  readonly failureCount: number;
}

export function jobKey({ kind, relationId }: Pick<JobIdentity, 'kind' | 'relationId'>): string {
  return `${kind} ${relationId}`;
}

/** What the background jobs have done since the server started. */
export class JobLog {
  private readonly others: JobRun[] = [];
  private readonly failures: JobRun[] = [];
  private readonly byJob = new Map<string, JobStatus>();

  record(run: JobRun): void {
    const failed = run.outcome === 'failed';
    const runs = failed ? this.failures : this.others;
    if (runs.push(run) > (failed ? MAX_FAILURES : MAX_RUNS)) runs.shift();
    const before = this.byJob.get(jobKey(run));
    this.byJob.set(jobKey(run), {
      last: run,
      lastSuccessUs: run.outcome === 'succeeded' ? run.startUs : (before?.lastSuccessUs ?? null),
      runCount: (before?.runCount ?? 0) + 1,
      failureCount: (before?.failureCount ?? 0) + Number(failed),
    });
  }

  /** The latest runs, oldest first. */
  runs(): JobRun[] {
    return [...this.others, ...this.failures].sort((a, b) => a.startUs - b.startUs);
  }

  statuses(): JobStatus[] {
    return [...this.byJob.values()];
  }

  statusOf(job: Pick<JobIdentity, 'kind' | 'relationId'>): JobStatus | undefined {
    return this.byJob.get(jobKey(job));
  }

  /** Forgets the status of each job that is gone. Its runs stay. */
  keepOnly(keys: ReadonlySet<string>): void {
    for (const key of this.byJob.keys()) if (!keys.has(key)) this.byJob.delete(key);
  }
}
