import { once } from 'node:events';
import { request } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { startTestServer } from '../../support/server.js';

const point = (rest = '') => `{"metric":"m","ts":1,"value":1${rest}}`;

t.test('line protocol routes', async (t) => {
  const { post, sql } = await startTestServer(t);
  t.match(await post('/write?db=one&precision=s', 'm v=1 1'), { status: 204, text: /^$/ });
  t.match(
    await post('/api/v2/write?bucket=two&org=x&precision=ms', gzipSync('m v=2 2000'), {
      'content-encoding': 'gzip',
    }),
    { status: 204 },
  );
  t.match(await post('/write', ''), { status: 204 });
  t.same(await sql('SELECT * FROM m', { database: 'one' }), [['1970-01-01 00:00:01+00', '1']]);
  t.same(await sql('SELECT * FROM m', { database: 'two' }), [['1970-01-01 00:00:02+00', '2']]);
  await t.rejects(sql('SELECT * FROM m'), { code: '42P01' });
});

t.test('NDJSON is taken whatever the content type', async (t) => {
  const { post } = await startTestServer(t);
  for (const type of [
    'application/json',
    'application/x-www-form-urlencoded',
    'text/plain',
    ';;',
  ]) {
    const { status, json } = await post('/api/v1/ingest', `${point()}\n\n${point()}\n`, {
      'content-type': type,
    });
    t.same([status, json], [200, { ingested: 2 }], type);
  }
});

t.test('bad lines are named, and the good ones stored', async (t) => {
  const { post, sql } = await startTestServer(t);
  const { status, json } = await post(
    '/write?precision=s',
    'm v=1 1\nm v="x" 2\n\nnonsense\nm v=5 5',
  );
  t.equal(status, 400);
  t.match(json, {
    error: /^partial write/,
    code: 'bad_lines',
    status: 400,
    ingested: 2,
    rejected: 2,
  });
  t.match(json.lines, [
    { line: 2, error: /field "v"/ },
    { line: 4, error: /no fields/ },
  ]);
  t.same(await sql('SELECT v FROM m ORDER BY time'), [['1'], ['5']]);
  t.match((await post('/write', 'x\n'.repeat(1500))).json, {
    rejected: 1500,
    lines: { length: 1000 },
  });
});

t.test('conflicting metadata is 409, after a restart too', async (t) => {
  const first = await startTestServer(t);
  t.equal((await first.post('/api/v1/ingest', point(',"kind":"counter"'))).status, 200);
  t.equal(
    (await first.post('/api/v1/ingest', point(',"kind":"counter","unit":"bytes"'))).status,
    200,
  );
  await first.stop();
  const { post } = await startTestServer(t, { data_dir: first.folder });
  t.match(await post('/api/v1/ingest', `${point()}\n${point(',"unit":"bits"')}`), {
    status: 409,
    json: {
      code: 'metadata_conflict',
      ingested: 1,
      lines: [{ line: 2, error: /unit of metric "m" is "bytes"/ }],
    },
  });
});

t.test('requests that are wrong as a whole', async (t) => {
  const { post, url } = await startTestServer(t);
  const gzip = { 'content-encoding': 'gzip' };
  for (const [path, body, headers, status, error] of [
    ['/write?precision=days', 'm v=1', {}, 400, /precision/],
    ['/write?db=a&db=b', 'm v=1', {}, 400, /more than once/],
    ['/write?db=a%00', 'm v=1', {}, 400, /control character/],
    ['/write', 'm v=1', gzip, 400, /could not read the body/],
    ['/write', gzipSync('m v=1').subarray(0, 12), gzip, 400, /could not read the body/],
    ['/write', gzipSync('m v=1'), {}, 400, /Content-Encoding: gzip/],
    ['/write', 'm v=1', { 'content-encoding': 'br' }, 415, /"br"/],
    ['/write', gzipSync(Buffer.alloc(65 << 20, '\n')), gzip, 413, /limit of 67108864/],
    ['/write', Buffer.alloc(65 << 20, '\n'), {}, 413, /limit of 67108864/],
    ['/nowhere', '', {}, 404, /no route POST \/nowhere/],
    ['/%zz', '', {}, 400, /url/],
  ]) {
    t.match(
      await post(path, body, headers),
      { status, json: { error, status } },
      `${path} ${error}`,
    );
  }
  const health = await (await fetch(`${url}/health`)).json();
  t.match(health, {
    status: 'ok',
    uptime: Number,
    timestamp: /^\d{4}-.*Z$/,
    version: /^\d+\.\d+\.\d+$/,
  });
});

t.test('over mem_limit_bytes a writer gets 503, and succeeds when it tries again', async (t) => {
  const { post, url, sql } = await startTestServer(t, { mem_limit_bytes: 1 << 20 });
  const hog = request(`${url}/write`, { method: 'POST' });
  hog.write(`# ${'x'.repeat(2 << 20)}\n`);
  let answer;
  do answer = await setTimeout(20).then(() => post('/write', 'probe v=1 1'));
  while (answer.status === 204);
  t.match(answer, { status: 503, json: { code: 'overloaded', error: /mem_limit_bytes/ } });
  t.equal(answer.headers.get('retry-after'), '1');

  const [response] = await once(hog.end('m v=1 1'), 'response');
  t.equal(response.resume().statusCode, 204);
  t.equal((await post('/write', 'm v=2 2')).status, 204);
  t.same(await sql('SELECT count(*) FROM m'), [['2']]);
});

t.test('enable_influx and enable_prom turn their routes off', async (t) => {
  const on = await startTestServer(t);
  await on.write(['m v=1 1', 'm v=1 2']);
  t.match(await (await fetch(`${on.url}/metrics`)).text(), /^sydradb_ingested_rows_total 2$/m);
  const off = await startTestServer(t, { enable_influx: false, enable_prom: false });
  t.match(await off.post('/write', 'm v=1'), { status: 404, json: { error: /enable_influx/ } });
  t.equal((await fetch(`${off.url}/metrics`)).status, 404);
  t.equal((await off.post('/api/v1/ingest', point())).status, 200);
});
