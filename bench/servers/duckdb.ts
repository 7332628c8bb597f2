/** DuckDB, in the benchmark's own process, loaded from files of tab-separated text. */
import { appendFileSync, mkdirSync } from 'node:fs';
import path from 'node:path';
import {
  type DuckDBConnection,
  DuckDBInstance,
  DuckDBTimestampValue,
  type DuckDBValue,
  version,
} from '@duckdb/node-api';
import type { Cell } from '../answers.js';
import { TSBS_KINDS } from '../queries.js';
import { COPY_TEXT } from '../workload.js';
import { type Contender, type RunningServer, sendBatches } from './contender.js';
import { CREATE_LOOKUP } from './general-sql.js';
import { Sandbox } from './sandbox.js';
import { inOrder, toSql } from './sql-client.js';
import { columnList } from './sql-loader.js';

/** Large batches are loaded as one file, which DuckDB reads on all of its threads. */
const JOINED_FROM_BYTES = 100_000;

function toCell(value: DuckDBValue): Cell {
  if (value instanceof DuckDBTimestampValue) return Number(value.micros / 1000n);
  return typeof value === 'string' || value === null ? value : Number(value);
}

async function start(sandbox: Sandbox): Promise<RunningServer> {
  mkdirSync(sandbox.dataFolder);
  const instance = await DuckDBInstance.create(path.join(sandbox.dataFolder, 'bench.duckdb'), {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
  });
  const opened: DuckDBConnection[] = [];
  const connect = async (): Promise<DuckDBConnection> =>
    (opened[opened.length] = await instance.connect());
  const sql = await connect();
  await sql.run(`CREATE TABLE cpu (${columnList('timestamp')}); ${CREATE_LOOKUP}`);
  const files: string[] = [];
  return {
    version: version().replace(/^v/, ''),
    stage(bodies) {
      for (const body of bodies) {
        if (files.length === 0 || body.length < JOINED_FROM_BYTES)
          files.push(path.join(sandbox.folder, `${files.length}.tsv`));
        appendFileSync(files[files.length - 1], body);
      }
    },
    async load(_, connections) {
      const clients: DuckDBConnection[] = [];
      while (clients.length < connections) clients.push(await connect());
      await sendBatches(files, clients, (client, file) =>
        client.run(
          `COPY cpu FROM '${file.replaceAll("'", "''")}' (DELIMITER '\t', HEADER false, AUTO_DETECT false)`,
        ),
      );
    },
    settle: async () => void (await sql.run('CHECKPOINT')),
    async connect() {
      const client = await connect();
      return {
        async ask(query) {
          const rows = (await client.runAndReadAll(toSql(query, 'DuckDB'))).getRows();
          return {
            rows: () =>
              inOrder(
                query,
                rows.map((row) => row.map(toCell)),
              ),
          };
        },
      };
    },
    diskBytes: () => Promise.resolve(sandbox.dataBytes()),
    // It shares its process with the benchmark's own rows.
    peakResidentBytes: () => undefined,
    async stop() {
      for (const connection of opened) connection.closeSync();
      instance.closeSync();
      await sandbox.close();
    },
  };
}

export const duckdb: Contender = {
  name: 'DuckDB',
  format: COPY_TEXT,
  diskCounts: 'its database file',
  queryKinds: [...TSBS_KINDS, 'general'],
  isInstalled: () => true,
  start: () => Sandbox.open(start),
};
