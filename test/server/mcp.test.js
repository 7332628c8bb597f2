import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import t from 'tap';
import { PASSWORD, startApiServer } from '../support/api.js';
import { run, SYDRADB } from '../support/command.js';
import { temporaryFolder } from '../support/folders.js';
import { startTestServer } from '../support/server.js';
import { CHANGES, SET_UP } from '../support/writes.js';

const ROWS = ['m,h=a v=10 0', 'm,h=a v=20 60', 'm,h=a v=45 120', 'm,h=b v=1 0', 'hidden v=1 0'];

async function connect(t, transport) {
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(transport);
  t.teardown(() => client.close());
  const call = async (name, input = {}) => {
    const { content, isError } = await client.callTool({ name, arguments: input });
    return isError ? { failure: content[0].text } : JSON.parse(content[0].text);
  };
  return { client, call };
}

function overHttp(t, url, headers) {
  return connect(
    t,
    new StreamableHTTPClientTransport(new URL('/mcp', url), { requestInit: { headers } }),
  );
}

function overStdio(t, args, env = {}) {
  const [command, main] = SYDRADB;
  return connect(
    t,
    new StdioClientTransport({
      command,
      args: [main, 'mcp', ...args],
      env,
      cwd: temporaryFolder(),
    }),
  );
}

const server = await startApiServer(t, { password: PASSWORD });
const sql = (text) => server.sql(text, { password: PASSWORD });
await server.post('/write?precision=s', ROWS.join('\n'), server.headers);
await sql(
  `${SET_UP}; CREATE VIEW w AS SELECT v FROM m; CREATE USER ann PASSWORD 'of-ann'; GRANT SELECT ON m TO ann`,
);

t.test('the four tools', async (t) => {
  const { client, call } = await overHttp(t, server.url, server.headers);
  const { tools } = await client.listTools();
  t.same(
    tools.map(({ name, annotations }) => [name, annotations.readOnlyHint]),
    ['list_tables', 'describe_table', 'query', 'compare_windows'].map((name) => [name, true]),
  );

  t.same(
    (await call('list_tables')).tables.map(({ name, kind }) => `${kind} ${name}`),
    ['table hidden', 'table m', 'table s', 'view w'],
  );
  t.same((await call('list_tables', { prefix: 'h' })).tables, [{ name: 'hidden', kind: 'table' }]);
  t.match(await call('describe_table', { table: 'm' }), {
    row_count: 4,
    first_time: '1970-01-01 00:00:00+00',
    last_time: '1970-01-01 00:02:00+00',
    columns: [
      { name: 'time', role: 'time' },
      { name: 'h', role: 'tag', values: ['a', 'b'], has_more_values: false },
      { name: 'v', type: 'double precision' },
    ],
  });
  t.match(await call('describe_table', { table: 'w' }), {
    kind: 'view',
    definition: 'SELECT v FROM m',
    columns: [{ name: 'v' }],
  });
  t.match(await call('describe_table', { table: 's' }), { row_count: 0, first_time: null });

  t.same(await call('query', { query: 'SELECT h, max(v) FROM m GROUP BY h ORDER BY h' }), {
    columns: [
      { name: 'h', type: 'text' },
      { name: 'max', type: 'double precision' },
    ],
    rows: [
      ['a', '45'],
      ['b', '1'],
    ],
    truncated: false,
  });
  t.same(
    (await call('query', { language: 'sydraql', query: 'select v from m where time > 60' })).rows,
    [['45']],
  );
  t.same(await sql(`SELECT protocols FROM pg_stat_statements WHERE language = 'sydraql'`), [
    ['mcp'],
  ]);

  const windows = { start: 60, end: '1970-01-01T00:02:00Z', baseline_start: 0, baseline_end: 59 };
  t.match(await call('compare_windows', { metric: 'm.v', labels: { h: 'a' }, ...windows }), {
    current: { samples: 2, value: 32.5 },
    baseline: { samples: 1, value: 10 },
    change_pct: 225,
  });
  t.match(await call('compare_windows', { metric: 'm.v', ...windows, start: 'noon' }), {
    failure: /start.*RFC 3339/,
  });
  for (const metric of ['m.v', 'nope'])
    t.match(await call('compare_windows', { metric, ...windows }), { failure: /describe_table/ });
});

