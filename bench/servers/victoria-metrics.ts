/** VictoriaMetrics, which stores field `f` of table `cpu` as the metric `cpu_f`. */
import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Row, sortRows } from '../answers.js';
import type { Query } from '../queries.js';
import { HOUR_MS, LINE_PROTOCOL, START_MS } from '../workload.js';
import type { CollectorServer, Contender, Reply, RunningServer } from './contender.js';
import { HttpClient, HttpClients, loadLineProtocol, PATIENCE_MS } from './http-client.js';
import { freePorts, isOnPath, LOOPBACK, Sandbox } from './sandbox.js';

const PROGRAM = 'victoria-metrics';

/** A forced merge starts, and its inputs are removed, in the background with no sign to wait for. */
const QUIET_MS = 500;

type RangeQuery = Extract<Query, { kind: 'max-by-time' | 'avg-by-host' }>;

interface Series {
  readonly metric: { readonly __name__: string; readonly hostname?: string };
  readonly values: readonly [seconds: number, value: string][];
}

function matcher(label: string, values: readonly string[]): string {
  return `${label}${values.length === 1 ? '=' : '=~'}"${values.join('|')}"`;
}

function toMetricsQl(query: RangeQuery): string {
  const names = matcher(
    '__name__',
    query.fields.map((field) => `cpu_${field}`),
  );
  const range = `[${query.bucketMs / 1000}s]`;
  return query.kind === 'max-by-time'
    ? `max(max_over_time({${names},${matcher('hostname', query.hosts)}}${range})) by (__name__)`
    : `avg(avg_over_time({${names}}${range})) by (__name__, hostname)`;
}

/** A point covers the range that ends at it, so each bucket is evaluated at its last millisecond. */
function lastOffsetMs(query: RangeQuery): number {
  return query.bucketMs - 1;
}

function toRows(query: RangeQuery, result: readonly Series[]): Row[] {
  const rows = new Map<string, Row>();
  for (const { metric, values } of result) {
    const host = metric.hostname === undefined ? [] : [metric.hostname];
    const field = query.fields.findIndex((name) => `cpu_${name}` === metric.__name__);
    for (const [seconds, value] of values) {
      const group = [Math.round(seconds * 1000) - lastOffsetMs(query), ...host];
      const row = rows.get(group.join()) ?? [...group, ...query.fields.map(() => null)];
      row[group.length + field] = Number(value);
      rows.set(group.join(), row);
    }
  }
  return sortRows(query, [...rows.values()]);
}

async function lookUp(
  http: HttpClient,
  { table, pod, window }: Extract<Query, { kind: 'lookup' }>,
): Promise<Reply> {
  const text = await http.get('/api/v1/export', {
    'match[]': `${table}_value{${matcher('pod', [pod])}}`,
    start: String(window.startMs / 1000),
    end: String(window.endMs / 1000),
  });
  const { timestamps, values } = JSON.parse(text) as { timestamps: number[]; values: number[] };
  return { rows: () => timestamps.map((timeMs, i) => [timeMs, values[i]]) };
}

async function ask(http: HttpClient, query: Query): Promise<Reply> {
  if (query.kind === 'lookup') return lookUp(http, query);
  if (query.kind !== 'max-by-time' && query.kind !== 'avg-by-host') {
    throw new Error(`a range query cannot ask for ${query.kind}`);
  }
  const text = await http.get('/api/v1/query_range', {
    query: toMetricsQl(query),
    start: String((query.window.startMs + lastOffsetMs(query)) / 1000),
    end: String((query.window.endMs - 1) / 1000),
    step: String(query.bucketMs / 1000),
  });
  const { data } = JSON.parse(text) as { data: { result: Series[] } };
  return { rows: () => toRows(query, data.result) };
}

async function settle(http: HttpClient, sandbox: Sandbox): Promise<void> {
  await http.get('/internal/force_flush');
  await http.get('/internal/force_merge');
  await sandbox.waitFor('the end of its merges', PATIENCE_MS, async () => {
    const bytesBefore = sandbox.dataBytes();
    await sleep(QUIET_MS);
    const isMerging = /^vm_active_(force_)?merges\S* [1-9]/m.test(await http.get('/metrics'));
    return !isMerging && sandbox.dataBytes() === bytesBefore;
  });
}

async function countRows(http: HttpClient, metrics: readonly string[]): Promise<number> {
  await http.get('/internal/force_flush');
  const text = await http.get('/api/v1/query', {
    query: `sum(count_over_time({${matcher('__name__', metrics)}}[2d]) keep_metric_names)`,
    time: String((START_MS + 24 * HOUR_MS) / 1000),
  });
  const { data } = JSON.parse(text) as { data: { result: { value: [number, string] }[] } };
  return Number(data.result.at(0)?.value[1] ?? 0);
}

async function start(sandbox: Sandbox): Promise<RunningServer & CollectorServer> {
  const [port] = await freePorts(1);
  sandbox.spawn(PROGRAM, [
    `-httpListenAddr=${LOOPBACK}:${port}`,
    `-storageDataPath=${sandbox.dataFolder}`,
    '-retentionPeriod=100y',
    '-search.disableCache',
    `-search.maxQueryDuration=${PATIENCE_MS}ms`,
  ]);
  const clients = new HttpClients(port);
  const http = clients.open();
  await sandbox.waitUntilReady(() => http.get('/health'));
  const version = /short_version="v?([^"]+)"/.exec(await http.get('/metrics'))?.[1];
  return {
    version: version ?? debianVersion(),
    httpPort: port,
    countRows: (metrics) => countRows(http, metrics),
    load: (bodies, connections) => loadLineProtocol(port, bodies, connections),
    settle: () => settle(http, sandbox),
    connect: () => clients.asker(ask),
    diskBytes: () => Promise.resolve(sandbox.dataBytes()),
    peakResidentBytes: () => sandbox.peakResidentBytes(),
    async stop() {
      await clients.close();
      await sandbox.close();
    },
  };
}

/** Debian builds the program without its version number. */
function debianVersion(): string {
  const { stdout } = spawnSync('dpkg-query', ['--show', '--showformat=${Version}', PROGRAM]);
  return stdout?.toString() || '(version unknown)';
}

export const victoriaMetrics: Contender = {
  name: 'VictoriaMetrics',
  format: LINE_PROTOCOL,
  diskCounts: 'all files of its data folder',
  queryKinds: ['max-by-time', 'avg-by-host', 'lookup'],
  isInstalled: () => isOnPath(PROGRAM),
  start: () => Sandbox.open(start),
  collectors: { takesNdjson: false, start: () => Sandbox.open(start) },
};
