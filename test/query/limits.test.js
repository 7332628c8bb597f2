import t from 'tap';
import { startTestServer } from '../support/server.js';

const { sql, write } = await startTestServer(t, { mem_limit_bytes: 2 << 20 });
for (let start = 0; start < 300_000; start += 20_000) {
  await write(
    Array.from({ length: 20_000 }, (_, i) => `m n=${((start + i) * 7919) % 300_007}i ${start + i}`),
  );
}

t.test('nesting is refused past the limit, and works up to it', async (t) => {
  const nested = (open, close, depth) => `SELECT ${open.repeat(depth)}1${close.repeat(depth)}`;
  for (const [open, close] of [
    ['', '+1'],
    ['- ', ''],
    ['abs(', ')'],
    ['', '::int'],
    ['CASE WHEN true THEN ', ' END'],
    ['', "/* ' */ + length(e'\\'') - length($$'$$)"],
  ]) {
    await t.rejects(sql(nested(open, close, 20_000)), { code: '54001' }, open + close);
    t.equal((await sql(nested(open, close, 300))).length, 1);
  }
  t.same(await sql(`SELECT min(n)${' + count(*) - 300000'.repeat(490)} FROM m`), [['0']]);
  await t.rejects(sql(nested('(', ' BETWEEN 0 AND n)::int', 60) + ' FROM m'), { code: '54001' });
  await t.rejects(sql(`SELECT '${'x'.repeat(1 << 20)}'`), { code: '54000' });
});

t.test('long flat lists are not deep', async (t) => {
  const numbers = Array.from({ length: 3000 }, (_, i) => -i);
  t.same(await sql(`SELECT count(*) FROM m WHERE n IN (${numbers})`), [['1']]);
  t.same(await sql(`SELECT ${numbers.map((n) => `${n} = -2999`).join(' OR ')}`), [['t']]);
});

t.test('a query that outgrows its memory fails alone', async (t) => {
  for (const text of [
    'SELECT n FROM m ORDER BY n',
    'SELECT count(DISTINCT n) FROM m',
    'SELECT n FROM m GROUP BY n',
  ]) {
    await t.rejects(sql(text), { code: '53200' }, text);
  }
  t.same(await sql('SELECT n FROM m ORDER BY n LIMIT 2 OFFSET 1'), [['1'], ['2']]);
  t.equal((await sql('SELECT n FROM m')).length, 300_000, 'rows that need no sorting stream');
});

t.test('so does one with a join, a window, WITH, an array or a recursion', async (t) => {
  const endless = (union) => `WITH RECURSIVE r (i) AS (SELECT 1 ${union} SELECT i + 1 FROM r)`;
  for (const text of [
    'SELECT count(*) FROM m a JOIN m b USING (n)',
    'SELECT max(place) FROM (SELECT rank() OVER (ORDER BY n) AS place FROM m) w',
    'WITH c AS MATERIALIZED (SELECT n FROM m) SELECT sum(n) FROM c',
    'SELECT array_agg(n) FROM m',
    'SELECT ARRAY(SELECT n FROM m)',
    'SELECT n FROM m INTERSECT SELECT n FROM m',
    `${endless('UNION')} SELECT count(*) FROM r`,
    'WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i FROM r, generate_series(1, 2)) SELECT count(*) FROM r',
  ]) {
    await t.rejects(sql(text), { code: '53200' }, text);
  }
  for (const text of [
    `${endless('UNION ALL')} SELECT count(*) FROM r`,
    'SELECT count(*) FROM m JOIN generate_series(1, 20000) g ON n + g < 0',
    'SELECT count(*) FROM m WHERE EXISTS (SELECT FROM m other WHERE other.n + m.n < 0)',
  ]) {
    await t.rejects(sql(text, { options: '-c statement_timeout=200' }), { code: '57014' }, text);
  }
  t.same(
    await sql('SELECT count(DISTINCT n % 20000) FROM m'),
    [['20000']],
    'the memory is free again',
  );
});

t.test('a repeated subquery is planned and run once, however deeply it nests', async (t) => {
  const nested = `${'(SELECT ('.repeat(25)}1${' BETWEEN 0 AND 1)::int)'.repeat(25)}`;
  t.same(await sql(`SELECT ${nested}`), [['1']]);
});

t.test('rows in time order stream, however many there are', async (t) => {
  await write(Array.from({ length: 30_000 }, (_, i) => `m,late=${i % 3} n=-1i ${i * 7 - 1000}`));
  const unsorted = (await sql('SELECT extract(epoch FROM time)::int, n FROM m')).map((row) =>
    row.map(Number),
  );
  const ascending = unsorted.sort((a, b) => a[0] - b[0] || a[1] - b[1]).map(String);
  const ordered = async (clauses) =>
    (await sql(`SELECT extract(epoch FROM time)::int, n FROM m ORDER BY ${clauses}`)).join(' ');
  t.ok((await ordered('time, n')) === ascending.join(' '));
  t.ok(
    (await ordered('time DESC, n DESC LIMIT 200000')) ===
      ascending.reverse().slice(0, 200_000).join(' '),
  );
});

t.test("names longer than PostgreSQL's 63 bytes stay whole", async (t) => {
  const name = 'x'.repeat(70);
  await write([`${name}_sum ${name}_a=1,${name}_b=2 1`, `${name}_count v=3 1`]);
  t.same(await sql(`SELECT ${name}_B FROM ${name}_sum`), [['2']]);
  t.same(await sql(`SELECT v FROM public."${name}_count"`), [['3']]);
});
