import t from 'tap';
import { MemoryFiles } from '../support/memory-files.js';
import { DAY_US, openSqlStore } from '../support/sql-store.js';

const daily = (series, days) => days.map((day) => `${series} day=${day}i ${day * 86_400}`);
const upTo = (count) => [...Array(count).keys()];
const bytesOf = (files, suffix) =>
  files.pathsEndingIn(suffix).reduce((sum, path) => sum + files.entries.get(path).bytes.length, 0);

t.test("a table's own setting wins, then its namespace's, then the default", async (t) => {
  const daysByNamespace = new Map([
    ['short', 2],
    ['kept', 0],
  ]);
  const retention = { defaultDays: 30, daysByNamespace };
  const opened = await openSqlStore({ files: new MemoryFiles(), retention });
  const expected = {
    'short.own': [{ durationUs: 5 * DAY_US, source: 'table' }, 95],
    'short.forever': [null, 0],
    'short.cpu': [{ durationUs: 2 * DAY_US, source: 'namespace' }, 98],
    'kept.cpu': [null, 0],
    other: [{ durationUs: 30 * DAY_US, source: 'default' }, 70],
    lookup: [null, 0],
  };
  await opened.sql('CREATE TABLE lookup (day int); INSERT INTO lookup VALUES (0)');
  const timed = Object.keys(expected).slice(0, -1);
  await opened.write(
    timed.flatMap((name) => daily(name, upTo(100))),
    's',
  );
  await opened.alter('short.own', { retentionUs: 5 * DAY_US });
  await opened.alter('short.forever', { retentionUs: 0 });
  for (const [name, [inForce, firstDay]] of Object.entries(expected)) {
    await opened.expire(name, 100 * DAY_US);
    t.strictSame(opened.store.retentionOf(opened.table(name)), inForce, name);
    t.same(await opened.sql(`SELECT min(day) FROM "${name}"`), [[firstDay]]);
  }
  await opened.store.close();
});

t.test('the horizon moves only in the job, is stored, and frees whole partitions', async (t) => {
  const files = new MemoryFiles();
  const opened = await openSqlStore({ files });
  const state = async ({ sql, inSnapshot, table }) => [
    ...(await sql('SELECT min(day), count(*) FROM m'))[0],
    inSnapshot((snapshot) => snapshot.retainedFromUs(table('m'))) / DAY_US,
  ];
  await opened.write(daily('m', upTo(70)), 's');
  await opened.alter('m', { retentionUs: 20 * DAY_US });
  await opened.store.compact();
  t.same(await state(opened), [0, 70, -Infinity]);
  const [old, sizeBytes] = [opened.store.snapshot(), bytesOf(files, '.seg')];

  const freed = await opened.expire('m', 70 * DAY_US);
  t.same(await state(opened), [50, 20, 50]);
  t.equal((await opened.rows('m', {}, old)).length, 70, 'an earlier snapshot keeps its rows');
  t.equal(old.retainedFromUs(opened.table('m')), -Infinity);
  old.release();
  t.equal(files.pathsEndingIn('.seg').length, 3);
  t.same(freed, { rowCount: 49, sizeBytes: sizeBytes - bytesOf(files, '.seg') });

  await opened.write(daily('m', [3]), 's');
  t.same(await state(opened), [50, 20, 50], 'a row that comes too late is hidden at once');
  const killed = await openSqlStore({ files: files.afterKill() });
  t.same(await state(killed), [50, 20, 50]);
  await killed.store.close();

  await opened.expire('m', 74 * DAY_US);
  t.equal(
    opened.store.statistics().tables[0].rowCount,
    16 + 1,
    'a half-expired segment is rewritten',
  );
  await opened.alter('m', { retentionUs: 0 });
  await opened.write(daily('m', [4]), 's');
  t.same(await state(opened), [3, 18, 54], 'without a policy, old rows can be written again');
  await opened.store.close();
});

t.test('a deleted row does not come back when the retention grows', async (t) => {
  const opened = await openSqlStore({ files: new MemoryFiles() });
  await opened.write(
    Array.from({ length: 60 }, (_, i) => `m v=${i}i ${i * 8640}`),
    's',
  );
  await opened.store.flush();
  await opened.sql('DELETE FROM m WHERE v = 1');
  await opened.alter('m', { retentionUs: 9 * DAY_US });
  await opened.store.flush();
  await opened.expire('m', 10 * DAY_US);
  await opened.alter('m', { retentionUs: 0 });
  t.same(await opened.sql('SELECT count(*) FROM m WHERE v = 1'), [[0]]);
  await opened.store.close();
});

