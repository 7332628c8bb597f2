import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InfluxDB, Point } from '@influxdata/influxdb-client';
import { InfluxDBClient, Point as Point3, setLogger } from '@influxdata/influxdb3-client';
import Influx from 'influx';
import t from 'tap';
import { freePorts, Sandbox } from '../../dist/bench/servers/sandbox.js';
import { startTestServer } from '../support/server.js';

const TOKEN = 'a-token';
const PATIENCE_MS = 120_000;

const server = await startTestServer(t, { auth_token: TOKEN });
const sql = (text, database) => server.sql(text, { database, password: TOKEN });

/** Starts a program on a free loopback port. It is stopped with the test. */
async function start(t, program, argsFor, scrapeConfig) {
  const address = `127.0.0.1:${(await freePorts(1))[0]}`;
  const sandbox = await Sandbox.open(async (opened) => opened);
  t.teardown(() => sandbox.close());
  // JSON is YAML.
  if (scrapeConfig) writeFileSync(join(sandbox.folder, 'config.yml'), JSON.stringify(scrapeConfig));
  sandbox.spawn(program, argsFor(address));
  const get = async (path) => (await fetch(`http://${address}${path}`)).text();
  await sandbox.waitUntilReady(() => get('/metrics'));
  const until = (what, holds) =>
    sandbox.waitFor(what, PATIENCE_MS, () => holds().catch(() => false));
  return { address, get, until, stop: () => sandbox.close() };
}

async function startExporter(t) {
  const collectors = ['cpu', 'loadavg', 'meminfo', 'time', 'uname'].map(
    (name) => `--collector.${name}`,
  );
  const exporter = await start(t, 'prometheus-node-exporter', (address) => [
    `--web.listen-address=${address}`,
    '--collector.disable-defaults',
    ...collectors,
  ]);
  const job = {
    job_name: 'node',
    static_configs: [{ targets: [exporter.address], labels: { time: 'a', value: 'b' } }],
  };
  return {
    exporter,
    scraping: { global: { scrape_interval: '1s', scrape_timeout: '1s' }, scrape_configs: [job] },
  };
}

/** Stops the exporter, and waits until the scraper has said so, and has sent its stale markers. */
async function scrapeToEnd(scraper, exporter, database) {
  const has = async (query) => (await sql(query, database)).length > 0;
  await scraper.until('three scrapes', () =>
    has('SELECT 1 FROM node_time_seconds HAVING count(*) >= 3'),
  );
  await exporter.stop();
  await scraper.until('failed scrapes', () =>
    has(
      'SELECT 1 FROM up WHERE value = 0 AND time > (SELECT max(time) FROM up WHERE value = 1) HAVING count(*) >= 2',
    ),
  );
}

t.test('every sample that Prometheus has is stored as it has it', async (t) => {
  const { exporter, scraping } = await startExporter(t);
  const remote = {
    url: `${server.url}/api/v1/write?db=prometheus`,
    authorization: { credentials: TOKEN },
    queue_config: { batch_send_deadline: '200ms', max_shards: 1 },
    metadata_config: { send_interval: '1s' },
  };
  const args = (address) => [
    `--web.listen-address=${address}`,
    '--config.file=config.yml',
    '--storage.tsdb.path=data',
  ];
  const prometheus = await start(t, 'prometheus', args, { ...scraping, remote_write: [remote] });
  await scrapeToEnd(prometheus, exporter, 'prometheus');

  const names = (
    await sql("SELECT tablename FROM pg_tables WHERE tablename ~ '^(node|go)_'", 'prometheus')
  ).flat();
  const tables = names.map(
    (name) =>
      `SELECT to_jsonb(t) - 'time' - 'value', '${name}', extract(epoch FROM time)::float8, value FROM "${name}" t`,
  );
  const sample = (name, labels, time, value) =>
    JSON.stringify([
      name,
      Object.entries(labels)
        .filter(([, text]) => text)
        .sort(),
      +time,
      +value,
    ]);
  const ours = (await sql(tables.join(' UNION ALL '), 'prometheus')).map(
    ([json, name, ...point]) => {
      const { time_tag: time, value_tag: value, ...labels } = JSON.parse(json);
      return sample(name, { ...labels, time, value }, ...point);
    },
  );
  const query = new URLSearchParams({ query: '{__name__=~"(node|go)_.*"}[1h]' });
  // It sends only what it scrapes after its queue has started.
  const [[since]] = await sql('SELECT extract(epoch FROM min(time)) FROM up', 'prometheus');
  const theirs = JSON.parse(await prometheus.get(`/api/v1/query?${query}`)).data.result.flatMap(
    ({ metric: { __name__, ...labels }, values }) =>
      values.filter(([time]) => time >= +since).map((point) => sample(__name__, labels, ...point)),
  );
  t.ok(theirs.length > 300);
  t.same(ours.sort(), theirs.sort());

  const { json } = await server.post(
    `/api/v1/metrics/find?db=prometheus&p=${TOKEN}`,
    '{"prefix":"node_cpu_seconds"}',
  );
  t.match(json, [{ metric: 'node_cpu_seconds_total', kind: 'counter', description: /CPUs/ }]);
  const failures = (await prometheus.get('/metrics')).match(
    /^prometheus_remote_storage_(samples|metadata)_failed_total.*/gm,
  );
  t.same(
    failures.map((line) => line.split(' ').at(-1)),
    ['0', '0'],
  );
});

