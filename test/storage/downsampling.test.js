import assert from 'node:assert/strict';
import t from 'tap';
import { temporaryFolder } from '../support/folders.js';
import { MemoryFiles } from '../support/memory-files.js';
import { seededRandom } from '../support/random.js';

import { DAY_US, HOUR_US, openSqlStore } from '../support/sql-store.js';

const HOURLY = { afterUs: 7 * DAY_US, granularityUs: HOUR_US };
const DAILY = { afterUs: 30 * DAY_US, granularityUs: DAY_US };
const texts = (rows) => rows.map((row) => row.map(String).join(' '));

/** A table `m` of one series and one field, with hourly buckets after seven days. */
async function openHourly(lines, options = { files: new MemoryFiles() }) {
  const opened = await openSqlStore(options);
  await opened.write(lines, 's');
  await opened.alter('m', { downsampling: [HOURLY, DAILY] });
  const found = async () => (await opened.rows('m')).map(({ time, v }) => [time / 1e6, v]);
  return { ...opened, found };
}

t.test('gauges become their mean, and counters and other types their last value', async (t) => {
  const { store, sql, table, alter, downsample } = await openSqlStore({
    folder: temporaryFolder(),
  });
  await sql(`CREATE TABLE m (time timestamptz, host text, f8 float8, f4 real, i2 smallint, i8 bigint,
    n numeric, price numeric(5,2), total bigint, up bool, note text, doc jsonb) WITH (tags = 'host');
    INSERT INTO m VALUES
      (to_timestamp(10), 'a', 1e308, 1, 1, 9223372036854775807, 1, 1.00, 5, true, 'x', '1'),
      (to_timestamp(10), 'a', 1.5e308, 2, 2, 9223372036854775805, 2, 1.01, 6, NULL, 'y', NULL),
      (to_timestamp(3599), 'a', NULL, 2, 2, NULL, 2, 1.01, 7, NULL, NULL, '{"k": 2}'),
      (to_timestamp(3600), 'a', 'NaN', NULL, -1, NULL, 'NaN', NULL, NULL, false, NULL, NULL),
      (to_timestamp(3601), 'a', 1, NULL, -2, NULL, 1, NULL, NULL, NULL, NULL, NULL),
      (to_timestamp(20), 'b', '-0', NULL, NULL, NULL, 1.50, NULL, NULL, NULL, NULL, NULL),
      (to_timestamp(7201), 'b', 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
      (NULL, 'b', 2, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
      ('-infinity', 'b', 3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)`);
  const columns = table('m').columns.map((each) =>
    each.name === 'total' ? { ...each, metric: { kind: 'counter' } } : each,
  );
  await alter('m', { columns, downsampling: [HOURLY] });
  t.match(await downsample('m', 7 * DAY_US + 2.9 * HOUR_US), { rowCount: 6, unfinished: null });
  t.same(texts(await sql('SELECT m::text FROM m ORDER BY host, time')), [
    '("1970-01-01 00:00:00+00",a,1.25e+308,1.6666666,2,9223372036854775806,1.6666666666666667,1.01,7,t,y,"{""k"": 2}")',
    '("1970-01-01 01:00:00+00",a,NaN,,-2,,NaN,,,f,,)',
    '(-infinity,b,3,,,,,,,,,)',
    '("1970-01-01 00:00:00+00",b,-0,,,,1.50,,,,,)',
    '("1970-01-01 02:00:01+00",b,1,,,,,,,,,)',
    '(,b,2,,,,,,,,,)',
  ]);
  await store.close();
});

for (let seed = 1; seed <= 4; seed++) {
  t.test(
    `through every tier and late arrivals, rows are what the samples give: ${seed}`,
    async (t) => {
      const random = seededRandom(seed);
      const options = { files: new MemoryFiles() };
      let opened = await openSqlStore(options);
      const [fine, coarse] = random
        .pick([
          [1, 24],
          [5, 240],
        ])
        .map((hours) => hours * HOUR_US);
      const downsampling = [
        { afterUs: 3 * DAY_US, granularityUs: fine },
        { afterUs: 12 * DAY_US, granularityUs: coarse },
      ];
      const floor = (timeUs, widthUs) => {
        const originUs = Date.UTC(2000, 0, 3) * 1000;
        return Math.floor((timeUs - originUs) / widthUs) * widthUs + originUs;
      };
      const samples = new Map();
      for (let step = 0, nowUs = 0; step < 25; step++) {
        nowUs += random.pick([1, 7, 40, 100]) * HOUR_US;
        const lines = [];
        for (let i = random.pick([3, 100, 900]); i > 0; i--) {
          const ageUs = random.below(random.pick([2, 20, 30 * 24]) * 6) * 600e6;
          const sample = { host: `h${random.below(3)}`, time: nowUs - ageUs };
          if (samples.has(`${sample.host} ${sample.time}`)) continue;
          sample.n = random.below(100) - 30;
          if (random.chance(0.6)) sample.x = random.next();
          if (random.chance(0.3)) sample.note = `s${samples.size}`;
          samples.set(`${sample.host} ${sample.time}`, sample);
          const { host, time, n, x, note } = sample;
          lines.push(
            `m,host=${host} n=${n}i${x ? `,x=${x}` : ''}${note ? `,note="${note}"` : ''} ${time}`,
          );
        }
        await opened.write(lines, 'us');
        if (step === 0) await opened.alter('m', { downsampling });
        if (random.chance(0.3)) await opened.store[random.pick(['flush', 'compact'])]();
        await opened.downsample('m', nowUs);
        if (random.chance(0.3)) {
          const killed = options.files.afterKill();
          await opened.store.close();
          opened = await openSqlStore({ files: (options.files = killed) });
        }

        const buckets = new Map();
        for (const sample of [...samples.values()].sort((a, b) => a.time - b.time)) {
          const tier = downsampling.findLast(
            ({ afterUs, granularityUs }) => sample.time < floor(nowUs - afterUs, granularityUs),
          );
          const key = `${sample.host} ${tier ? floor(sample.time, tier.granularityUs) : sample.time}`;
          buckets.set(key, [...(buckets.get(key) ?? []), sample]);
        }
        const rows = await opened.rows('m');
        assert.equal(rows.length, buckets.size);
        for (const { host, time, n, x = 0, note } of rows) {
          const all = (name) => buckets.get(`${host} ${time}`).flatMap((each) => each[name] ?? []);
          const mean = (name) => all(name).reduce((a, b) => a + b, 0) / (all(name).length || 1);
          assert.equal(n, Math.sign(mean('n')) * Math.round(Math.abs(mean('n'))) + 0);
          assert.ok(Math.abs(x - mean('x')) < 1e-12);
          assert.equal(note, all('note').at(-1));
        }
        assert.equal((await opened.downsample('m', nowUs)).rowCount, 0, 'a second run');
        assert.deepEqual(await opened.rows('m'), rows);
      }
      t.pass();
      await opened.store.close();
    },
  );
}

