import { connect } from 'node:http2';
import { once } from 'node:events';
import { request } from 'node:http';
import t from 'tap';
import { refuses, startApiServer } from '../../support/api.js';

async function setUp(t) {
  const server = await startApiServer(t);
  await server.write(['m,host=a v=1.5,n=9223372036854775807i 10', 'm,host=b v=2 20']);
  const command = (text, more) => server.api('command/sydra', { command: text, ...more });
  const rows = async (text, more) =>
    (await server.ask('command/sydra', { command: text, ...more })).result;
  return { ...server, command, rows };
}

t.test('rows come as objects, with every digit', async (t) => {
  const { command, rows } = await setUp(t);
  t.equal(
    (await command('SELECT * FROM m ORDER BY time', { language: 'sql' })).text,
    '{"result":[{"time":10,"host":"a","v":1.5,"n":9223372036854775807},' +
      '{"time":20,"host":"b","v":2,"n":null}],"tag":"SELECT 2"}',
  );
  t.strictSame(
    await rows('SELECT min(time) + $1 AS t FROM m', { params: ['1 us'], precision: 'ms' }),
    [{ t: 10_000.001 }],
  );
  t.strictSame(
    await rows(`SELECT 1 a, 2 a, 3 a_2, true b, 'NaN'::float8 f, '{"x":[1]}'::jsonb j, ARRAY['p'] l,
      'infinity'::timestamptz i, '1 day'::interval d`),
    [
      {
        a: 1,
        a_3: 2,
        a_2: 3,
        b: true,
        f: 'NaN',
        j: { x: [1] },
        l: ['p'],
        i: 'infinity',
        d: '1 day',
      },
    ],
  );
  t.strictSame(await rows('-- nothing'), []);
});

t.test('text and CSV hold what psql would show', async (t) => {
  const { api, command } = await setUp(t);
  const sql = `SELECT time, -v AS "a,b", n, '' AS e, E'x"\\ny' AS q, '=1+1' AS "@f" FROM m WHERE host = 'b'`;
  const csv = `time,"a,b",n,e,q,'@f\n1970-01-01 00:00:20+00,-2,,"","x""\ny",'=1+1\n`;
  for (const answer of [
    await command(sql, { format: 'csv' }),
    await api('command/sydra?format=csv', { command: sql }),
    await api('command/sydra', { command: sql }, { accept: 'text/csv' }),
  ]) {
    t.equal(answer.text, csv);
    t.match(answer.headers.get('content-type'), /^text\/csv/);
  }
  const { json } = await command(sql, { format: 'text' });
  t.strictSame(json.rows, [['1970-01-01 00:00:20+00', '-2', null, '', 'x"\ny', '=1+1']]);
  t.strictSame(json.columns[1], { name: 'a,b', type: 'double precision' });
  t.match(await command('SELECT 1/0', { format: 'csv' }), {
    status: 400,
    json: { sqlstate: '22012' },
  });
});

t.test('parameters go by number or by name, and stay values', async (t) => {
  const { api, ask, rows } = await setUp(t);
  const params = '[9223372036854775807, 10, ["a", null, "x\\"\\\\"], {"k": 1.10}, false, null]';
  const sql =
    'SELECT $4::jsonb::text j, $5::bool b, $6::int z, $3::text[] l FROM m WHERE n = $1 AND time = $2';
  t.strictSame((await ask('command/sydra', `{"command":"${sql}","params":${params}}`)).result, [
    { j: '{"k": 1.10}', b: false, z: null, l: ['a', null, 'x"\\'] },
  ]);
  t.strictSame(await rows('SELECT v FROM m WHERE host = $1', { params: ["a' OR '1'='1"] }), []);
  t.strictSame(
    await rows(
      `SELECT v::text AS ":text", ':h' || $$:h$$ || E'\\':h' || :h AS s /* :t */ FROM m -- it's :t
       WHERE host = :h AND time >= :t`,
      { params: { h: 'b', t: '1970-01-01T00:00:20Z', text: 'unused' } },
    ),
    [{ ':text': '2', s: ":h:h':hb" }],
  );
  await refuses(t, api, 'command/sydra', [
    [{ command: 'SELECT $1' }, /no parameter \$1/],
    [{ command: 'SELECT 1', params: [1] }, /has 0 parameters/],
    [{ command: 'SELECT $1::int', params: ['x'] }, /invalid input syntax for type integer/],
    [{ command: 'SELECT $1; SELECT 2', params: [1] }, /one statement/],
    [{ command: 'SELECT 1', params: 1 }, /"params" must be an array or an object/],
  ]);
});

t.test('a command is one transaction, committed before its answer', async (t) => {
  const { command, sql } = await setUp(t);
  t.strictSame(
    (await command('CREATE TABLE k (id int PRIMARY KEY); INSERT INTO k VALUES (1), (2)')).json.tag,
    'INSERT 0 2',
  );
  t.match(await command('INSERT INTO k VALUES (3) RETURNING id'), {
    json: { result: [{ id: 3 }] },
  });
  t.match(await command('INSERT INTO k VALUES (4); INSERT INTO k VALUES (1)'), {
    status: 409,
    json: { code: 'unique_violation', sqlstate: '23505', detail: /\(id\)=\(1\)/ },
  });
  t.match(await command('INSERT INTO k VALUES (5); SELECT 1 / (id - 5) FROM k; SELECT 1'), {
    status: 400,
  });
  t.match(await command('BEGIN; INSERT INTO k VALUES (6)'), {
    status: 400,
    json: { error: /rolled back/ },
  });
  t.match(await command('BEGIN; INSERT INTO k VALUES (7); COMMIT'), { json: { tag: 'COMMIT' } });
  t.strictSame((await sql('SELECT id FROM k ORDER BY 1')).flat(), ['1', '2', '3', '7']);
  t.match(await command('DROP TABLE IF EXISTS none'), {
    json: { notices: [{ message: /skipping/ }] },
  });
});

