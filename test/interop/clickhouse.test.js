// Two shards without ZooKeeper, behind two servers.
import { createHmac } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { startCluster } from '../../dist/bench/cluster/clickhouse.js';
import { eventually, freshDatabase, keepWriting } from '../support/cluster.js';
import { run, SYDRADB } from '../support/command.js';
import { startTestServer } from '../support/server.js';
import { storeContract } from '../support/store-contract.js';

const cluster = await startCluster([1, 1]);
t.teardown(() => cluster.stop());
const nodes = cluster.shards.flat();

async function startPair(t, extra = {}) {
  const config = { ...freshDatabase(cluster.config), ...extra };
  const [a, b] = await Promise.all([startTestServer(t, config), startTestServer(t, config)]);
  const name = config.clickhouse.database.replaceAll("'", "\\'");
  const storedRows = (node) =>
    node
      .ask(
        `SELECT sum(rows) FROM system.parts WHERE active AND database = '${name}' AND table LIKE 'rows%'`,
      )
      .then(Number);
  return { a, b, config, storedRows };
}

const hosts = (count, time, fields = 'x=1') =>
  Array.from({ length: count }, (_, i) => `m,h=h${i} ${fields} ${time}`);

t.test('the contract', async (t) => storeContract(t, () => freshDatabase(cluster.config)));

t.test('what one server makes, the other has', async (t) => {
  const { a, b, storedRows } = await startPair(t);
  await Promise.all([a.write(hosts(40, 10)), b.write(hosts(40, 10, 'y=2'))]);
  await Promise.all(
    [a, b].flatMap((server, i) => [
      server.write(`m,h=h0 same=1,own${i}=1 10`),
      server.write(`m,h=h1,t${i}=x x=1 10`),
    ]),
  );
  const added = 'ALTER TABLE m ADD COLUMN IF NOT EXISTS note text';
  await Promise.all([a.sql(added), b.sql(added)]);
  for (const server of [a, b]) {
    t.same(
      await eventually(() =>
        server.sql(
          'SELECT count(*), sum(x + y), sum(same + own0 + own1), count(t0), count(t1), count(note) FROM m',
        ),
      ),
      [[42, 120, 3, 1, 1, 0]],
    );
  }
  for (const node of nodes) t.ok((await storedRows(node)) > 5, 'each shard has some series');

  await a.write('m,h=new x=7 10');
  t.same(await b.sql("SELECT x FROM m WHERE h = 'new'"), [[7]], 'a row is seen at once');
  await a.sql('TRUNCATE m');
  await b.write('m,h=late x=8 10');
  t.same(await a.sql('SELECT h FROM m'), [['late']], 'no row goes into truncated storage');
  await eventually(async () => (await storedRows(nodes[0])) + (await storedRows(nodes[1])) === 1);

  await a.sql("CREATE USER ann PASSWORD 'secret'; GRANT SELECT ON m TO ann");
  t.same(await eventually(() => b.sql('SELECT x FROM m', { user: 'ann', password: 'secret' })), [
    [8],
  ]);
});

t.test('the first payloads of a webhook may come to both servers at once', async (t) => {
  const { a, b } = await startPair(t, {
    webhooks: [{ name: 'ci', path: '/hooks/ci', secret: 'shared', table: 'deploys' }],
    gateway: { database: 'events' },
  });
  const headers = {
    'x-webhook-signature': createHmac('sha256', 'shared').update('{}').digest('hex'),
  };
  const call = async ({ httpPort }) =>
    (await fetch(`http://127.0.0.1:${httpPort}/hooks/ci`, { method: 'POST', headers, body: '{}' }))
      .status;
  t.same(await Promise.all([a, b].map(call)), [202, 202]);
  t.same(await a.sql('SELECT count(*)::int FROM deploys', { database: 'events' }), [[2]]);
});

