/** Each time-series function, beside the same thing said in standard SQL on PostgreSQL. */
import pg from 'pg';
import t from 'tap';
import { startPostgres } from '../../dist/bench/servers/postgres-launcher.js';
import { randomSamples, writeInParts } from '../support/random-series.js';
import { seededRandom } from '../support/random.js';
import { startTestServer } from '../support/server.js';

const [firstSeed, lastSeed = firstSeed] = (process.env.RANDOM_SEEDS ?? '1-12')
  .split('-')
  .map(Number);
const AS_TEXT = { getTypeParser: () => (value) => value };

t.setTimeout(0);
const postgres = await startPostgres({ fsync: 'off', jit: 'off', timezone: 'UTC' });
const reference = new pg.Client({ ...postgres.address, types: AS_TEXT });
await reference.connect();
t.teardown(() => reference.end().then(() => postgres.stop()));

const at = (timeS) => `timestamptz '${new Date(timeS * 1000).toISOString()}'`;
const seconds = (from, to) => `extract(epoch FROM ${to} - ${from})::float8`;
const IN_SERIES = 'PARTITION BY host ORDER BY time';
const SAME_SERIES = 'o.host IS NOT DISTINCT FROM m.host';

function stepCases({ range, bucket, theirBucket }, table, value, kind) {
  const change = 'after - before';
  const growth = `CASE WHEN after < before THEN after ELSE ${change} END`;
  const rise = kind === 'gauge' ? change : growth;
  return ['host', "'all'::text"].map((key) => [
    `SELECT ${bucket}, ${key}, increase(${value}), rate(${value}), irate(${value}), delta(${value}), integral(${value})
     FROM ${table} WHERE ${range} AND ${value} IS NOT NULL GROUP BY 1, 2`,
    `WITH steps AS (
       SELECT time, host, ${value}::float8 AS after, lag(${value}::float8) OVER w AS before, ${seconds('lag(time) OVER w', 'time')} AS dt
       FROM ${table} WHERE ${range} AND ${value} IS NOT NULL WINDOW w AS (${IN_SERIES})
     ), series AS (
       SELECT ${theirBucket} AS b, host, sum(${rise}) AS increase, sum(${rise}) / sum(dt) AS rate,
         (array_agg((${rise}) / dt ORDER BY time DESC))[1] AS irate,
         sum(${kind === 'counter' ? growth : change}) AS delta, sum((after + before) / 2 * dt) AS integral
       FROM steps GROUP BY 1, 2
     )
     SELECT b, ${key}, coalesce(sum(increase), 0), sum(rate), sum(irate), coalesce(sum(delta), 0), coalesce(sum(integral), 0)
     FROM series GROUP BY 1, 2`,
  ]);
}

function sampleCases({ range, bucket, theirBucket, random }) {
  const p = random.below(101) / 100;
  const end = (value, order) =>
    `(array_agg(${value} ORDER BY time ${order}) FILTER (WHERE ${value} IS NOT NULL))[1]`;
  const elapsed = `nullif(${seconds('min(time)', 'max(time)')}, 0)`;
  return [
    [
      `SELECT host, first(v), last(v), ts.first(n, time), last(n, time), max(time) FROM m WHERE ${range} GROUP BY 1`,
      `SELECT host, ${end('v', 'ASC')}, ${end('v', 'DESC')}, ${end('n', 'ASC')}, ${end('n', 'DESC')}, max(time) FROM m WHERE ${range} GROUP BY 1`,
    ],
    [
      `SELECT ${bucket}, host, first(v), ts.last(v, time), percentile(v, ${p}), ts.percentile(n, ${p}), ts.correlate(v, n) FROM m GROUP BY 1, 2`,
      `SELECT ${theirBucket}, host, ${end('v', 'ASC')}, ${end('v', 'DESC')}, percentile_cont(${p}) WITHIN GROUP (ORDER BY v),
         percentile_cont(${p}) WITHIN GROUP (ORDER BY n), corr(v, n) FROM m GROUP BY 1, 2`,
    ],
    [
      `SELECT ts.timeBucket(420000, time), host, ts.delta(n, time), ts.rate(n, time), ts.rate(n, time, true) FROM m WHERE n IS NOT NULL GROUP BY 1, 2`,
      `SELECT b, host, ${end('n', 'DESC')} - ${end('n', 'ASC')}, (${end('n', 'DESC')} - ${end('n', 'ASC')}) / ${elapsed},
         sum(CASE WHEN n < before THEN n ELSE n - before END) / ${elapsed}
       FROM (SELECT *, lag(n) OVER (PARTITION BY host, b ORDER BY time) AS before
             FROM m, date_bin('7 min', time, 'epoch') b WHERE n IS NOT NULL) s GROUP BY 1, 2`,
    ],
  ];
}