t.test('sydraQL runs too', async (t) => {
  const { command, rows } = await setUp(t);
  const language = 'sydraql';
  t.strictSame(
    await rows("select time, value from m.v where time > 0 and tag.host = 'b'", { language }),
    [{ time: 20, value: 2 }],
  );
  t.match(await command('select v from m', { language }), {
    status: 400,
    json: { code: 'time_range_required' },
  });
});

t.test('sydraQL changes rows, and takes parameters', async (t) => {
  const { api, command, rows } = await setUp(t);
  const language = 'sydraql';
  const host = "c'); -- $1";
  const insert = 'insert into m (time, tag.host, v) values ($1, $2, 1-$3)';
  t.strictSame((await command(insert, { language, params: [30, host, -5] })).json, {
    result: [{ rows_affected: 1 }],
    tag: 'INSERT 0 1',
  });
  const select = `select host, v, ':h' as s from m -- it's :h
    where time >= :from and host = :h and host !~ /:h'/ and time < 2000-01-01T00:00:00Z`;
  t.strictSame(await rows(select, { language, params: { from: 30, h: host } }), [
    { host, v: 6, s: ':h' },
  ]);
  const [id] = (await api('query/find', { tags: { host: 'b' } })).json;
  t.match(await command('delete from by_id($1) where time > 0', { language, params: [id] }), {
    json: { tag: 'DELETE 1' },
  });
  t.match(await command('explain select v from m where time > 0', { language }), {
    json: { tag: 'EXPLAIN' },
  });
  await refuses(t, api, 'command/sydra', [
    [{ language, command: 'select $2', params: [1] }, /no parameter \$2/],
    [{ language, command: 'select $1', params: [[1]] }, /must be a string, a number/],
    [{ language, command: "select $1, 'open", params: [1] }, /not closed/],
    [{ language, command: `select ${'$1,'.repeat(10_001)}`, params: [1] }, /limit of 10000/],
  ]);
});

t.test('errors name their cause and place', async (t) => {
  const { api, command } = await setUp(t);
  t.match(await command('SELECT hots FROM m'), {
    status: 400,
    json: { code: 'undefined_column', sqlstate: '42703', hint: /host/, span: { start: 7 } },
  });
  t.match(await command('SET statement_timeout = 1; SELECT pg_sleep(60)'), {
    json: { sqlstate: '57014' },
  });
  await refuses(t, api, 'command/sydra', [
    [{}, /"command" is required/],
    [{ command: 'SELEC' }, /syntax error/],
    [{ command: 'COPY m FROM STDIN' }, /COPY over HTTP/],
    [{ command: 'SELECT 1', language: 'cypher' }, /"language" must be one of sql, sydraql/],
  ]);
  await refuses(t, api, 'command/sydra?db=other', [[{ command: 'SELECT 1' }, /another database/]]);
  await refuses(t, api, 'command/a%0Ab', [[{ command: 'SELECT 1' }, /control character/]]);
  t.match(await api('command/none', { command: 'SELECT 1' }), { status: 404 });
});

t.test('an error after the first megabyte is never taken for success', async (t) => {
  const { url, command } = await setUp(t);
  const body = { command: 'SELECT i, 1 / (200000 - i) FROM generate_series(1, 200000) i' };
  const response = await fetch(`${url}/api/v1/command/sydra`, {
    method: 'POST',
    body: JSON.stringify(body),
  });
  const { result, ...ending } = await response.json();
  t.ok(result.length > 0);
  t.strictSame(Object.keys(ending).slice(0, 4), ['error', 'code', 'status', 'sqlstate']);
  await t.rejects(command(body.command, { format: 'csv' }), /terminated/);

  const session = connect(url);
  t.teardown(() => session.destroy());
  const stream = session.request({
    ':method': 'POST',
    ':path': '/api/v1/command/sydra?format=csv',
  });
  await t.rejects(once(stream.end(JSON.stringify(body)).resume(), 'close'), /INTERNAL_ERROR/);
});

t.test('a client that leaves ends its statement and its transaction', async (t) => {
  const { url, sql } = await setUp(t);
  await sql('CREATE TABLE k (id int PRIMARY KEY)');
  const endless = request(`${url}/api/v1/command/sydra`, { method: 'POST' });
  endless.end(
    JSON.stringify({
      command: 'INSERT INTO k VALUES (1); SELECT generate_series(1, 1e15::bigint)',
    }),
  );
  await once(endless, 'response');
  endless.destroy();
  // This waits for as long as the other transaction holds the key.
  t.strictSame(await sql('INSERT INTO k VALUES (1) RETURNING id'), [['1']]);
});
