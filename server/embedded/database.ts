import { SqlState, SydraError } from '../../catalog/errors.js';
import { Pacer } from '../../catalog/pacer.js';
import { RoleId, SUPERUSER } from '../../catalog/role.js';
import { valueAt } from '../../catalog/vector.js';
import { Command } from '../api/command/run-command.js';
import { batchesOf } from '../api/command/run-sql.js';
import { Clock } from '../api/json/times.js';
import { newSession } from '../http/request-session.js';
import { BadLine } from '../ingest/bad-line.js';
import type { Core } from './core.js';
import { badSamples, SampleReader, type Samples } from './samples.js';
import { fromValue, type QueryParameter, toParameter } from './values.js';

export interface QueryResult<Row = Record<string, unknown>> {
  /** With PostgreSQL's names of the types. */
  readonly columns: { readonly name: string; readonly type: string }[];
  readonly rows: Row[];
  /** PostgreSQL's command tag, such as `UPDATE 2`. */
  readonly tag: string;
}

/** A database in this process. Its errors have a SQLSTATE in `code`. */
export interface Database {
  /** Stores all of the rows or none, as ingest does. Leave the arrays alone until it resolves. */
  append(table: string, samples: Samples): Promise<void>;
  /** Runs SQL as one transaction. Of several statements, the last answers. */
  query<Row = Record<string, unknown>>(
    sql: string,
    parameters?: readonly QueryParameter[],
  ): Promise<QueryResult<Row>>;
  /** Waits for the calls under way, flushes, and frees the data folder. */
  close(): Promise<void>;
}

const IDENTITY = { user: SUPERUSER, roleId: RoleId.superuser };

export function databaseIn(core: Core, name: string): Database {
  const running = new Set<Promise<unknown>>();
  let closing: Promise<void> | undefined;
  const track = async <T>(work: () => Promise<T>): Promise<T> => {
    if (closing) throw new SydraError(SqlState.adminShutdown, 'the database is closed');
    const result = work();
    running.add(result);
    return result.finally(() => running.delete(result));
  };
  return {
    append: (table, samples) => track(() => append(core, name, table, samples)),
    query: (sql, parameters = []) => track(() => query(core, name, sql, parameters)),
    close: () => (closing ??= Promise.allSettled(running).then(() => core.folder.close())),
  };
}

async function append(
  core: Core,
  database: string,
  table: string,
  samples: Samples,
): Promise<void> {
  // The rows are the caller's memory, but must still wait for a store that is behind.
  const reservation = core.writeMemory.reserve();
  try {
    await reservation.grow(0);
    const open = (): SampleReader => new SampleReader(table, samples);
    const [bad] = (await core.ingester.write(open, { database, allOrNothing: true })).badLines;
    if (bad) throw badSamples(`at index ${bad.line}: ${bad.error}`);
  } catch (error) {
    throw error instanceof BadLine ? badSamples(error.message) : error;
  } finally {
    reservation.release();
  }
}

async function query<Row>(
  { engine }: Core,
  database: string,
  sql: string,
  parameters: readonly QueryParameter[],
): Promise<QueryResult<Row>> {
  const values = parameters.map(toParameter);
  const session = newSession(engine, IDENTITY, { database, writable: true });
  const command = new Command({
    session,
    clock: new Clock(),
    signal: new AbortController().signal,
  });
  try {
    const outcome = await command.start('sql', sql, values);
    const [columns, context, pacer] = [outcome.rows?.columns ?? [], session.context(), new Pacer()];
    const rows: Row[] = [];
    for await (const batch of batchesOf(outcome.rows)) {
      for (let row = 0; row < batch.rowCount; row++) {
        const cells = columns.map(({ name, type }, i) => [
          name,
          fromValue(valueAt(batch.columns[i], row), type, context),
        ]);
        rows.push(Object.fromEntries(cells) as Row);
      }
      if (pacer.due) await pacer.pause();
    }
    await command.commit();
    const described = columns.map(({ name, type }) => ({ name, type: type.displayName }));
    return { columns: described, rows, tag: outcome.tag(rows.length) };
  } finally {
    command.end();
    session.close();
  }
}