function windowCases({ widthS, random }) {
  const [alpha, rows] = [(1 + random.below(10)) / 10, 1 + random.below(5)];
  const nearest = (side, order) => `LEFT JOIN LATERAL (SELECT time, v FROM m o
    WHERE ${SAME_SERIES} AND o.time ${side} m.time AND v IS NOT NULL ORDER BY time ${order} LIMIT 1)`;
  return [
    [
      `SELECT time, host, lag(v), lead(n, 2), fill_forward(v), ts.interpolate(v, 'prev'), ts.interpolate(v, 'linear'),
         moving_avg(v, '${widthS} s'), ts.movingAvg(v, ${rows}) FROM m`,
      `SELECT m.time, host, lag(m.v) OVER w, lead(n, 2) OVER w, p.v, p.v,
         coalesce(m.v, p.v + (q.v - p.v) * ${seconds('p.time', 'm.time')} / ${seconds('p.time', 'q.time')}),
         (SELECT avg(v) FROM m o WHERE ${SAME_SERIES} AND o.time > m.time - interval '${widthS} s' AND o.time <= m.time),
         avg(m.v) OVER (w ROWS ${rows - 1} PRECEDING)
       FROM m ${nearest('<=', 'DESC')} p ON true ${nearest('>', 'ASC')} q ON true WINDOW w AS (PARTITION BY host ORDER BY m.time)`,
    ],
    [
      `SELECT time, host, ema(v, '${widthS} s', ${alpha}) FROM m WHERE v IS NOT NULL`,
      `WITH RECURSIVE s AS (SELECT time, host, v, row_number() OVER (${IN_SERIES}) AS i FROM m WHERE v IS NOT NULL), e AS (
         SELECT time, host, i, v FROM s WHERE i = 1 UNION ALL
         SELECT s.time, s.host, s.i, s.v + (e.v - s.v) * power(1 - ${alpha}::float8, ${seconds('e.time', 's.time')} / ${widthS})
         FROM e JOIN s ON s.host IS NOT DISTINCT FROM e.host AND s.i = e.i + 1
       ) SELECT time, host, v FROM e`,
    ],
  ];
}

