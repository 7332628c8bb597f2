import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { startTestServer } from '../support/server.js';

const { sql, write } = await startTestServer(t);
await write(['m,host=a v=1 0', "m,host=it's v=2 3600", 'm,host=c v=4 7200']);

t.test('a query that comes again gets its own values', async (t) => {
  const ask = (width, hosts, from) =>
    sql(
      `SELECT sum(v) FROM m WHERE host IN (${hosts}) AND time >= '${from}' GROUP BY time_bucket('${width}', time) ORDER BY 1`,
    );
  t.same(await ask('1 hour', "'a', 'c'", 'epoch'), [['1'], ['4']]);
  t.same(await ask('1 hour', "'it''s', 'a'", 'epoch'), [['1'], ['2']]);
  t.same(await ask('1 hour', "'it''s', 'a'", '1970-01-01 00:30'), [['2']]);
  t.same(await ask('1 day', "'a', 'c'", 'epoch'), [['5']]);
  await t.rejects(ask('1 day', "'a', 'c'", 'never'), { code: '22007', position: '59' });
});

t.test('and sees new rows, new columns, and its own zone', async (t) => {
  const text = "SELECT * FROM m WHERE time = '1970-01-01 02:00'";
  t.same(await sql(text), [['1970-01-01 02:00:00+00', 'c', '4']]);
  await write('m,host=c v=8,w=1 7200');
  t.same(await sql(text), [['1970-01-01 02:00:00+00', 'c', '8', '1']]);
  t.same(await sql(text, { options: '-c timezone=Europe/Paris' }), [
    ['1970-01-01 02:00:00+01', "it's", '2', null],
  ]);
});

t.test('what belongs to one moment or one client is not kept', async (t) => {
  for (const text of [
    'SELECT now()',
    "SELECT 'now'::timestamptz",
    'SELECT pg_backend_pid()',
    'SELECT random()',
  ]) {
    const first = await sql(text);
    await setTimeout(5);
    t.notSame(await sql(text), first, text);
  }
  const name = (application_name) =>
    sql("SELECT current_setting('application_name')", { application_name });
  t.same([await name('one'), await name('two')], [[['one']], [['two']]]);
});