t.test('a step reads only the rows that are due, and the disk is freed', async (t) => {
  const files = new MemoryFiles();
  const lines = Array.from({ length: 7 * 1440 }, (_, i) => `m v=${Math.sin(i)} ${i * 60}`);
  const { store, downsample } = await openHourly(lines, { files });
  await store.flush();
  const [{ sizeBytes }] = store.statistics().tables;
  for (let hour = 1; hour <= 7 * 24; hour++) {
    assert.equal((await downsample('m', 7 * DAY_US + hour * HOUR_US)).rowCount, 60);
  }
  t.ok(
    store.statistics().compactions.writtenBytes < 2 * sizeBytes,
    'raw rows are seldom rewritten',
  );
  await store.compact();
  t.match(store.statistics().tables, [{ rowCount: 7 * 24, segmentCount: 1 }]);
  t.ok(store.statistics().tables[0].sizeBytes < sizeBytes / 20);
  await store.close();
});

t.test('downsampled rows can be updated and deleted, and keep their weight', async (t) => {
  const lines = ['m v=1 0', 'm v=1 1', 'm v=1 2', 'm v=10 3600', 'm v=100 7200'];
  const { store, sql, downsample, found } = await openHourly(lines);
  await downsample('m', 10 * DAY_US);
  await t.rejects(sql('INSERT INTO m VALUES (to_timestamp(0), 5)'), { code: '23505' });
  await sql('UPDATE m SET v = 2 WHERE v = 1; DELETE FROM m WHERE v = 100');
  await store.compact();
  t.same(await found(), [
    [0, 2],
    [3600, 10],
  ]);
  await downsample('m', 40 * DAY_US);
  t.same(await found(), [[0, 4]]);
  await store.close();
});

t.test('it gives way to a transaction that has changed rows that are due', async (t) => {
  const { store, sql, downsample, found } = await openHourly(['m v=1 1', 'm v=3 2', 'm v=50 3']);
  await sql('BEGIN; DELETE FROM m WHERE v = 50');
  t.match(await downsample('m', 10 * DAY_US), { rowCount: 0, unfinished: 'writer' });
  await sql('COMMIT');
  await downsample('m', 10 * DAY_US);
  t.same(await found(), [[0, 2]]);
  await store.close();
});

t.test(
  'a transaction cannot change rows that have been downsampled since it saw them',
  async (t) => {
    const { store, sql, downsample } = await openHourly(['m v=1 1', 'm v=3 2']);
    await sql('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT * FROM m');
    await downsample('m', 10 * DAY_US);
    t.same(await sql('SELECT v FROM m'), [[1], [3]]);
    await t.rejects(sql('DELETE FROM m WHERE v = 3'), { code: '40001' });
    await store.close();
  },
);

t.test('a DELETE at any step of a run comes wholly before it or wholly after', async (t) => {
  const outcomes = new Set();
  for (let at = 1, steps = Infinity; at <= steps; at++) {
    const files = new MemoryFiles();
    const opened = await openHourly(['m v=1 1', 'm v=3 2', 'm v=50 3'], { files });
    await opened.store.flush();
    let [step, deleted] = [0, undefined];
    files.delay = async () => {
      if (++step !== at) return;
      deleted = opened.sql('DELETE FROM m WHERE v = 50 RETURNING v');
      for (let turn = 0; turn < 20; turn++) await new Promise(setImmediate);
    };
    await opened.downsample('m', 10 * DAY_US);
    if (deleted === undefined) steps = step;
    const count = (await deleted)?.length ?? 0;
    await opened.downsample('m', 10 * DAY_US);
    assert.deepEqual(await opened.found(), [[0, count === 1 ? 2 : 18]]);
    if (deleted !== undefined) outcomes.add(count);
    await opened.store.close();
  }
  t.same(outcomes, new Set([1, 0]));
});