function fillCases({ range, startS, endS, widthS, theirBucket, random }) {
  const filter = random.pick(['true', 'n > 200', "host <> 'h1'"]);
  const grouped = (where) =>
    `SELECT ${theirBucket} AS b, host, avg(v) AS x FROM m WHERE ${filter} AND ${where} GROUP BY 1, 2`;
  const nearest = (side, order) => `LEFT JOIN LATERAL (SELECT b, x FROM inside o
    WHERE ${SAME_SERIES} AND o.b ${side} grid AND x IS NOT NULL ORDER BY b ${order} LIMIT 1)`;
  const theirs = (value, hosts) => `
    WITH inside AS (${grouped(range)}), earlier AS (${grouped(`time < ${at(startS)}`)} HAVING avg(v) IS NOT NULL)
    SELECT grid, m.host, ${value} FROM (${hosts}) m
    CROSS JOIN generate_series(date_bin('${widthS} s', ${at(startS)}, '2000-01-03'), ${at(endS - 0.001)}, '${widthS} s') grid
    ${nearest('<=', 'DESC')} p ON true ${nearest('>', 'ASC')} q ON true`;
  const ownHosts = 'SELECT DISTINCT host FROM inside';
  const carried = theirs(
    `coalesce(p.x, (SELECT x FROM earlier o WHERE ${SAME_SERIES} ORDER BY b DESC LIMIT 1))`,
    `${ownHosts} UNION SELECT host FROM earlier`,
  );
  const linear = theirs(
    `CASE WHEN p.b = grid THEN p.x ELSE p.x + (q.x - p.x) * ${seconds('p.b', 'grid')} / ${seconds('p.b', 'q.b')} END`,
    ownHosts,
  );
  const sydraql = (
    fill,
  ) => `SELECT * FROM sydraql($$select time_bucket(${widthS}s, time) as b, host, avg(v) from m
    where ${filter} and time >= ${startS} and time < ${endS} group by b, host fill(${fill})$$)`;
  const sql = (value, where = 'true') =>
    `SELECT time_bucket_gapfill('${widthS} s', time), host, ${value} FROM m WHERE ${filter} AND ${range} GROUP BY 1, 2 HAVING ${where}`;
  return [
    [sydraql('previous'), carried],
    [sydraql('linear'), linear],
    [sydraql('-7'), theirs('CASE WHEN p.b = grid THEN p.x ELSE -7 END', ownHosts)],
    [sql('locf(avg(v), treat_null_as_missing => true)'), carried],
    [
      sql('interpolate(avg(v))', 'count(v) > 0'),
      linear.replace(ownHosts, `${ownHosts} WHERE x IS NOT NULL`),
    ],
  ];
}

function asOfCases({ range, widthS, random }) {
  return Array.from({ length: 6 }, () => {
    const [side, far, order, sign] = random.pick([
      ['<', '>', 'DESC', '-'],
      ['>', '<', 'ASC', '+'],
    ]);
    const conditions = [
      `b.time ${side}${random.pick(['', '='])} a.time ${sign} interval '${random.below(3) * widthS} s'`,
      random.pick(['b.host = a.host', "b.host = 'h2'"]),
      random.pick(['true', 'b.v IS NOT NULL', 'b.n > 400', `b.${range}`]),
      random.pick(['true', `b.time ${far} a.time ${sign} interval '${2 * widthS} s'`]),
    ];
    const sql = `SELECT a.time, a.host, b.* FROM m a ${random.pick(['', 'LEFT'])} JOIN LATERAL (
      SELECT b.time, b.v - a.v, 1 FROM m b WHERE ${conditions.join(' AND ')} ORDER BY b.time ${order} LIMIT 1
    ) b ON ${random.pick(['true', 'a.n % 3 > 0'])} WHERE ${random.pick(['true', 'a.v > 100'])}`;
    return [sql, sql];
  });
}

/** Sorted, and with each number that is close to the other side's made the same. */
function comparable(ours, theirs) {
  const key = (row) => row.slice(0, 2).join();
  for (const rows of [ours, theirs]) rows.sort((a, b) => (key(a) < key(b) ? -1 : 1));
  const near = (a, b) => a !== null && b !== null && Math.abs(a - b) <= 1e-9 * (1 + Math.abs(b));
  return [
    ours.map((row, i) =>
      row.map((cell, j) => (near(cell, theirs[i]?.[j] ?? null) ? theirs[i][j] : cell)),
    ),
    theirs,
  ];
}

async function load(server, samples) {
  await writeInParts(server, 'm', samples);
  const points = (metric, kind) =>
    samples
      .filter(({ n }) => n !== null)
      .map(({ host, timeS: ts, n: value }) =>
        JSON.stringify({ metric, kind, ts, value, labels: host ? { host } : {} }),
      );
  await server.post(
    '/api/v1/ingest',
    [...points('counters', 'counter'), ...points('gauges', 'gauge')].join('\n'),
  );
  await reference.query('DROP TABLE IF EXISTS m, counters, gauges');
  await reference.query(
    `CREATE TABLE m AS SELECT to_timestamp("timeS") AS time, host, v, n
     FROM json_to_recordset($$${JSON.stringify(samples)}$$) AS s ("timeS" int8, host text, v float8, n int8);
     CREATE TABLE counters AS SELECT time, host, n AS value FROM m; CREATE TABLE gauges AS TABLE counters`,
  );
}

