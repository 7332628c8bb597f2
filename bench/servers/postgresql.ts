/** Plain PostgreSQL: one wide table with two indexes, loaded by COPY. */
import { totalmem } from 'node:os';
import pg from 'pg';
import { COPY_TEXT, FIELDS, LOAD_CONNECTIONS, TAGS } from '../workload.js';
import { sendBatches, type Contender, type RunningServer } from './contender.js';
import { findPostgres, startPostgres, type Postgres } from './postgres-launcher.js';
import { askInSql, connect } from './sql-client.js';

const MEMORY_MB = Math.floor(totalmem() / 2 ** 20);

const SETTINGS = {
  // The usual quarter of the memory, up to what holds the full workload with its indexes.
  shared_buffers: `${Math.min(2048, MEMORY_MB >> 2)}MB`,
  effective_cache_size: `${MEMORY_MB >> 1}MB`,
  work_mem: '256MB',
  maintenance_work_mem: '512MB',
  random_page_cost: '1.1',
  max_wal_size: '8GB',
  // As with SydraDB's default, a commit doesn't wait for the disk; the WAL is synced soon after.
  synchronous_commit: 'off',
};

const SCHEMA = `
  CREATE TABLE cpu (
    time timestamptz NOT NULL,
    ${TAGS.map((tag) => `${tag} text`).join(', ')},
    ${FIELDS.map((field) => `${field} bigint`).join(', ')}
  );
  CREATE INDEX ON cpu (hostname, time DESC);
  CREATE INDEX ON cpu (time DESC);
`;

/** The part of `pg`'s connection that its typings leave out. */
interface CopyConnection {
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
}

function copyIn(client: pg.Client, body: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    const query = Object.assign(new pg.Query('COPY cpu FROM STDIN'), {
      handleCopyInResponse(connection: CopyConnection): void {
        connection.sendCopyFromChunk(body);
        connection.endCopyFrom();
      },
    });
    client
      .query(query)
      .on('error', reject)
      .on('end', () => resolve());
  });
}

async function prepare(postgres: Postgres): Promise<RunningServer> {
  const clients = await Promise.all(
    Array.from({ length: LOAD_CONNECTIONS }, () => connect(postgres.address)),
  );
  const [sql] = clients;
  await sql.query(SCHEMA);
  return {
    version: postgres.version,
    load: (bodies) => sendBatches(bodies, clients, copyIn),
    async settle() {
      await sql.query('VACUUM ANALYZE cpu');
      await sql.query('CHECKPOINT');
    },
    ask: (query) => askInSql(sql, query, (interval) => `date_bin(${interval}, time, '2000-01-03')`),
    async diskBytes() {
      const { rows } = await sql.query<{ bytes: number }>(
        "SELECT pg_total_relation_size('cpu') AS bytes",
      );
      return rows[0].bytes;
    },
    // Its processes share their buffers, so their high-water marks don't add up to a fair figure.
    peakResidentBytes: () => undefined,
    async stop() {
      await Promise.allSettled(clients.map((client) => client.end()));
      await postgres.stop();
    },
  };
}

export const postgresql: Contender = {
  name: 'PostgreSQL',
  format: COPY_TEXT,
  diskCounts: 'the table and its indexes, without the WAL',
  isInstalled: () => findPostgres() !== undefined,
  async start() {
    const postgres = await startPostgres(SETTINGS);
    try {
      return await prepare(postgres);
    } catch (error) {
      await postgres.stop();
      throw error;
    }
  },
};
