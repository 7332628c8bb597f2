import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { from as copyFrom } from 'pg-copy-streams';
import Cursor from 'pg-cursor';
import t from 'tap';
import { PASSWORD, startApiServer } from '../support/api.js';
import { eventually } from '../support/gateway.js';

const ROWS = ['m,h=a v=1 1', 'm,h=a v=2 2', 'm,h=b v=3 1'];

async function start(t, config) {
  const server = await startApiServer(t, config);
  const client = await server.connect({ password: config?.password });
  t.teardown(() => client.end());
  await server.post('/write?precision=s', ROWS.join('\n'), server.headers);
  const figures = async (query) =>
    (await client.query('SELECT * FROM pg_stat_statements WHERE query = $1', [query])).rows;
  return { ...server, client, figures };
}

t.test('a statement is one row, by whatever protocol it comes', async (t) => {
  const { client, ask, post, figures } = await start(t);
  for (const h of ['a', 'a', 'b']) await client.query(`SELECT v FROM m WHERE h = '${h}'`);
  const text = 'SELECT v FROM m WHERE h = $1';
  t.match(
    await figures(text),
    [{ calls: /^3$/, rows: /^5$/, plans: /^1$/, protocols: /^postgres$/ }],
    'a kept plan is not planned again',
  );

  for (const h of ['a', 'b']) await client.query({ name: 'kept', text, values: [h] });
  const cursor = client.query(new Cursor(text, ['a']));
  while ((await cursor.read(1)).length > 0);
  await cursor.close();
  await ask('command/sydra', { command: 'select v from M where h=:h', params: { h: 'b' } });
  const [row, ...others] = await figures(text);
  t.same(
    [row.calls, row.rows, row.protocols, row.language, others],
    ['7', '11', 'http,postgres', 'sql', []],
  );

  const stages = ['parse', 'validate', 'optimize', 'physical', 'exec'];
  for (const stage of [...stages, 'plan']) {
    const [mean, p99, max, total] = ['mean', 'p99', 'max', 'total'].map(
      (each) => row[`${each}_${stage}_time`],
    );
    t.ok(0 < mean && mean <= max && p99 === max && max < total, stage);
  }
  const sum = stages.reduce((all, stage) => all + row[`total_${stage}_time`], 0);
  t.ok(Math.abs(sum - row.total_time) < 1e-6, 'the stages add up to the whole');

  await post('/api/v1/sydraql', 'select v from m where time > 1');
  await ask('command/sydra', { language: 'sydraql', command: 'select v from m where time > 0' });
  t.match(await figures('select v from m where time > $1'), [
    { calls: /^2$/, rows: /^4$/, language: 'sydraql' },
  ]);
});

t.test('writes count the rows that they change, and failures are left out', async (t) => {
  const { client, post, figures } = await start(t);
  await client.query(
    `CREATE TABLE t (a int); ; INSERT INTO t VALUES (1), (2) /* ; */; UPDATE t SET a = length(';')`,
  );
  await client.query('INSERT INTO t VALUES ($1)', [3]);
  await pipeline(Readable.from(['4\n5\n6\n7\n']), client.query(copyFrom('COPY t FROM STDIN')));
  await post('/api/v1/sydraql', 'delete from m where time < 2');
  await t.rejects(client.query('SELECT 1 / (a - 7) FROM t'), { code: '22012' });
  const counts = async (query) =>
    (await figures(query)).map(({ calls, rows }) => [calls, rows].map(Number));
  t.same(await counts('CREATE TABLE t (a int)'), [[1, 0]]);
  t.same(await counts('INSERT INTO t VALUES ($1) /*, ... */'), [[2, 3]]);
  t.same(await counts('UPDATE t SET a = length($1)'), [[1, 2]]);
  t.same(await counts('COPY t FROM STDIN'), [[1, 4]]);
  t.same(await counts('delete from m where time < $1'), [[1, 2]]);
  t.same(await counts('SELECT $1 / (a - $2) FROM t'), []);

  await client.query('SELECT pg_sleep(0.05)');
  t.ok((await figures('SELECT pg_sleep($1)'))[0].total_exec_time >= 45, 'times are milliseconds');
});

