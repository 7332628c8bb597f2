import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { startTestServer } from '../../support/server.js';

const ROUTES = [
  '/write?db=d&rp=autogen&consistency=any',
  '/api/v2/write?bucket=d&org=o',
  '/api/v3/write_lp?db=d&no_sync=true',
  '/api/v1/ts/d/write?',
];
const IN_D = { database: 'd' };

t.test("every route takes every version's precisions", async (t) => {
  const { post, sql } = await startTestServer(t);
  const counts = [
    ['h', 472_222],
    ['m', 472_222 * 60],
    ['s second auto', '1699999200'],
    ['ms millisecond auto', '1699999200000'],
    ['u us µ µs microsecond auto', '1699999200000000'],
    ['n ns nanosecond auto', '1699999200000000000'],
  ];
  let sent = 0;
  for (const route of ROUTES) {
    for (const [names, count] of counts) {
      for (const name of names.split(' ')) {
        const { status } = await post(`${route}&precision=${name}`, `m,n=${sent++} v=1 ${count}`);
        if (status !== 204) t.fail(`${route} ${name}: ${status}`);
      }
    }
  }
  await post(ROUTES[2], 'm,n=a v=1 1699999200');
  await post(ROUTES[3], 'm,n=b v=1 1699999200000000000');
  t.same(await sql('SELECT time, count(*) FROM m GROUP BY 1', IN_D), [
    ['2023-11-14 22:00:00+00', String(sent + 2)],
  ]);
  t.match(await post('/api/v1/ts/a%00/write', 'm v=1'), {
    status: 400,
    json: { error: /control/ },
  });
});

t.test('a chunked body with a mark, CRLF and a line feed in a string', async (t) => {
  const { url, sql } = await startTestServer(t);
  const body = Buffer.from('\ufeffm v=1.5,s="é\nb" 1\r\nm v=2i 2\r\n');
  for (const [encoding, bytes] of [
    ['identity', body],
    ['gzip', gzipSync(body)],
  ]) {
    const sent = request(`${url}/write?db=${encoding}`, {
      method: 'POST',
      headers: { 'content-encoding': encoding },
    });
    for (const byte of bytes) sent.write(Buffer.of(byte));
    const [response] = await once(sent.end(), 'response');
    t.same([response.statusCode, sent.chunkedEncoding, await text(response)], [204, true, '']);
    t.same(await sql('SELECT v, s FROM m ORDER BY v', { database: encoding }), [
      ['1.5', 'é\nb'],
      ['2', null],
    ]);
  }
});

t.test('gzip that inflates past the limit is refused before the rest is sent', async (t) => {
  const { url } = await startTestServer(t);
  const sent = request(`${url}/write`, { method: 'POST', headers: { 'content-encoding': 'gzip' } });
  const member = gzipSync(Buffer.alloc(8 << 20, '\n'));
  for (let i = 0; i < 10; i++) sent.write(member);
  const [response] = await once(sent, 'response');
  t.match(JSON.parse(await text(response)), { status: 413, code: 'body_too_large' });
  sent.destroy();
});

t.test('accept_partial=false, count_merged and integers', async (t) => {
  const { post, sql } = await startTestServer(t);
  t.match(await post('/api/v3/write_lp?accept_partial=false', 'm v=1 1\nbad'), {
    status: 400,
    json: { ingested: 0, rejected: 1 },
  });
  await t.rejects(sql('SELECT * FROM m'), { code: '42P01' });

  const count = async (lines) => (await post('/write?count_merged=true', lines.join('\n'))).json;
  t.same(await count(['m,a=1,b=2 v=1 1001', 'm,b=2,a=1 v=2 1001', 'm,a=1,b=2 v=3 1002']), {
    ingested: 3,
    merged: 1,
  });
  await post('/__admin/flush');
  const again = ['m,a=1,b=2 v=4 1002', 'm,a=1,b=2 v=5 1000', 'm,a=1,b=2,c=3 v=6 1002', 'bad'];
  t.has(await count(again), { ingested: 3, merged: 1, rejected: 1 });
  t.same(await sql('SELECT count(*) FROM m'), [['4']]);

  await post(
    '/api/v1/ingest?integers=bigint',
    '{"metric":"n","ts":1,"fields":{"i":9007199254740993,"f":2.0}}\n{"metric":"n","ts":2,"fields":{"i":null}}',
  );
  t.same(await sql('SELECT i, pg_typeof(f) FROM n ORDER BY time'), [
    ['9007199254740993', 'double precision'],
    [null, 'double precision'],
  ]);
});