t.test('metadata, series ids, annotations, sequences and policies are shared', async (t) => {
  const { a, b, storedRows } = await startPair(t);
  const api = async (server, path, body) => {
    const { status, text, json } = await server.post(`/api/v1/${path}`, JSON.stringify(body), {
      'content-type': 'application/json',
    });
    if (status !== 200) throw new Error(text);
    return json;
  };
  await api(a, 'ingest', {
    metric: 'heat',
    ts: 10,
    value: 3,
    labels: { room: 'hall' },
    kind: 'gauge',
    unit: 'C',
  });
  const [, id] = /"series_id":"?(\d+)/.exec(
    (await a.post('/api/v1/series/find', '{"metric":"heat"}')).text,
  );
  t.match(await eventually(async () => (await api(b, 'metrics/find', { prefix: 'heat' }))[0]), {
    kind: 'gauge',
    unit: 'C',
  });
  await eventually(
    async () => (await api(b, 'query/range', { series_id: id, start: 0, end: 20 })).length === 1,
  );

  const note = (server) =>
    api(server, 'annotations/write', { kind: 'deploy', title: 'v2', start: 5 });
  const ids = (await Promise.all([a, b, a, b, a, b].map(note))).map(({ id }) => id);
  t.equal(new Set(ids).size, 6);
  t.equal((await api(b, 'annotations/query', {})).length, 6);

  await a.sql("ALTER TABLE heat SET (retention = '1 day')");
  const before = (await storedRows(nodes[0])) + (await storedRows(nodes[1]));
  await eventually(async () => (await b.sql('SELECT * FROM heat')).length === 0);
  await b.post('/__admin/compact');
  t.equal(
    (await storedRows(nodes[0])) + (await storedRows(nodes[1])),
    before - 1,
    'retention frees the disk',
  );
});

t.test('a dashboard query moves buckets, and EXPLAIN says so', async (t) => {
  const { a } = await startPair(t);
  await a.write(Array.from({ length: 120 }, (_, time) => hosts(50, time, `x=${time}`)).flat());
  const explain = async (text) => (await a.sql(`EXPLAIN ANALYZE ${text}`)).join('\n');
  const plan = await explain(
    "SELECT time_bucket('1 minute', time), avg(x) FROM m WHERE time >= '1970-01-01' GROUP BY 1",
  );
  t.match(plan, /Partial Aggregate Scan on m .* rows=4 /, 'two buckets from each shard');
  t.match(plan, /Pushed To: ClickHouse, 2 shards\n +Time: time >= /);
  t.match(
    await explain("SELECT max(x) FROM m WHERE h LIKE 'h1%'"),
    /Pushed To: .*\n +Tags: .*\n +Rows Scanned: 1320\n/,
  );
  t.match(await explain('SELECT h, last(x, time) FROM m GROUP BY h'), /Rows Scanned: 50\n/);
  t.match(
    await explain("SELECT * FROM m WHERE h = 'h1' ORDER BY time DESC LIMIT 3"),
    /Rows Scanned: 3\n/,
  );
  t.match(await explain('SELECT * FROM m WHERE x > 118.5'), /Rows Scanned: 50\n/);
});

t.test('a long scan is read in slices, of which LIMIT needs only the first', async (t) => {
  const { a } = await startPair(t);
  await a.sql('CREATE TABLE big (time timestamptz, h int, x int, PRIMARY KEY (h, time))');
  await a.write(
    Array.from({ length: 400 }, (_, time) =>
      Array.from({ length: 1000 }, (_, h) => `big,h=${h} x=${time}i ${time}`),
    ).flat(),
  );
  await eventually(
    async () =>
      (await a.sql("SELECT reltuples FROM pg_class WHERE relname = 'big'"))[0][0] > 399_000,
  );
  t.same(await a.sql('SELECT count(*), count(DISTINCT h), sum(x + h) FROM big'), [
    [400_000, 1000, 279_600_000],
  ]);
  const selected = async () =>
    Number(await nodes[0].ask("SELECT value FROM system.events WHERE event = 'SelectedMarks'"));
  const marksOf = async (text) => -(await selected()) + (await a.sql(text).then(selected));
  t.ok(
    2 * (await marksOf('SELECT * FROM big LIMIT 1')) <
      (await marksOf('SELECT max(x + h) FROM big')),
  );
});

t.test('what ClickHouse can not promise is refused', async (t) => {
  const { a, config } = await startPair(t);
  await a.write(['m x=1 10', 'n x=1 10']);
  const refused = {
    'BEGIN; DELETE FROM m; DELETE FROM n; COMMIT': /rows of both "m" and "n"/,
    'BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT * FROM m': /REPEATABLE READ/,
    "CREATE MATERIALIZED VIEW v WITH (refresh = 'incremental') AS SELECT time_bucket('1h', time), avg(x) FROM m GROUP BY 1":
      /incremental/,
    'ALTER TIMESERIES TYPE m ADD DOWNSAMPLING POLICY AFTER 7 DAYS GRANULARITY 1 HOURS':
      /downsampling/,
  };
  for (const [text, message] of Object.entries(refused))
    await t.rejects(a.sql(text), { code: '0A000', message });
  t.same(await a.sql('SELECT count(*) FROM m'), [[1]]);

  const start = (changes) =>
    startTestServer(t, { clickhouse: { ...config.clickhouse, ...changes } });
  await t.rejects(start({ password: 'wrong' }), /could not reach ClickHouse.*password/i);
  await t.rejects(start({ cluster: 'other' }), /knows no cluster "other"/);
  await t.rejects(
    start({ urls: [nodes[0].url] }),
    /shard 2 is down: none of its nodes has answered/,
  );
  await t.rejects(
    start({ urls: [], url: nodes[0].url, cluster: undefined }),
    /series can't move between shards/,
  );
});

