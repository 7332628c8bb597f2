import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { randomSamples, toLine } from '../support/random-series.js';
import { seededRandom } from '../support/random.js';
import { startTestServer } from '../support/server.js';

const DAY_S = 86_400;
/** Runs the background jobs too. */
const maintain = (server) => server.post('/__admin/compact');

const QUERIES = [
  "SELECT time_bucket('5 min', time) AS b, host, sum(v), count(*), last(n) FROM m GROUP BY 1, 2",
  "SELECT max(n), time_bucket('45 min', time, 'America/New_York') AS b FROM m WHERE v > 0 GROUP BY b HAVING count(*) > 1",
  "SELECT time_bucket('1 month', time) AS b, percentile(v, 0.5) FROM m GROUP BY 1",
];

for (let seed = 1; seed <= 4; seed++) {
  t.test(`an incremental view answers as its query does, seed ${seed}`, async (t) => {
    const random = seededRandom(seed);
    let server = await startTestServer(t);
    // New York's clocks go back an hour into these samples.
    const startS = Date.parse('2025-11-02T05:00Z') / 1000;
    const samples = randomSamples(random, { startS, count: 300 });
    const moment = () => `to_timestamp(${startS + random.below(9000)})`;
    await server.write(`m,host=h1 v=1,n=1i ${startS}`);
    for (const [i, query] of QUERIES.entries())
      await server.sql(
        `CREATE MATERIALIZED VIEW v${i} WITH (refresh = 'incremental') AS ${query}${i === 1 ? ' WITH NO DATA' : ''}`,
      );

    const write = () =>
      samples.length > 0 &&
      server.write(samples.splice(0, 1 + random.below(20)).map((each) => toLine('m', each)));
    const actions = [
      ...Array(4).fill(write),
      () =>
        server.sql(`DELETE FROM m WHERE time BETWEEN ${moment()} AND ${moment()} AND host = 'h2'`),
      () => server.sql(`UPDATE m SET v = -v WHERE n % 7 = ${random.below(7)}`),
      () =>
        server.sql(
          `UPDATE m SET time = time + interval '20 days 1 us' WHERE n = ${random.below(200)}`,
        ),
      () => server.sql(`REFRESH MATERIALIZED VIEW v${random.below(3)}`),
      () => server.sql('BEGIN; DELETE FROM m; REFRESH MATERIALIZED VIEW v0; ROLLBACK'),
      () => random.chance(0.3) && server.sql('TRUNCATE m'),
      () =>
        seed === 4 &&
        server.sql(
          `INSERT INTO m (time, host, v) VALUES ('-infinity', 'x${random.next()}', 1), ('3000-01-01', 'x${random.next()}', 2)`,
        ),
      () => server.post('/__admin/flush'),
      () => maintain(server),
      async () => {
        await server.stop();
        server = await startTestServer(t, { data_dir: server.folder });
      },
    ];
    const differences = (i) =>
      `(TABLE v${i} EXCEPT ALL (${QUERIES[i]})) UNION ALL ((${QUERIES[i]}) EXCEPT ALL TABLE v${i})`;
    const found = [];
    for (let step = 0; step < 70; step++) {
      // A background refresh may be under way after a restart.
      await Promise.resolve(random.pick(actions)()).catch((error) => t.equal(error.code, '40001'));
      for (const i of QUERIES.keys())
        for (const row of await server.sql(differences(i))) found.push({ step, i, row });
    }
    t.same(found.slice(0, 3), []);

    const client = await server.connect();
    await client.query(`BEGIN; INSERT INTO m (time, host, v) VALUES (${moment()}, 'own', 5)`);
    t.same((await client.query(differences(0))).rows, [], "with a transaction's own rows");
    await client.end();
  });
}