t.test('it can be stopped, started and reset', async (t) => {
  const { client, sql, figures } = await start(t);
  await client.query('CREATE EXTENSION IF NOT EXISTS pg_stat_statements');
  await client.query('SELECT 1 AS a; SELECT 1 AS b');
  await client.query('SELECT sydra_profiler_stop()');
  await client.query('SELECT 2 AS a');
  t.same(await sql('SELECT enabled FROM pg_stat_statements_info'), [['f']]);
  await client.query('SELECT sydra_profiler_start()');
  await client.query('SELECT 3 AS a');
  const [{ calls, queryid }] = await figures('SELECT $1 AS a');
  t.equal(calls, '2');

  await client.query('SELECT pg_stat_statements_reset(0, 0, $1)', [queryid]);
  t.same(
    [(await figures('SELECT $1 AS a')).length, (await figures('SELECT $1 AS b')).length],
    [0, 1],
  );
  await client.query('SELECT pg_stat_statements_reset()');
  t.same(await sql('SELECT query FROM pg_stat_statements'), [
    ['SELECT pg_stat_statements_reset()'],
  ]);
});

t.test('it keeps 1,000 statements, the busy ones among them', async (t) => {
  const { client, sql, figures } = await start(t);
  await client.query('SELECT 1 AS busy;'.repeat(50));
  await client.query(Array.from({ length: 999 }, (_, i) => `SELECT 1 AS c${i}`).join(';'));
  t.same(
    await sql(
      'SELECT count(*), (SELECT dealloc FROM pg_stat_statements_info) FROM pg_stat_statements',
    ),
    [['1000', '0']],
  );
  t.same(
    await sql(
      'SELECT count(*), (SELECT dealloc FROM pg_stat_statements_info) FROM pg_stat_statements',
    ),
    [['901', '1']],
  );
  t.equal((await figures('SELECT $1 AS busy'))[0].calls, '50');
});

t.test('a user sees only their own statements, and controls nothing', async (t) => {
  const { client, sql, as, figures } = await start(t, { password: PASSWORD });
  await client.query(`CREATE USER ann PASSWORD 'of-ann'; SELECT 1 AS shared; SELECT 1 AS private`);
  const ann = { user: 'ann', password: 'of-ann' };
  await as('ann', 'of-ann').ask('command/sydra', { command: 'SELECT 2 AS shared' });
  t.same(await sql('SELECT query, calls FROM pg_stat_statements', ann), [
    ['SELECT $1 AS shared', '1'],
  ]);
  t.equal((await figures('SELECT $1 AS shared')).length, 2);
  t.equal((await figures('CREATE USER ann PASSWORD $1')).length, 1);
  for (const name of ['pg_stat_statements_reset', 'sydra_profiler_stop', 'sydra_profiler_start'])
    await t.rejects(sql(`SELECT ${name}()`, ann), { code: '42501' });
});

t.test('a statement over HTTP is in pg_stat_activity, and can be cancelled', async (t) => {
  const { client, api, ask, as } = await start(t, { password: PASSWORD });
  await client.query(`CREATE USER ann PASSWORD 'of-ann'`);
  const answer = api('command/sydra', { command: 'SELECT 1; SELECT pg_sleep(100)' });
  const find = async () =>
    (await client.query(`SELECT * FROM pg_stat_activity WHERE query = 'SELECT pg_sleep(100)'`))
      .rows[0];
  await eventually(find);
  const row = await find();
  t.match(row, {
    usename: 'sydra',
    application_name: 'http',
    state: 'active',
    client_addr: '127.0.0.1',
  });

  t.match(await ask('server'), {
    user: 'sydra',
    superuser: true,
    running: [{ pid: row.pid, query: row.query }],
    figures: { sydradb_ingested_rows_total: 3, sydradb_postgres_connections: 1 },
  });
  t.match(await as('ann', 'of-ann').ask('server'), {
    user: 'ann',
    superuser: false,
    running: [{ query: '<insufficient privilege>' }],
  });
  await client.query('SELECT pg_cancel_backend($1)', [row.pid]);
  t.match(await answer, { status: 400, json: { sqlstate: '57014' } });
  t.equal(await find(), undefined);
});
