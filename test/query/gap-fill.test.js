import t from 'tap';
import { seededRandom } from '../support/random.js';
import { startTestServer } from '../support/server.js';

const server = await startTestServer(t);

/** Moments at which a zone's clocks jump: back, forward, by half an hour, at midnight, by a day. */
const CHANGES = [
  ['America/New_York', '2025-11-02 06:00Z'],
  ['Europe/Berlin', '2026-03-29 01:00Z'],
  ['Australia/Lord_Howe', '2026-04-04 15:00Z'],
  ['America/Sao_Paulo', '2017-10-15 03:00Z'],
  ['America/Havana', '2025-11-02 05:00Z'],
  ['Pacific/Apia', '2011-12-30 10:00Z'],
];

t.test('filled buckets are those that rows at every minute would have', async (t) => {
  const random = seededRandom(9);
  for (const [zone, moment] of CHANGES) {
    for (const width of [
      '7 min',
      '30 min',
      '45 min',
      '50 min',
      '1 hour',
      '5 hours',
      '1 day',
      '1 month',
    ]) {
      const reach = width.endsWith('min') ? 200 : 3000;
      const [first, last] = [-1, 1].map(
        (sign) => `timestamptz '${moment}' + interval '${sign * random.below(reach)} min'`,
      );
      const real = await server.sql(
        `SELECT time_bucket('${width}', time, '${zone}') AS b, bool_and(time_bucket('${width}', time, '${zone}') <= time)
         FROM generate_series(${first}, ${last}, '1 min') time GROUP BY b ORDER BY b`,
      );
      const filled = await server.sql(
        `SELECT time_bucket_gapfill('${width}', time, '${zone}'), true FROM (SELECT now() AS time WHERE false) none
         WHERE time BETWEEN ${first} AND ${last} GROUP BY 1`,
      );
      t.same(filled, real, `${width} in ${zone}, from ${first} to ${last}`);
    }
  }
});

t.test('carrying forward reads little of a long history', async (t) => {
  const lines = Array.from({ length: 60_000 }, (_, i) => `long,host=h${i % 2} v=${i} ${i * 10}`);
  await server.write([...lines, 'long,host=retired v=-1 5']);
  await server.post('/__admin/flush');
  const { json } = await server.post(
    '/api/v1/sydraql',
    'select host, max(v) from long where time >= 700000 and time < 700010 group by time_bucket(1m, time), host fill(previous)',
  );
  t.same(json.rows, [
    ['h0', 59_998],
    ['h1', 59_999],
    ['retired', -1],
  ]);
  t.ok(json.stats.rows_scanned < lines.length / 10, `${json.stats.rows_scanned} rows`);
});

t.test('an as-of lookup reads little more than the rows that it finds', async (t) => {
  const [[plan]] = await server.sql(
    `EXPLAIN (ANALYZE, FORMAT JSON) SELECT v FROM (VALUES ('h0', to_timestamp(300000)), ('h1', to_timestamp(500000))) a (host, time),
     LATERAL (SELECT v FROM long b WHERE b.host = a.host AND b.time <= a.time ORDER BY b.time DESC LIMIT 1) b`,
  );
  const [join] = JSON.parse(plan)[0].Plan.Plans;
  t.has(join, { 'Node Type': 'As-Of Join on long', 'Actual Rows': 2, 'Blocks Read': 2 });
});

t.test('steps and windows along series need little memory', async (t) => {
  const { write, sql } = await startTestServer(t, { mem_limit_bytes: 2 << 20 });
  for (let host = 0; host < 100; host += 10)
    await write(
      Array.from(
        { length: 10_000 },
        (_, i) => `m,host=${host + (i % 10)} v=${Math.floor(i / 10)} ${i}`,
      ),
    );
  t.same(await sql('SELECT increase(v) FROM m'), [['99900']]);
  t.same(await sql('SELECT sum(d) FROM (SELECT v - lag(v) AS d FROM m) steps'), [['99900']]);
});