t.test('a refresh recomputes only the buckets that were touched', async (t) => {
  const server = await startTestServer(t);
  await server.write(Array.from({ length: 1000 }, (_, i) => `m v=1 ${i * 3600}`));
  await server.sql(
    "CREATE MATERIALIZED VIEW daily WITH (timescaledb.continuous) AS SELECT time_bucket('1 day', time) AS day, sum(v) FROM m GROUP BY 1",
  );
  await server.write([`m v=100 ${3 * DAY_S + 1}`, `m v=100 ${30 * DAY_S + 1}`]);
  await server.sql(`DELETE FROM m WHERE time = to_timestamp(${20 * DAY_S})`);
  await maintain(server);
  await maintain(server);
  t.same(await server.sql("SELECT outcome, row_count FROM sydra_job_runs WHERE kind = 'refresh'"), [
    ['succeeded', '3'],
  ]);
  const [[plan]] = await server.sql('EXPLAIN (ANALYZE, FORMAT JSON) SELECT sum(sum) FROM daily');
  t.match(plan, /Scan on m",[^}]*"Actual Loops": 0/, 'a read leaves the table alone');
});

t.test('buckets outlive their rows, and retention takes no part of one', async (t) => {
  const server = await startTestServer(t);
  const nowS = Math.floor(Date.now() / 1000);
  await server.write(Array.from({ length: 400 }, (_, i) => `m v=1 ${nowS - i * DAY_S}`));
  await server.sql(`CREATE MATERIALIZED VIEW totals WITH (timescaledb.continuous) AS
    SELECT time_bucket('100 days', time, to_timestamp(${nowS - 50 * DAY_S})), sum(v) FROM m GROUP BY 1`);
  await server.write(`m v=1000 ${nowS - 300 * DAY_S - 1}`);
  await server.sql("SELECT add_retention_policy('m', interval '2 days')");
  await maintain(server);
  await server.write([`m v=10 ${nowS - 1}`, `m v=5000 ${nowS - 300 * DAY_S - 2}`]);
  const totals = 'SELECT (SELECT sum(v) FROM m), (SELECT sum(sum) FROM totals)';
  t.same(await server.sql(totals), [['61', '1410']]);
  await maintain(server);
  await server.stop();
  const again = await startTestServer(t, { data_dir: server.folder, retention_days: 1 });
  await maintain(again);
  t.same(
    await again.sql(totals),
    [['61', '1410']],
    'after a restart, and whatever the default retention',
  );
  await again.sql('TRUNCATE m');
  t.same(
    await again.sql(totals),
    [[null, '1349']],
    'TRUNCATE takes only the buckets that had rows',
  );
});

t.test('a failed refresh shows in SQL, and holds back retention', async (t) => {
  const server = await startTestServer(t);
  await server.write('m n=1i 0');
  await server.sql(
    "CREATE MATERIALIZED VIEW v WITH (timescaledb.continuous) AS SELECT time_bucket('1 day', time), sum(1 / n) FROM m GROUP BY 1",
  );
  await server.write('m n=0i 1');
  await server.sql("ALTER TABLE m SET (retention = '1 day')");
  await maintain(server);
  t.same(
    await server.sql('SELECT kind, last_outcome, last_message FROM sydra_policies ORDER BY 1'),
    [
      ['refresh', 'failed', 'division by zero'],
      ['retention', 'deferred', 'held back until the refresh of "v" succeeds'],
    ],
  );
  t.same(await server.sql('SELECT count(*) FROM m'), [['2']]);
});

t.test('a view with a period refreshes by itself', async (t) => {
  const { sql } = await startTestServer(t);
  await sql(
    "CREATE TABLE t (n int); CREATE MATERIALIZED VIEW v WITH (refresh = '1 second') AS SELECT sum(n) FROM t",
  );
  for (const total of ['1', '2']) {
    await sql('INSERT INTO t VALUES (1)');
    while ((await sql('TABLE v'))[0][0] !== total) await sleep(50);
  }
  t.same(await sql("SELECT every FROM sydra_policies WHERE last_outcome = 'succeeded'"), [
    ['00:00:01'],
  ]);
});

t.test('rights', async (t) => {
  const server = await startTestServer(t, { password: 'secret' });
  const as = (user) => (text) =>
    server.sql(text, { user, password: 'secret' }).catch(({ code }) => code);
  const [admin, reader] = [as('sydra'), as('reader')];
  await admin(`CREATE TABLE m (time timestamptz, v int) WITH (retention = '1 year'); INSERT INTO m VALUES (now(), 7);
    CREATE MATERIALIZED VIEW v WITH (timescaledb.continuous) AS SELECT time_bucket('1 day', time), sum(v) FROM m GROUP BY 1;
    CREATE USER reader PASSWORD 'secret'`);
  t.equal(await reader('TABLE v'), '42501');
  await admin('GRANT SELECT ON v TO reader');
  t.same(await reader('SELECT sum FROM v'), [['7']]);
  t.same(await reader('SELECT relation FROM sydra_policies'), [['v']]);
  for (const text of [
    'REFRESH MATERIALIZED VIEW v',
    "SELECT remove_retention_policy('m')",
    "SELECT create_hypertable('m', 'time')",
    'ALTER TIMESERIES TYPE m DROP DOWNSAMPLING POLICY',
    'CREATE TIMESERIES TYPE mine TIMESTAMP ts',
    'EXPLAIN TABLE m',
    "SELECT * FROM sydraql('select v from m where time > 0')",
    "SELECT * FROM sydraql('insert into m (v) values (1)')",
    "SELECT * FROM sydraql('insert into mine values (1, 1)')",
    "SELECT * FROM sydraql('explain delete from m where time > 0')",
  ])
    t.equal(await reader(text), '42501', text);
});