t.test('/ping and /query', async (t) => {
  const { url, post, sql } = await startTestServer(t);
  for (const method of ['GET', 'HEAD']) {
    const { status, headers } = await fetch(`${url}/ping`, { method });
    t.match([status, headers.get('x-influxdb-version')], [204, /^\d+\.\d+\.\d+$/]);
  }
  const form = (q) => post('/query', new URLSearchParams({ q }));
  for (const answer of [
    await form('CREATE DATABASE "telegraf"'),
    await form('create database telegraf;'),
    await post(`/query?q=${encodeURIComponent('CREATE DATABASE "a \\"b\\""')}`),
  ]) {
    t.same([answer.status, answer.json], [200, { results: [{ statement_id: 0 }] }]);
  }
  t.same(await sql('SELECT current_database()', { database: 'a "b"' }), [['a "b"']]);
  const { results } = await (await fetch(`${url}/query?q=SHOW+DATABASES`)).json();
  t.same(results[0].series[0].values.flat().sort(), ['a "b"', 'sydra', 'telegraf']);

  t.equal((await fetch(`${url}/query?q=CREATE+DATABASE+x`)).status, 405);
  t.match(await form('SELECT * FROM m'), { status: 400, json: { error: /send queries in SQL/ } });
  t.match(await form('CREATE DATABASE x WITH DURATION 1d'), { status: 400 });
  t.match(await form('CREATE DATABASE ""'), { status: 400, json: { error: /must not be empty/ } });
  t.match(await post('/query'), { status: 400, json: { error: /q is required/ } });
});

t.test('credentials in every form, which are never logged, and rights', async (t) => {
  const secret = 'a-secret-token';
  const { url, post, sql, logs } = await startTestServer(t, { auth_token: secret });
  const basic = (pair) => ({ authorization: `Basic ${Buffer.from(pair).toString('base64')}` });
  for (const route of [...ROUTES, '/query?q=CREATE+DATABASE+d', '/api/v1/write?']) {
    const body = route.startsWith('/api/v1/write') ? '' : 'm v=1 1';
    const statuses = [];
    for (const [query, headers] of [
      ['', { authorization: `Token ${secret}` }],
      ['', { authorization: `Bearer ${secret}` }],
      ['', basic(`anyone:${secret}`)],
      [`&u=anyone&p=${secret}`, {}],
      ['', {}],
    ]) {
      statuses.push((await post(route + query, body, headers)).status);
    }
    t.match(statuses.join(), /^(20[04],){4}401$/, route);
  }
  await post(`/write?precision=bad&p=${secret}`, '');
  await post(`/nowhere?p=${secret}`, '');
  t.notMatch(JSON.stringify(logs), secret);
  t.equal((await fetch(`${url}/ping`)).status, 204);

  await sql(
    "CREATE ROLE w LOGIN PASSWORD 'pw'; CREATE TABLE hidden (time timestamptz); GRANT INSERT, SELECT ON m TO w",
    { ...IN_D, password: secret },
  );
  t.match(await post('/query?q=CREATE+DATABASE+d', '', basic('w:pw')), { status: 200 });
  t.match(await post('/query?q=CREATE+DATABASE+e', '', basic('w:pw')), { status: 403 });
  t.match(await post(ROUTES[3], 'm v=2 2', basic('w:pw')), { status: 204 });
  t.match(await post(ROUTES[3], 'other v=2 2', basic('w:pw')), { status: 403 });
  t.match(await post(ROUTES[3], 'hidden v=2 2', basic('w:pw')), { status: 403 });
  const { tables } = await (
    await fetch(`${url}/api/v1/tables?db=d`, { headers: basic('w:pw') })
  ).json();
  t.match(tables, { length: 1, 0: { name: 'm', key: 'series', series_count: 1, row_count: 3 } });
  t.equal((await fetch(`${url}/api/v1/tables?db=e`, { headers: basic('w:pw') })).status, 404);
});
