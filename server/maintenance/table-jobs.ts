import type { TableDefinition } from '../../catalog/table.js';
import type { Job } from '../../query/maintenance/job.js';
import type { Store } from '../../storage/store.js';

const UNFINISHED = {
  time: 'more rows are due, and follow at once',
  writer: 'a transaction is changing rows that are due',
} as const;

/** A table's retention, and then its downsampling. `holders` are the jobs that read it first. */
export function tableJobs(
  store: Store,
  database: string,
  table: TableDefinition,
  holders: readonly Job[],
): Job[] {
  const limit = (dueUs: number): number =>
    Math.min(dueUs, ...holders.map((job) => job.limitHorizon?.(dueUs) ?? dueUs));
  const identity = { database, relationId: table.id, relation: table.name };
  const retention: Job = {
    ...identity,
    kind: 'retention',
    // A table whose rows never expire may still have series to forget.
    async run(nowUs) {
      const reclaimed = await store.expire(table, nowUs, limit);
      return store.retentionOf(table) === null ? null : reclaimed;
    },
  };
  const downsampling: Job = {
    ...identity,
    kind: 'downsampling',
    async run(nowUs) {
      const { unfinished, ...done } = await store.downsample(table, nowUs);
      if (unfinished === null) return done;
      return { ...done, deferred: UNFINISHED[unfinished], again: unfinished === 'time' };
    },
  };
  return table.downsampling?.length ? [retention, downsampling] : [retention];
}