for (let seed = firstSeed; seed <= lastSeed; seed++) {
  await t.test(`seed ${seed}`, { timeout: 120_000 }, async (t) => {
    const random = seededRandom(seed);
    const server = await startTestServer(t);
    await load(server, randomSamples(random, { hosts: 5, count: seed % 6 === 0 ? 500 : 90 }));
    const [widthS, startS] = [random.pick([7, 60, 300]), 300 + random.below(900)];
    const endS = startS + 900 + random.below(2000);
    const setting = {
      ...{ random, widthS, startS, endS },
      range: `time BETWEEN ${at(startS)} AND ${at(endS - 0.001)}`,
      bucket: `time_bucket('${widthS} s', time)`,
      theirBucket: `date_bin('${widthS} s', time, '2000-01-03')`,
    };
    const cases = [
      ...stepCases(setting, 'm', 'v'),
      ...stepCases(setting, 'm', 'n'),
      ...stepCases(setting, 'counters', 'value', 'counter'),
      ...stepCases(setting, 'gauges', 'value', 'gauge'),
      ...[sampleCases, windowCases, fillCases, asOfCases].flatMap((make) => make(setting)),
    ];
    let rowCount = 0;
    for (const [ours, theirs] of cases) {
      const { rows } = await reference.query({ text: theirs, rowMode: 'array' });
      rowCount += rows.length;
      t.same(...comparable(await server.sql(ours), rows), ours.replace(/\s+/g, ' '));
    }
    t.ok(rowCount > 10 * cases.length, 'the answers have rows');
  });
}

t.test("the planner's shortcuts give PostgreSQL's answers on many rows", async (t) => {
  const server = await startTestServer(t);
  await load(server, randomSamples(seededRandom(1), { hosts: 30, count: 2000 }));
  const teams = `CREATE TABLE teams (host text, team text); INSERT INTO teams VALUES
    ('h1', 'a'), ('h1', 'b'), ('h2', 'b'), (NULL, 'c'), ('gone', 'd')`;
  await Promise.all([server.sql(teams), reference.query(teams)]);
  const bucket = "date_bin('7 min', time, 'epoch')";
  const tops = [
    bucket,
    'floor(extract(epoch FROM time) / 420) * 420',
    "date_trunc('month', time)",
  ].flatMap((key) =>
    ['DESC', 'ASC'].flatMap((order) =>
      ['true', `time BETWEEN ${at(1000)} AND ${at(50_000)}`].map(
        (where) =>
          `SELECT ${key}, host, count(v) FROM m WHERE ${where} GROUP BY 1, 2 HAVING max(n) > 900 ORDER BY 1 ${order}, 2 LIMIT 40 OFFSET 1`,
      ),
    ),
  );
  for (const sql of [
    ...tops,
    ...['JOIN', 'LEFT JOIN', 'RIGHT JOIN', 'FULL JOIN'].map(
      (join) =>
        `SELECT team, ${bucket}, count(*), count(v), sum(n), avg(n), min(v) FROM m ${join} teams USING (host) GROUP BY 1, 2`,
    ),
    `SELECT host, ${bucket}, count(*), max(v) FROM m WHERE v IS NOT NULL GROUP BY 1, 2`,
    'SELECT host, 1, count(*), count(n), sum(n * 1000000000000), avg(v + 0), min(-v), max(v / 3) FROM m WHERE n <> 7 GROUP BY 1',
    'SELECT host, 1, percentile_cont(0.37) WITHIN GROUP (ORDER BY v), percentile_cont(0.9) WITHIN GROUP (ORDER BY n DESC) FROM m GROUP BY 1',
    'SELECT time, host, n - lag(n) OVER w, rank() OVER (PARTITION BY host, n % 2 ORDER BY v) FROM m WINDOW w AS (PARTITION BY host ORDER BY time DESC)',
    'SELECT time, host, v + n AS x FROM m ORDER BY x DESC NULLS LAST, 1, 2 LIMIT 9',
  ]) {
    const { rows } = await reference.query({ text: sql, rowMode: 'array' });
    t.ok(rows.length > 0);
    t.same(...comparable(await server.sql(sql), rows), sql);
  }
});
