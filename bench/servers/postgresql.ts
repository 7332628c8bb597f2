/** Plain PostgreSQL: one wide table with two indexes, loaded by COPY. */
import { totalmem } from 'node:os';
import type pg from 'pg';
import { COPY_TEXT } from '../workload.js';
import { type Contender, type RunningServer, sendBatches } from './contender.js';
import { CREATE_LOOKUP } from './general-sql.js';
import { findPostgres, type Postgres, startPostgres } from './postgres-launcher.js';
import { askInSql, SqlClients } from './sql-client.js';
import { copyIn, createTable } from './sql-loader.js';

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

async function prepare(postgres: Postgres): Promise<RunningServer> {
  const clients = new SqlClients(postgres.address);
  const sql = await clients.open();
  await sql.query(createTable('cpu') + CREATE_LOOKUP);
  const loaders: pg.Client[] = [];
  return {
    version: postgres.version,
    async stage(_, connections) {
      while (loaders.length < connections) loaders.push(await clients.open());
    },
    load: (bodies) => sendBatches(bodies, loaders, copyIn),
    async settle() {
      await sql.query('VACUUM ANALYZE');
      await sql.query('CHECKPOINT');
    },
    async connect() {
      const client = await clients.open();
      return { ask: (query) => askInSql(client, query, 'PostgreSQL') };
    },
    async diskBytes() {
      const { rows } = await sql.query<{ bytes: number }>(
        "SELECT pg_total_relation_size('cpu') AS bytes",
      );
      return rows[0].bytes;
    },
    // Its processes share their buffers, so their high-water marks don't add up to a fair figure.
    peakResidentBytes: () => undefined,
    async stop() {
      await clients.close();
      await postgres.stop();
    },
  };
}

export const postgresql: Contender = {
  name: 'PostgreSQL',
  format: COPY_TEXT,
  diskCounts: 'the table and its indexes, without the WAL',
  isInstalled: () => findPostgres() !== undefined,
  startForSql: () => startPostgres(SETTINGS),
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
