import { RoleId, SUPERUSER } from '../../catalog/role.js';
import type { TableDefinition } from '../../catalog/table.js';
import { MAX_TIME_US } from '../../storage/row-key.js';
import { Engine } from '../engine.js';
import type { Job, JobResult } from '../maintenance/job.js';
import { type Execution, Session } from '../session/session.js';
import { Settings } from '../session/settings.js';
import { Writes } from '../session/writes.js';
import { Validation } from '../validate/validation.js';
import { bucketOfView } from './incremental.js';
import { refreshView } from './materialized.js';
import { isUpToDate, sourceOf } from './progress.js';

/** The refreshes of a database's materialized views, each after those of the views that it reads. */
export function refreshJobs(engine: Engine, database: string): Job[] {
  const relations = engine.store.definitions.relations(database).toSorted((a, b) => a.id - b.id);
  return relations.flatMap((table): Job[] => {
    if (table.kind !== 'table' || table.view === undefined || table.view.refresh === 'manual')
      return [];
    const { refresh, sources } = table.view;
    const job: Job = {
      kind: 'refresh',
      database,
      relationId: table.id,
      relation: table.name,
      run: (_, signal) => refreshIfStale(engine, database, table, signal),
    };
    if (refresh !== 'incremental') return [{ ...job, periodMs: refresh.everyUs / 1000 }];
    return [
      {
        ...job,
        holdsBack: [sources[0].relationId],
        limitHorizon: (dueUs) => bucketStart(engine, database, table, dueUs),
      },
    ];
  });
}

function ownersSession(
  engine: Engine,
  database: string,
  { ownerId: roleId = RoleId.superuser }: TableDefinition,
): Session {
  const user = engine.store.definitions.roles().find(({ id }) => id === roleId)?.name ?? SUPERUSER;
  return new Session(engine, {
    database,
    user,
    roleId,
    backendPid: 0,
    settings: new Settings([]),
    notify: () => undefined,
  });
}

function executionWith(signal: AbortSignal): Execution {
  return { parameterTypes: [], parameters: [], starLimits: new Map(), signal };
}

async function refreshIfStale(
  engine: Engine,
  database: string,
  listed: TableDefinition,
  signal: AbortSignal,
): Promise<JobResult | null> {
  const session = ownersSession(engine, database, listed);
  try {
    const writes = new Writes(session, 'REFRESH MATERIALIZED VIEW', executionWith(signal));
    const rowCount = await writes.asOwner(async () => {
      const { definitions } = writes.transaction;
      const table = definitions.relationById(listed.id);
      if (table?.kind !== 'table' || table.view === undefined) return null;
      const { view } = table;
      const isCurrent = await writes.withRun(({ snapshot }) =>
        Promise.resolve(
          view.progress !== undefined &&
            isUpToDate(view.progress, sourceOf(definitions, view), snapshot),
        ),
      );
      return isCurrent ? null : refreshView(writes, table);
    });
    await session.block.finishRequest();
    return rowCount === null ? null : { rowCount };
  } finally {
    session.close();
  }
}

/** Retention takes whole buckets, so that one that is still being written keeps all of its rows. */
function bucketStart(
  engine: Engine,
  database: string,
  table: TableDefinition,
  timeUs: number,
): number {
  const session = ownersSession(engine, database, table);
  try {
    const validation = new Validation(
      session.validation(executionWith(new AbortController().signal)),
    );
    const { callee, args } = bucketOfView(validation, table);
    const values = args.map((arg) =>
      arg.kind === 'constant' ? arg.value : Math.max(timeUs, -MAX_TIME_US),
    );
    return Number(callee.bind(args.map(({ type }) => type))(validation.context, ...values));
  } finally {
    session.close();
  }
}
