/** InfluxDB 1.x, asked in InfluxQL. */
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { type Row, sortRows } from '../answers.js';
import { type Query, TSBS_KINDS } from '../queries.js';
import { COLUMNS, LINE_PROTOCOL } from '../workload.js';
import type { Contender, Reply, RunningServer } from './contender.js';
import { DATABASE, HttpClient, HttpClients, loadLineProtocol, PATIENCE_MS } from './http-client.js';
import { freePorts, isOnPath, LOOPBACK, Sandbox } from './sandbox.js';
import { highCpuQuery, timeFilter, timeLiteral } from './sql-client.js';

const PROGRAM = 'influxd';

interface Series {
  readonly tags?: Readonly<Record<string, string>>;
  readonly columns: readonly string[];
  readonly values: readonly Row[];
}

interface Result {
  readonly series?: readonly Series[];
  readonly error?: string;
}

/**
 * InfluxDB has no command to flush or compact. It does both once writes have paused for the two
 * "cold" durations, which by default are ten minutes and four hours.
 */
function configuration(dataFolder: string, httpPort: number, backupPort: number): string {
  const folder = (name: string): string => JSON.stringify(path.join(dataFolder, name));
  return `
    reporting-enabled = false
    bind-address = "${LOOPBACK}:${backupPort}"
    [meta]
    dir = ${folder('meta')}
    [data]
    dir = ${folder('data')}
    wal-dir = ${folder('wal')}
    query-log-enabled = false
    cache-snapshot-write-cold-duration = "3s"
    compact-full-write-cold-duration = "5s"
    [coordinator]
    write-timeout = "${PATIENCE_MS}ms"
    [monitor]
    store-enabled = false
    [http]
    bind-address = "${LOOPBACK}:${httpPort}"
    log-enabled = false
  `;
}

/** True when the WAL is empty and each shard's files, GENERATION-SEQUENCE.tsm, are one generation. */
function isCompacted(sandbox: Sandbox): boolean {
  const generationOfShard = new Map<string, string>();
  for (const { name, sizeBytes } of sandbox.dataFiles()) {
    if (name.endsWith('.tmp') || (name.endsWith('.wal') && sizeBytes > 0)) return false;
    if (!name.endsWith('.tsm')) continue;
    const [shard, generation] = [path.dirname(name), path.basename(name).split('-')[0]];
    if ((generationOfShard.get(shard) ?? generation) !== generation) return false;
    generationOfShard.set(shard, generation);
  }
  return generationOfShard.size > 0;
}

function toInfluxQl(query: Query): string {
  switch (query.kind) {
    case 'max-by-time': {
      const maxima = query.fields.map((field) => `max(${field})`).join(', ');
      const hosts = query.hosts.map((host) => `hostname = '${host}'`).join(' OR ');
      return (
        `SELECT ${maxima} FROM cpu WHERE (${hosts}) AND ${timeFilter(query.window)} ` +
        `GROUP BY time(${query.bucketMs}ms)`
      );
    }
    case 'avg-by-host': {
      const averages = query.fields.map((field) => `mean(${field})`).join(', ');
      return (
        `SELECT ${averages} FROM cpu WHERE ${timeFilter(query.window)} ` +
        `GROUP BY time(${query.bucketMs}ms), hostname`
      );
    }
    case 'high-cpu':
      return highCpuQuery(query.window, query.host);
    case 'lastpoint':
      return 'SELECT * FROM cpu GROUP BY hostname ORDER BY time DESC LIMIT 1';
    case 'last-minutes':
      return (
        `SELECT max(usage_user) FROM cpu WHERE time < ${timeLiteral(query.beforeMs)} ` +
        'GROUP BY time(1m) ORDER BY time DESC LIMIT 5'
      );
    default:
      throw new Error(`InfluxQL cannot ask for ${query.kind}`);
  }
}

function toRows(query: Query, { tags = {}, columns, values }: Series): Row[] {
  if (query.kind === 'high-cpu' || query.kind === 'lastpoint') {
    const positions = COLUMNS.map((name) => columns.indexOf(name));
    return values.map((row) =>
      positions.map((at, column) => (at < 0 ? tags[COLUMNS[column]] : row[at])),
    );
  }
  return values.map(([time, ...aggregates]) => [time, ...Object.values(tags), ...aggregates]);
}

async function ask(http: HttpClient, query: Query): Promise<Reply> {
  const text = await http.get('/query', { db: DATABASE, epoch: 'ms', q: toInfluxQl(query) });
  const [{ series = [], error }] = (JSON.parse(text) as { results: Result[] }).results;
  if (error !== undefined) throw new Error(error);
  return {
    rows: () =>
      sortRows(
        query,
        series.flatMap((one) => toRows(query, one)),
      ),
  };
}

async function start(sandbox: Sandbox): Promise<RunningServer> {
  const [port, backupPort] = await freePorts(2);
  const configFile = path.join(sandbox.folder, 'influxdb.conf');
  writeFileSync(configFile, configuration(sandbox.dataFolder, port, backupPort));
  sandbox.spawn(PROGRAM, ['run', '-config', configFile]);
  const clients = new HttpClients(port);
  const http = clients.open();
  await sandbox.waitUntilReady(() => http.get('/ping'));
  await http.post(`/query?q=CREATE+DATABASE+${DATABASE}`);
  const banner = execFileSync(PROGRAM, ['version'], { encoding: 'utf8' });
  return {
    version: /v(\d\S*)/.exec(banner)?.[1] ?? '(version unknown)',
    load: (bodies, connections) => loadLineProtocol(port, bodies, connections),
    settle: () => sandbox.waitFor('a full compaction', PATIENCE_MS, () => isCompacted(sandbox)),
    connect: () => clients.asker(ask),
    diskBytes: () => Promise.resolve(sandbox.dataBytes()),
    peakResidentBytes: () => sandbox.peakResidentBytes(),
    async stop() {
      await clients.close();
      await sandbox.close();
    },
  };
}

export const influxdb: Contender = {
  name: 'InfluxDB',
  format: LINE_PROTOCOL,
  diskCounts: 'all files of its data, WAL and meta folders',
  queryKinds: TSBS_KINDS,
  isInstalled: () => isOnPath(PROGRAM),
  start: () => Sandbox.open(start),
};
