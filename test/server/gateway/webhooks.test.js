import { createHmac } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { backoffMs } from '../../../dist/server/gateway/webhooks/delivery.js';
import { send, startUpstream } from '../../support/gateway.js';
import { startTestServer } from '../../support/server.js';

const secret = 'shared';
const signatureOf = (body, key = secret) => createHmac('sha256', key).update(body).digest('hex');

/** The target deals with each call as the next of `script` says: a status, `reset` or `silence`. */
async function start(t, settings = {}, config = {}) {
  const [script, calls] = [[], []];
  const target = await startUpstream(t, async (request, response) => {
    calls.push({ url: request.url, headers: request.headers, body: await buffer(request) });
    const step = script.shift() ?? 200;
    if (step === 'reset') request.socket.resetAndDestroy();
    else if (step !== 'silence') response.writeHead(step, { location: '/moved' }).end('answer');
  });
  const webhook = {
    name: 'ci',
    path: '/hooks/ci',
    secret,
    target_url: `${target.url}/in?key=1`,
    initial_backoff: '1ms',
    ...settings,
  };
  const server = await startTestServer(t, { webhooks: [webhook], ...config });
  const call = (body, headers = { 'x-webhook-signature': signatureOf(body) }) =>
    send(server.httpPort, '/hooks/ci', { body, headers });
  return { ...server, call, script, calls, target };
}

t.test('a signed body is forwarded as it came', async (t) => {
  const { call, calls, target } = await start(t, { signature_header: 'X-Hub-Signature-256' });
  const body = gzipSync('{"a": 1}');
  for (const signature of [signatureOf(body), `sha256=${signatureOf(body).toUpperCase()}`]) {
    const sent = {
      'x-hub-signature-256': signature,
      'content-encoding': 'gzip',
      'content-type': 'application/json',
      'x-event': 'push',
    };
    const { status, headers } = await call(body, { ...sent, 'x-router-webhook-attempt': '9' });
    t.equal(status, 202);
    t.same(calls.at(-1).body, body);
    t.has(calls.at(-1), {
      url: '/in?key=1',
      headers: {
        ...sent,
        host: `127.0.0.1:${target.port}`,
        'x-router-webhook-name': 'ci',
        'x-router-webhook-attempt': '1',
        'x-request-id': headers['x-request-id'],
      },
    });
  }
});

t.test('anything else is refused, and goes nowhere', async (t) => {
  const { call, calls, httpPort, sql } = await start(t, { table: 'hooks' });
  const good = signatureOf('{}');
  for (const signature of [
    '',
    signatureOf('{}', 'other'),
    signatureOf('{ }'),
    good.slice(2),
    `${good}00`,
    `sha1=${good}`,
    'z'.repeat(64),
  ])
    t.has((await call('{}', { 'x-webhook-signature': signature })).json, {
      status: 401,
      code: 'bad_signature',
    });
  t.equal((await call('{}', {})).status, 401);
  t.has(await send(httpPort, '/hooks/ci'), { status: 405, headers: { allow: 'POST' } });
  const large = 'x'.repeat(1024 * 1024 + 1);
  for (const framing of [{}, { 'transfer-encoding': 'chunked' }])
    t.equal(
      (
        await call(large, {
          ...framing,
          connection: 'keep-alive',
          'x-webhook-signature': signatureOf(large),
        })
      ).status,
      413,
    );
  t.equal((await call(Buffer.of(0xff, 0, 1))).status, 400);
  t.same(calls, []);
  await t.rejects(sql('SELECT * FROM hooks'), { code: '42P01' });
});

t.test('network errors and 5xx are tried again, and nothing else is', async (t) => {
  const { call, script, calls } = await start(t);
  for (const [steps, status] of [
    [[500, 'reset', 204], 202],
    [[503, 502, 500], 502],
    [[400], 502],
    [[429], 502],
    [[302], 502],
    [[500, 404], 502],
  ]) {
    script.push(...steps);
    t.equal((await call('{}')).status, status, steps.join());
    t.same(
      calls.splice(0).map(({ headers, body }) => `${headers['x-router-webhook-attempt']} ${body}`),
      steps.map((_, i) => `${i + 1} {}`),
    );
  }
  t.same(
    [1, 2, 3, 4, 5].map((attempt) => backoffMs(750, attempt)),
    [750, 1500, 3000, 4000, 4000],
  );

  const impatient = await start(t, { timeout: '50ms', max_attempts: 2, initial_backoff: '200ms' });
  impatient.script.push('silence', 'silence');
  const startedMs = performance.now();
  t.has((await impatient.call('{}')).json, {
    status: 502,
    detail: 'not delivered after 2 attempts: no answer within 50 ms',
  });
  t.ok(performance.now() - startedMs >= 290, 'it waits between attempts');
});

t.test('with a table, each payload is a row that outlives the server', async (t) => {
  const settings = { table: 'web "hooks"', target_url: undefined };
  const first = await start(t, settings, { gateway: { database: 'events' } });
  const answers = await Promise.all(
    Array.from({ length: 20 }, () => first.call('{"id": 9007199254740993, "s": "\'é"}')),
  );
  for (const body of ['a=1&b=2', '{"s": "\\u0000"}', '']) answers.push(await first.call(body));
  t.same(new Set(answers.map(({ status }) => status)), new Set([202]));
  await first.stop();

  const { sql } = await startTestServer(t, { data_dir: first.folder });
  t.same(
    await sql(
      `SELECT name, pg_typeof(payload), payload ->> 'id', coalesce(payload ->> 's', payload #>> '{}'), count(*)
      FROM "web ""hooks""" WHERE time > now() - interval '1 hour' GROUP BY 1, 2, 3, 4 ORDER BY 4`,
      { database: 'events' },
    ),
    [
      ['ci', 'jsonb', null, '', '1'],
      ['ci', 'jsonb', '9007199254740993', "'é", '20'],
      ['ci', 'jsonb', null, 'a=1&b=2', '1'],
      ['ci', 'jsonb', null, '{"s": "\\u0000"}', '1'],
    ],
  );
});

t.test(
  'a payload is stored even if it is not delivered, and is not delivered unless stored',
  async (t) => {
    const { call, script, calls, sql } = await start(t, { table: 'hooks' });
    script.push(400);
    t.equal((await call('[1]')).status, 502);
    t.same(await sql('SELECT payload FROM hooks'), [['[1]']]);
    await sql('DROP TABLE hooks; CREATE TABLE hooks (other int)');
    t.match((await call('[2]')).json, { status: 502, detail: /could not store.*"time"/ });
    t.equal(calls.length, 1);
  },
);