t.test('series without rows are forgotten, and their numbers used again', async (t) => {
  const files = new MemoryFiles();
  const opened = await openSqlStore({ files });
  const { store, write, sql, table } = opened;
  const sizes = [];
  for (let week = 0; week < 12; week++) {
    const pods = upTo(200).map((pod) => `m,pod=${week}-${pod}`);
    await write(
      [...pods, 'm,pod=steady'].flatMap((series) => daily(series, [7 * week])),
      's',
    );
    if (week === 0) await opened.alter('m', { retentionUs: 8 * DAY_US });
    await store.flush();
    await opened.expire('m', 7 * week * DAY_US);
    await store.flush();
    sizes.push([store.series(table('m')).count, store.series(table('m')).end <= 601]);
  }
  t.same(sizes.slice(2), Array(10).fill([401, true]));
  t.equal(files.pathsEndingIn('.series').length, 1);
  t.ok(bytesOf(files, '.series') < 3000);

  await write(daily('m,pod=0-5', [77]), 's');
  const query = `SELECT split_part(pod, '-', 1), day, count(*) FROM m GROUP BY 1, 2 ORDER BY 1, 2`;
  const expected = [
    ['0', 77, 1],
    ['10', 70, 200],
    ['11', 77, 200],
    ['steady', 70, 1],
    ['steady', 77, 1],
  ];
  t.same(await sql(query), expected, 'a writer that remembers a forgotten series gets a new one');
  const killed = await openSqlStore({ files: files.afterKill() });
  t.same(await killed.sql(query), expected);
  await killed.store.close();
  await store.close();
});

t.test('a series is not forgotten under a reader or an open transaction', async (t) => {
  const opened = await openSqlStore({ files: new MemoryFiles() });
  const { store, write, sql, table } = opened;
  await write(['m,h=read v=1 1', 'm,h=written v=1 1', 'm,h=gone v=1 1']);
  await store.flush();
  const snapshot = store.snapshot();
  await sql('DELETE FROM m');
  await store.compact();
  t.equal((await opened.rows('m', {}, snapshot)).map(({ h }) => h).join(), 'read,written,gone');
  snapshot.release();

  const other = opened.connect();
  await other("BEGIN; INSERT INTO m (time, h, v) VALUES (now(), 'written', 2)");
  await store.compact();
  t.equal(store.series(table('m')).count, 1);
  await write(['m,h=x v=3 1', 'm,h=y v=4 1']);
  await other('COMMIT');
  t.same(await sql('SELECT h FROM m ORDER BY v'), [['written'], ['x'], ['y']]);
  await store.close();
});

t.test('DELETE frees the disk after compaction', async (t) => {
  const files = new MemoryFiles();
  const { store, write, sql } = await openSqlStore({ files });
  await write(
    upTo(5000).map((i) => `m v=${Math.sin(i)} ${i}`),
    's',
  );
  await store.flush();
  const sizeBytes = bytesOf(files, '.seg');
  await sql('DELETE FROM m WHERE time >= to_timestamp(500)');
  await store.compact();
  t.ok(bytesOf(files, '.seg') < sizeBytes / 8);

  await write('m v=1 9000000', 's');
  await sql('DELETE FROM m WHERE v = 1');
  await store.compact();
  t.match(
    store.statistics().tables,
    [{ rowCount: 500, segmentCount: 1 }],
    'even in a lone segment',
  );
  await store.close();
});

t.test('compaction keeps the later write when partitions change their width', async (t) => {
  const opened = await openSqlStore({ files: new MemoryFiles() });
  for (const [v, days] of [7, 1, 3, 20, 2].entries()) {
    await opened.write(
      upTo(20 - v).map((day) => `m v=${v}i ${day * 86_400}`),
      's',
    );
    await opened.store.flush();
    await opened.alter('m', { partitionWidthUs: days * DAY_US });
  }
  await opened.store.compact();
  t.same(
    (await opened.rows('m')).map(({ v }) => v),
    [...Array(16).fill(4), 3, 2, 1, 0],
  );
  await opened.store.close();
});
