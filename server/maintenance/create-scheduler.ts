import type { Engine } from '../../query/engine.js';
import { refreshJobs } from '../../query/views/refresh-jobs.js';
import type { Log } from '../../storage/log.js';
import { Scheduler } from './scheduler.js';

/** The scheduler of an engine's jobs and its store's. It does nothing until it is started. */
export function createScheduler(engine: Engine, log: Log): Scheduler {
  return new Scheduler({
    store: engine.store,
    sources: [(database) => refreshJobs(engine, database)],
    jobLog: engine.jobLog,
    log,
  });
}