t.test('limits and mistakes', async (t) => {
  const { call } = await overHttp(t, server.url, server.headers);
  const size = async (query, max_rows) => {
    const { rows, truncated } = await call('query', { query, max_rows });
    return [rows.length, truncated];
  };
  t.same(await size('SELECT * FROM generate_series(1, 1000000000)'), [100, true]);
  t.same(await size('SELECT * FROM m', 4), [4, false]);
  t.same(await size(`SELECT repeat('x', 400000) FROM m`), [2, true]);
  t.match(await call('query', { query: 'SELECT 1', max_rows: 10_001 }), { failure: /max_rows/ });
  t.match(await call('query', { query: 'SELECT nope FROM m' }), {
    failure: /does not exist.*42703/,
  });
  t.match(await call('describe_table', { table: 'm; DROP TABLE m' }), { failure: /42P01/ });
  t.match(await call('list_tables', { database: 'nope' }), { failure: /database_not_found/ });

  const headers = { ...server.headers, accept: 'application/json, text/event-stream' };
  t.match(await server.post('/mcp', '{', headers), {
    status: 400,
    json: { error: { code: -32700 } },
  });
  t.equal((await server.post('/mcp', ' '.repeat(2 ** 20 + 1), headers)).status, 413);
  t.equal(
    (await server.post('/mcp', '{}', { ...headers, origin: 'http://other.example' })).status,
    403,
  );
});

t.test('not even a superuser can change anything', async (t) => {
  const { call } = await overHttp(t, server.url, server.headers);
  for (const query of CHANGES) t.match(await call('query', { query }), { failure: /25006/ }, query);
  t.match(await call('query', { language: 'sydraql', query: 'insert into n values (1, 1)' }), {
    failure: /25006/,
  });
  t.same(await sql(`SELECT count(*), nextval('s_id_seq') FROM m`), [['4', '1']]);
});

t.test("it has the caller's rights", async (t) => {
  await t.rejects(overHttp(t, server.url, {}), { code: 401 });
  const clients = [
    await overHttp(t, server.url, server.as('ann', 'of-ann').headers),
    await overStdio(t, ['--data-dir', server.folder, '--user', 'ann'], { PGPASSWORD: 'of-ann' }),
  ];
  const windows = { start: 0, end: 1, baseline_start: 0, baseline_end: 1 };
  for (const { call } of clients) {
    t.same((await call('list_tables')).tables, [{ name: 'm', kind: 'table' }]);
    t.match(await call('describe_table', { table: 'hidden' }), { failure: /forbidden/ });
    t.match(await call('query', { query: 'SELECT * FROM hidden' }), { failure: /forbidden/ });
    t.match(await call('compare_windows', { metric: 'hidden.v', ...windows }), {
      failure: /forbidden/,
    });
  }
});

t.test('sydradb mcp works with a server and without, and keeps none from starting', async (t) => {
  const first = await startTestServer(t);
  await first.write(ROWS);
  const { call } = await overStdio(t, ['--data-dir', first.folder]);
  const count = async () => (await call('query', { query: 'SELECT count(*) FROM m' })).rows;
  t.same(await count(), [['4']]);
  await first.stop();
  t.same(await Promise.all([count(), count()]), [[['4']], [['4']]]);
  t.match(await call('query', { query: 'DELETE FROM m' }), { failure: /25006/ });
  await (await startTestServer(t, { data_dir: first.folder })).write('m,h=c v=1 0');
  t.same(await count(), [['5']]);

  t.match(await run([...SYDRADB, 'mcp']), {
    code: 1,
    stdout: /^$/,
    stderr: /not a SydraDB data folder/,
  });
});
