import { toSydraError } from '../../catalog/errors.js';
import { jobKey, type JobLog, type JobRun } from '../../catalog/job-log.js';
import { Pacer } from '../../catalog/pacer.js';
import type { Job, JobResult, JobSource } from '../../query/maintenance/job.js';
import { Serial } from '../../storage/embedded/serial.js';
import type { Log } from '../../storage/log.js';
import type { Store } from '../../storage/store.js';
import { tableJobs } from './table-jobs.js';

const ROUND_MS = 60_000;
/** How closely a job's own period is kept to. */
const TICK_MS = 1000;

export interface SchedulerOptions {
  readonly store: Store;
  /** Their jobs come before the retention and downsampling of each database's tables. */
  readonly sources: readonly JobSource[];
  readonly jobLog: JobLog;
  readonly log: Log;
}

/**
 * Runs background jobs one at a time: a round of all at the start and each minute, and between
 * rounds those that have a period of their own.
 */
export class Scheduler {
  private readonly serial = new Serial();
  private readonly stopping = new AbortController();
  private ticker: NodeJS.Timeout | undefined;
  /** These go by a clock that is never set back. */
  private roundDueAtMs = 0;
  private readonly startedAtMs = new Map<string, number>();
  private periodic: { readonly version: unknown; readonly jobs: readonly Job[] } | undefined;
  /** Ends the wait for the store's job that is under way. */
  private abandon = (): void => undefined;

  constructor(private readonly options: SchedulerOptions) {}

  start(): void {
    this.ticker = setInterval(() => this.tick(), TICK_MS).unref();
    this.tick();
  }

  /** Runs rounds until none leaves work that could follow at once. Failures go to the job log. */
  runNow(): Promise<void> {
    return this.serial.run(async () => {
      while (await this.round());
    });
  }

  /** Does not wait for a long job of the store's, which closing the store cuts short. */
  stop(): Promise<void> {
    clearInterval(this.ticker);
    this.stopping.abort();
    this.abandon();
    return this.serial.drained();
  }

  private tick(): void {
    if (!this.serial.idle) return;
    const isRoundDue = performance.now() >= this.roundDueAtMs;
    this.serial
      .run<unknown>(() => (isRoundDue ? this.round() : this.runPeriodic()))
      .catch((err: unknown) => this.options.log.error({ err }, 'could not list the jobs to run'));
  }

  /** Returns whether another should follow at once. */
  private async round(): Promise<boolean> {
    const { store, jobLog } = this.options;
    const { signal } = this.stopping;
    const pacer = new Pacer();
    const keys = new Set<string>();
    // One time for all, so that retention takes nothing that was not yet due when views were refreshed.
    const nowUs = Date.now() * 1000;
    let again = false;
    this.roundDueAtMs = performance.now() + ROUND_MS;
    for (const { name: database } of store.definitions.databases()) {
      const holders = new Map<number, Job[]>();
      for (const job of this.jobsOf(database)) {
        keys.add(jobKey(job));
        if (this.isDue(job) && (await this.run(job, Date.now() * 1000))) again = true;
        for (const id of job.holdsBack ?? []) holders.set(id, [...(holders.get(id) ?? []), job]);
      }
      for (const table of store.definitions.relations(database)) {
        if (table.kind !== 'table') continue;
        const readers = holders.get(table.id) ?? [];
        const failed = readers.find((job) => jobLog.statusOf(job)?.last.outcome === 'failed');
        for (const job of tableJobs(store, database, table, readers)) {
          if (signal.aborted) return false;
          keys.add(jobKey(job));
          if (await this.run(this.asRun(job, failed), nowUs)) again = true;
        }
        if (pacer.due) await pacer.pause();
      }
    }
    jobLog.keepOnly(keys);
    for (const key of this.startedAtMs.keys()) if (!keys.has(key)) this.startedAtMs.delete(key);
    if (again) this.roundDueAtMs = 0;
    return again;
  }

  private async runPeriodic(): Promise<void> {
    const { definitions } = this.options.store;
    const { version } = definitions;
    if (this.periodic === undefined || this.periodic.version !== version) {
      const jobs = definitions.databases().flatMap(({ name }) => this.jobsOf(name));
      this.periodic = { version, jobs: jobs.filter((job) => job.periodMs !== undefined) };
    }
    for (const job of this.periodic.jobs) {
      if (this.isDue(job)) await this.run(job, Date.now() * 1000);
    }
  }

  private jobsOf(database: string): Job[] {
    return this.options.sources.flatMap((source) => [...source(database)]);
  }

  private isDue(job: Job): boolean {
    const waitedMs = performance.now() - (this.startedAtMs.get(jobKey(job)) ?? -Infinity);
    // Ticks come a little early or late, and that must not cost a whole one.
    return waitedMs >= (job.periodMs ?? 0) - TICK_MS / 2;
  }

  /** One of the store's jobs, which waits while `holder` fails, and which a stop does not wait for. */
  private asRun(job: Job, holder: Job | undefined): Job {
    return {
      ...job,
      run: (nowUs, signal) =>
        new Promise((resolve, reject) => {
          this.abandon = () => resolve(null);
          if (holder === undefined) return void job.run(nowUs, signal).then(resolve, reject);
          const deferred = `held back until the ${holder.kind} of "${holder.relation}" succeeds`;
          resolve({ rowCount: 0, deferred });
        }),
    };
  }

  /** Returns whether the job wants to run again at once. */
  private async run(job: Job, nowUs: number): Promise<boolean> {
    const { jobLog, log } = this.options;
    const { signal } = this.stopping;
    if (signal.aborted) return false;
    const { kind, database, relationId, relation } = job;
    const [startUs, startedMs] = [Date.now() * 1000, performance.now()];
    if (job.periodMs !== undefined) this.startedAtMs.set(jobKey(job), startedMs);
    const hadFailed = jobLog.statusOf(job)?.last.outcome === 'failed';
    const record = (
      result: JobResult,
      end: Pick<JobRun, 'outcome' | 'errorCode' | 'message'>,
    ): void => {
      const durationUs = Math.round((performance.now() - startedMs) * 1000);
      const { rowCount, sizeBytes = 0 } = result;
      jobLog.record({
        kind,
        database,
        relationId,
        relation,
        startUs,
        durationUs,
        rowCount,
        sizeBytes,
        ...end,
      });
    };
    try {
      // A run with nothing to do is still the end of a failure.
      const result = (await job.run(nowUs, signal)) ?? (hadFailed ? { rowCount: 0 } : null);
      if (result === null || this.stopping.signal.aborted) return false;
      const { rowCount, sizeBytes, deferred = null } = result;
      record(result, {
        outcome: deferred === null ? 'succeeded' : 'deferred',
        errorCode: null,
        message: deferred,
      });
      if (rowCount > 0) log.debug({ database, relation, rowCount, sizeBytes }, `${kind} ran`);
      return result.again ?? false;
    } catch (error) {
      if (this.stopping.signal.aborted) return false;
      const err = toSydraError(error);
      record({ rowCount: 0 }, { outcome: 'failed', errorCode: err.code, message: err.message });
      // The job log has each failure; the server's log has only the first of a streak.
      if (!hadFailed) log.error({ err, database, relation }, `${kind} failed`);
      return false;
    }
  }
}
