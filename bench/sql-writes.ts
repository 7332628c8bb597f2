/** Writes the workload over pgwire: its first rows by single INSERTs, then all of it by COPY. */
import type pg from 'pg';
import { timed } from './measure.js';
import { sendBatches, type SqlServer } from './servers/contender.js';
import { connect } from './servers/sql-client.js';
import { copyIn, createTable, inserter } from './servers/sql-loader.js';
import { LOAD_CONNECTIONS } from './workload.js';

const INSERT_CONNECTIONS = 8;
/** Of 10,000 rows each. The first is not timed. */
const INSERT_BATCHES = 11;

export interface SqlWriteRates {
  readonly copyRowsPerSecond: number;
  readonly insertRowsPerSecond: number;
}

function rowsOf(body: Buffer): string[][] {
  return body
    .toString()
    .trimEnd()
    .split('\n')
    .map((line) => line.split('\t'));
}

async function requireRows(client: pg.Client, table: string, expected: number): Promise<void> {
  const { rows } = await client.query<{ count: number }>(`SELECT count(*) FROM ${table}`);
  if (rows[0].count !== expected)
    throw new Error(`${table} has ${rows[0].count} rows, not ${expected}`);
}

export async function measureSqlWrites(
  server: SqlServer,
  bodies: readonly Buffer[],
  rowCount: number,
): Promise<SqlWriteRates> {
  const clients = await Promise.all(
    Array.from({ length: INSERT_CONNECTIONS }, () => connect(server.address)),
  );
  try {
    const [sql] = clients;
    for (const table of ['cpu', 'cpu_by_row'])
      await sql.query(createTable(table, server.tableOptions));

    const [warmUp, ...rest] = bodies.slice(0, INSERT_BATCHES).map(rowsOf);
    const rows = rest.length > 0 ? rest.flat() : warmUp.splice(warmUp.length >> 1);
    const insert = inserter('cpu_by_row');
    await sendBatches(warmUp, clients, insert);
    const inserts = await timed(() => sendBatches(rows, clients, insert));
    await requireRows(sql, 'cpu_by_row', warmUp.length + rows.length);

    const copy = await timed(() => sendBatches(bodies, clients.slice(0, LOAD_CONNECTIONS), copyIn));
    await requireRows(sql, 'cpu', rowCount);
    return {
      copyRowsPerSecond: rowCount / (copy.elapsedMs / 1000),
      insertRowsPerSecond: rows.length / (inserts.elapsedMs / 1000),
    };
  } finally {
    await Promise.allSettled(clients.map((client) => client.end()));
  }
}
