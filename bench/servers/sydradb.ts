/** SydraDB as its command starts it, on default settings. */
import { fileURLToPath } from 'node:url';
import { LINE_PROTOCOL, TAGS } from '../workload.js';
import type { CollectorServer, Contender, RunningServer, SqlServer } from './contender.js';
import { CREATE_LOOKUP } from './general-sql.js';
import { DATABASE, HttpClient, loadLineProtocol } from './http-client.js';
import { freePorts, LOOPBACK, Sandbox } from './sandbox.js';
import { askInSql, SqlClients } from './sql-client.js';

export const COMMAND = fileURLToPath(new URL('../../command/sydradb.js', import.meta.url));

export interface SydraServer extends RunningServer, SqlServer, CollectorServer {
  /** Stops the process and starts it again, on the same data. */
  halt(): Promise<void>;
  resume(): Promise<void>;
}

async function startSydra(
  sandbox: Sandbox,
  nodeArgs: readonly string[],
  flags: readonly string[] = [],
): Promise<SydraServer> {
  const [httpPort, pgPort] = await freePorts(2);
  const http = new HttpClient(httpPort);
  const resume = (): Promise<void> => {
    sandbox.spawn(process.execPath, [
      // Profiles go to the caller's folder, since the server's own is removed.
      `--diagnostic-dir=${process.cwd()}`,
      ...nodeArgs,
      ...[COMMAND, 'serve', '--data-dir', sandbox.dataFolder, ...flags],
      ...['--http-port', String(httpPort), '--pg-port', String(pgPort)],
    ]);
    return sandbox.waitUntilReady(() => http.get('/health'));
  };
  await resume();
  const { version } = JSON.parse(await http.get('/health')) as { version: string };

  const address = { host: LOOPBACK, port: pgPort, user: 'sydra', database: 'sydra' };
  // The load creates this database.
  const clients = new SqlClients({ ...address, database: DATABASE });
  return {
    version,
    address,
    httpPort,
    tableOptions: `WITH (tags = '${TAGS.join()}')`,
    load: (bodies, connections) => loadLineProtocol(httpPort, bodies, connections),
    async settle() {
      await (await clients.open()).query(CREATE_LOOKUP);
      await http.post('/__admin/compact');
    },
    async connect() {
      const client = await clients.open();
      return {
        ask: (query) => askInSql(client, query, 'SydraDB'),
        askAsGrafana: (query) => askInSql(client, query, 'Grafana'),
      };
    },
    async countRows(tables) {
      const counts = tables.map((table) => `(SELECT count(*) FROM ${table})`);
      const { rows } = await (
        await clients.open()
      ).query<{ total: number }>(`SELECT ${counts.join(' + ')} AS total`);
      return rows[0].total;
    },
    diskBytes: () => Promise.resolve(sandbox.dataBytes()),
    peakResidentBytes: () => sandbox.peakResidentBytes(),
    halt: () => clients.close().then(() => sandbox.halt()),
    resume,
    async stop() {
      await Promise.allSettled([clients.close(), http.close()]);
      await sandbox.close();
    },
  };
}

export function sydradb(
  nodeArgs: readonly string[],
): { start(): Promise<SydraServer> } & Contender {
  const open = (flags?: readonly string[]): Promise<SydraServer> =>
    Sandbox.open((sandbox) => startSydra(sandbox, nodeArgs, flags));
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
