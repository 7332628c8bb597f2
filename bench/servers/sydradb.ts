/** SydraDB as its command starts it, on default settings. */
import { fileURLToPath } from 'node:url';
import type pg from 'pg';
import { LINE_PROTOCOL, TAGS } from '../workload.js';
import type { CollectorServer, Contender, RunningServer, SqlServer } from './contender.js';
import { DATABASE, HttpClient, loadLineProtocol } from './http-client.js';
import { freePorts, LOOPBACK, Sandbox } from './sandbox.js';
import { askInSql, connect } from './sql-client.js';

const COMMAND = fileURLToPath(new URL('../../server/cli/main.js', import.meta.url));

async function start(
  sandbox: Sandbox,
  nodeArgs: readonly string[],
): Promise<RunningServer & SqlServer & CollectorServer> {
  const [httpPort, pgPort] = await freePorts(2);
  sandbox.spawn(process.execPath, [
    // Profiles go to the caller's folder, since the server's own is removed.
    `--diagnostic-dir=${process.cwd()}`,
    ...nodeArgs,
    ...[COMMAND, 'serve', '--data-dir', sandbox.dataFolder],
    ...['--http-port', String(httpPort), '--pg-port', String(pgPort)],
  ]);
  const http = new HttpClient(httpPort);
  await sandbox.waitUntilReady(() => http.get('/health'));
  const { version } = JSON.parse(await http.get('/health')) as { version: string };

  const address = { host: LOOPBACK, port: pgPort, user: 'sydra', database: 'sydra' };
  let sql: pg.Client | undefined;
  return {
    version,
    address,
    httpPort,
    tableOptions: `WITH (tags = '${TAGS.join()}')`,
    load: (bodies) => loadLineProtocol(httpPort, bodies),
    async settle() {
      await http.post('/__admin/compact');
    },
    async ask(query) {
      // The load creates the database, so the first warm-up opens the connection.
      sql ??= await connect({ ...address, database: DATABASE });
      return askInSql(sql, query, (interval) => `time_bucket(${interval}, time)`);
    },
    async countRows(tables) {
      sql ??= await connect({ ...address, database: DATABASE });
      const counts = tables.map((table) => `(SELECT count(*) FROM ${table})`);
      const { rows } = await sql.query<{ total: number }>(`SELECT ${counts.join(' + ')} AS total`);
      return rows[0].total;
    },
    diskBytes: () => Promise.resolve(sandbox.dataBytes()),
    peakResidentBytes: () => sandbox.peakResidentBytes(),
    async stop() {
      await Promise.allSettled([sql?.end(), http.close()]);
      await sandbox.close();
    },
  };
}

export function sydradb(nodeArgs: readonly string[]): Contender {
  const open = (): ReturnType<typeof start> => Sandbox.open((sandbox) => start(sandbox, nodeArgs));
  return {
    name: 'SydraDB',
    format: LINE_PROTOCOL,
    diskCounts: 'all files of its data folder',
    isInstalled: () => true,
    start: open,
    startForSql: open,
    collectors: { takesNdjson: true, start: open },
  };
}