t.test('migrate copies a data folder, resumes and verifies', async (t) => {
  const old = await startTestServer(t);
  await old.write([0, 1, 2].flatMap((day) => hosts(30, day * 86_400, `x=${day},s="é"`)));
  await old.write('m,h=h0 x=9 1', 'precision=ns');
  await old.sql(`CREATE TABLE log (id serial, at timestamptz); INSERT INTO log (at) VALUES (NULL), ('2020-01-01'), ('2020-01-01');
    CREATE VIEW recent AS SELECT * FROM m WHERE x > 1; DELETE FROM m WHERE h = 'h3'; CREATE ROLE readers;
    CREATE MATERIALIZED VIEW hourly WITH (refresh = 'incremental') AS SELECT time_bucket('1h', time), sum(x) FROM m GROUP BY 1`);
  const questions = [
    'm ORDER BY 1, 2, 3',
    'log ORDER BY 1',
    'recent ORDER BY 1, 2',
    'hourly ORDER BY 1',
    'pg_roles ORDER BY 1',
  ];
  const answers = (server) =>
    Promise.all(questions.map((text) => server.sql(`SELECT * FROM ${text}`)));
  const expected = await answers(old);

  const { clickhouse } = freshDatabase(cluster.config);
  const env = Object.fromEntries(
    Object.entries(clickhouse).map(([key, value]) => [
      `SYDRADB_CLICKHOUSE_${key.toUpperCase()}`,
      String(value),
    ]),
  );
  const migrate = () => run([...SYDRADB, 'migrate', '--data-dir', old.folder], { env });
  t.match(await migrate(), { code: 1, stderr: /in use/ });
  await old.stop();
  t.match(await migrate(), {
    code: 0,
    stdout: /sydra\.m +\| +88 \| +88 \| +88\n[^]*counts of 3 tables match/,
    stderr: /"hourly" is no longer incremental[^]*100% of 94 rows/,
  });

  // What a run that was cut short leaves: one shard lacks a day.
  const database = `\`${clickhouse.database.replaceAll('`', '\\`')}\``;
  const server = await startTestServer(t, { clickhouse });
  const [[id]] = await server.sql("SELECT 'm'::regclass::oid");
  await nodes[1].ask(`ALTER TABLE ${database}.rows_${id} DELETE WHERE time = 86400000000`);
  await eventually(async () => (await server.sql('SELECT count(*) FROM m'))[0][0] < 88);
  t.match(await migrate(), { code: 0, stdout: /sydra\.m +\| +88 \| +29 \| +88\n/ });
  t.strictSame(await answers(server), expected);
  t.same(await server.sql('INSERT INTO log DEFAULT VALUES RETURNING id'), [[4]]);
  t.match(await migrate(), { code: 1, stderr: /counts of 1 table differ/ });
});

for (const [i, node] of nodes.entries()) {
  t.test(
    `with shard ${i + 1} killed during ingest, all is refused and nothing is lost`,
    async (t) => {
      const { a, b } = await startPair(t);
      const writers = keepWriting([a, b]);
      await writers.acknowledged(6);
      await node.kill();
      for (const server of [a, b]) {
        await t.rejects(server.sql('SELECT count(*) FROM m'), { code: '58030' });
        t.match(await server.post('/write', 'm x=1i'), {
          status: 503,
          text: /shard \d is down|ClickHouse at/,
        });
        const ready = await eventually(() =>
          fetch(`${server.url}/readyz`).then((answer) => answer.status === 503 && answer.json()),
        );
        t.match(
          ready.storage.error,
          `shard ${i + 1} is down: ClickHouse at 127.0.0.1:${node.ports[0]}`,
        );
      }
      await sleep(200);
      await node.start();
      await writers.acknowledged(6);
      const expected = await writers.stop();
      t.same([...writers.refusals], [503]);
      for (const server of [a, b]) {
        t.equal((await fetch(`${server.url}/readyz`)).status, 200);
        t.same(await server.sql('SELECT count(*), sum(x) FROM m'), expected);
      }
    },
  );
}