t.test('vmagent', async (t) => {
  const { exporter, scraping } = await startExporter(t);
  const args = (address) => [
    `-httpListenAddr=${address}`,
    '-promscrape.config=config.yml',
    `-remoteWrite.url=${server.url}/api/v1/write?db=vmagent`,
    '-remoteWrite.basicAuth.username=any',
    `-remoteWrite.basicAuth.password=${TOKEN}`,
    '-remoteWrite.flushInterval=200ms',
  ];
  const vmagent = await start(t, 'vmagent', args, scraping);
  await scrapeToEnd(vmagent, exporter, 'vmagent');
  t.same(
    await sql(
      'SELECT DISTINCT job, instance, time_tag, value_tag, abs(value - extract(epoch FROM time)) < 60 FROM node_time_seconds',
      'vmagent',
    ),
    [['node', exporter.address, 'a', 'b', 't']],
  );
  const statuses = (await vmagent.get('/metrics')).match(
    /(?<=^vmagent_remotewrite_requests_total.*status_code=")\w+/gm,
  );
  t.same(statuses, ['2XX']);
});

const TAG = 'a b,c=d';
const TEXT = 'say "hi" \\ é';
const STORED = [['2023-11-14 22:13:20.123+00', TAG, '1.5', '7', 't', TEXT]];
const stored = (database) => sql('SELECT time, "t g", f, i, b, s FROM m', database);

t.test("InfluxDB 1's client", async (t) => {
  const { port } = new URL(server.url);
  const { FLOAT, INTEGER, BOOLEAN, STRING } = Influx.FieldType;
  const schema = [
    { measurement: 'm', tags: ['t g'], fields: { f: FLOAT, i: INTEGER, b: BOOLEAN, s: STRING } },
  ];
  const client = new Influx.InfluxDB({
    host: '127.0.0.1',
    port,
    username: 'any',
    password: TOKEN,
    database: 'v1',
    schema,
  });
  t.match(await client.ping(PATIENCE_MS), [{ online: true, version: /^\d+\./ }]);
  await client.createDatabase('v1');
  t.ok((await client.getDatabaseNames()).includes('v1'));
  const point = {
    measurement: 'm',
    tags: { 't g': TAG },
    fields: { f: 1.5, i: 7, b: true, s: TEXT },
    timestamp: new Date(1700000000123),
  };
  await client.writePoints([point], { precision: 'ms' });
  t.same(await stored('v1'), STORED);
});

t.test("InfluxDB 2's client", async (t) => {
  const client = new InfluxDB({ url: server.url, token: TOKEN });
  const writer = client.getWriteApi('org', 'v2', 'ns', {
    gzipThreshold: 0,
    writeFailed: (error) => Promise.reject(error),
  });
  writer.writePoint(
    new Point('m')
      .tag('t g', TAG)
      .floatField('f', 1.5)
      .uintField('i', 7)
      .booleanField('b', true)
      .stringField('s', TEXT)
      .timestamp(new Date(1700000000123)),
  );
  await writer.flush();
  t.same(await stored('v2'), STORED);
  writer.writeRecord('m f="text"');
  await t.rejects(writer.close(), {
    statusCode: 400,
    message: /partial write.*field type conflict/,
  });
});

t.test("InfluxDB 3's client", async (t) => {
  setLogger({ error() {}, warn() {} });
  for (const [database, useV2Api] of [
    ['v3', false],
    ['v3_by_v2', true],
  ]) {
    const client = new InfluxDBClient({
      host: server.url,
      token: TOKEN,
      database,
      writeOptions: { precision: 'ms', useV2Api, noSync: !useV2Api },
    });
    t.teardown(() => client.close());
    t.match(await client.getServerVersion(), /^\d+\./);
    await client.write(
      Point3.measurement('m')
        .setTag('t g', TAG)
        .setFloatField('f', 1.5)
        .setIntegerField('i', 7)
        .setBooleanField('b', true)
        .setStringField('s', TEXT)
        .setTimestamp(new Date(1700000000123)),
    );
    t.same(await stored(database), STORED);
    await t.rejects(client.write('m f="text"'), { message: /field type conflict/ });
  }
});
