import t from 'tap';
import * as library from '../../../dist/server/index.js';
import { temporaryFolder } from '../../support/folders.js';

async function open(t, options = {}) {
  const db = await library.openDatabase({ config: { data_dir: temporaryFolder() }, ...options });
  t.teardown(() => db.close());
  return db;
}

t.test('the library has two functions', async (t) => {
  t.same(Object.keys(library), ['openDatabase', 'startServer']);
});

t.test('columns go in and rows come out, with no listener', async (t) => {
  const db = await open(t);
  t.notOk(process.getActiveResourcesInfo().includes('TCPServerWrap'));
  await db.append('m', {
    time: Float64Array.of(1.7e12, 1.7e12 + 0.5, 1.7e12),
    tags: { site: 'x', host: ['a', 'a', null] },
    fields: {
      f: [1.5, NaN, null],
      i: BigInt64Array.of(1n, 2n ** 62n + 1n, 3n),
      b: [true, false, null],
      s: ['é', '', null],
    },
  });
  await db.append('m', {
    time: [new Date(1.7e12)],
    tags: { site: 'x' },
    fields: { f: Int32Array.of(9) },
  });
  const time = new Date(1.7e12);
  const { columns, rows, tag } = await db.query(
    'SELECT * FROM m WHERE time >= $1 AND site = ANY($2) ORDER BY host, time',
    [time, ['x']],
  );
  t.strictSame(rows, [
    { time, host: 'a', site: 'x', f: 1.5, i: 1, b: true, s: 'é' },
    { time, host: 'a', site: 'x', f: NaN, i: 2n ** 62n + 1n, b: false, s: '' },
    { time, host: null, site: 'x', f: 9, i: 3, b: null, s: null },
  ]);
  t.same([columns[4], tag], [{ name: 'i', type: 'bigint' }, 'SELECT 3']);
  t.strictSame((await db.query("SELECT 1.50 AS n, ARRAY[1, NULL] AS a, interval '1h' AS i")).rows, [
    { n: '1.50', a: [1, null], i: '01:00:00' },
  ]);

  await db.append('ns', {
    time: [1700000000000000001n, 1700000000000000002n],
    precision: 'ns',
    fields: { v: [1, 2] },
  });
  t.equal((await db.query('DELETE FROM ns WHERE v > $1', [0])).tag, 'DELETE 2');
});

t.test('bad input is refused whole, with its place', async (t) => {
  const db = await open(t);
  const time = [1.7e12, 1.8e12];
  for (const [samples, message] of [
    [{ time, fields: { v: [1, 'x'] } }, /at index 1: field type conflict/],
    [{ time, fields: { v: [1] } }, /"v" has 1 values, but time has 2/],
    [{ time, fields: { v: [1, {}] } }, /at index 1: field "v" must be/],
    [{ time, fields: { v: [1n, 2n ** 63n] } }, /out of range for bigint/],
    [{ time, fields: { v: ['a', 'b\0'] } }, /NUL/],
    [{ time, fields: { '': [1, 2] } }, /name is empty/],
    [{ time, fields: {} }, /at least one column/],
    [{ time, tags: { k: ['a', 1] }, fields: { v: [1, 2] } }, /tag "k" must be a string/],
    [{ time: [1.7e9], fields: { v: [1] } }, /falls in 1970 .* needs "s"/],
    [{ time: [new Date(NaN)], fields: { v: [1] } }, /is outside the years/],
    [{ time: [1.7e18], precision: 'ns', fields: { v: [1] } }, /must be a Date, a bigint$/],
    [{ time: 5, fields: { v: [1] } }, /time must be an array/],
  ]) {
    await t.rejects(db.append('m', samples), { code: '22023', message });
  }
  await t.rejects(db.query('SELECT * FROM m'), { code: '42P01' });
  await t.rejects(db.query('CREATE TABLE a (n int); SELECT 1 / 0'), { code: '22012' });
  await t.rejects(db.query('SELECT * FROM a'), { code: '42P01' });
  await t.rejects(db.query('SELECT $1::text', [{}]), TypeError);
});

t.test('close waits for calls under way, and frees the folder', async (t) => {
  const options = { config: { data_dir: temporaryFolder() }, database: 'mine' };
  const db = await open(t, options);
  await t.rejects(library.openDatabase(options), { message: /in use/ });
  const time = Float64Array.from({ length: 200_000 }, (_, i) => 1.7e12 + i);
  await Promise.all([db.append('m', { time, fields: { v: time } }), db.close()]);
  await t.rejects(db.query('SELECT 1'), { message: /closed/ });
  const again = await open(t, options);
  t.same((await again.query('SELECT count(*), current_database() AS name FROM m')).rows, [
    { count: 200_000, name: 'mine' },
  ]);
});
