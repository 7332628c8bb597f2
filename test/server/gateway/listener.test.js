import { once } from 'node:events';
import { Agent } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { connect as connectTls } from 'node:tls';
import t from 'tap';
import { makeCertificate } from '../../support/certificate.js';
import {
  bearer,
  connectHttp2,
  eventually,
  send,
  sendHttp2,
  startProxy,
} from '../../support/gateway.js';
import { startTestServer } from '../../support/server.js';

const { files, ca } = makeCertificate();
const tls = { ca, servername: 'localhost' };

t.test('one port speaks HTTP/1.1 and HTTP/2, plain and over TLS', async (t) => {
  const { httpPort, sql } = await startProxy(t, undefined, {}, { tls: files });
  const headers = bearer('svc.read', 'sydra.write');
  const clients = {
    plain: (path, body) => send(httpPort, path, { headers, body }),
    tls: (path, body) => send(httpPort, path, { headers, body, tls }),
    h2c: (path, body) => sendHttp2(connectHttp2(t, httpPort), path, { headers, body }),
    h2tls: (path, body) => sendHttp2(connectHttp2(t, httpPort, tls), path, { headers, body }),
  };
  for (const [name, ask] of Object.entries(clients)) {
    t.has(await ask('/health'), { status: 200, json: { status: 'ok' } }, name);
    t.equal((await ask('/write', `m,via=${name} v=1`)).status, 204);
    t.has((await ask('/v1/svc/a?b=c', 'hello')).json, {
      url: '/v1/svc/a?b=c',
      body: 'hello',
      headers: {
        'x-forwarded-proto': name.includes('tls') ? 'https' : 'http',
        'x-forwarded-host': `${name === 'h2tls' ? 'localhost' : '127.0.0.1'}:${httpPort}`,
      },
    });
    t.has((await ask('/v1/svc')).json, { method: 'GET', body: '' });
    t.equal((await ask('/nowhere')).status, 404);
  }
  t.same((await sql('SELECT via FROM m ORDER BY 1')).flat(), ['h2c', 'h2tls', 'plain', 'tls']);
});

t.test('every answer has ids and security headers, and every request a log line', async (t) => {
  const { ask, logs } = await startProxy(t);
  const seen = new Set();
  for (const [path, status] of [
    ['/health', 200],
    ['/v1/svc/a', 200],
    ['/nowhere', 404],
    ['/%zz', 400],
    ['/metrics', 403],
  ]) {
    const { headers, ...answer } = await ask(`${path}?p=hunter2`);
    t.equal(answer.status, status, path);
    t.match(headers, {
      'x-request-id': /^[\da-f]{32}$/,
      'x-trace-id': /^[\da-f]{32}$/,
      'x-content-type-options': 'nosniff',
      'x-frame-options': 'DENY',
      'referrer-policy': 'no-referrer',
    });
    seen.add(headers['x-request-id']).add(headers['x-trace-id']);
    const line = await eventually(() =>
      logs.find((each) => each.requestId === headers['x-request-id']),
    );
    t.match(line, {
      msg: 'request',
      traceId: headers['x-trace-id'],
      method: 'GET',
      path,
      status,
      client: '127.0.0.1',
      durationMs: Number,
    });
  }
  t.equal(seen.size, 10);
  t.notMatch(JSON.stringify(logs), 'hunter2');

  const ids = { 'x-request-id': 'r-1', 'x-trace-id': 't-1' };
  t.has(await ask('/v1/svc', { headers: ids }), { headers: ids, json: { headers: ids } }, 'kept');
  for (const id of ['a b', '<script>', 'x'.repeat(129), 'é']) {
    const { headers } = await ask('/health', { headers: { 'x-request-id': id, 'x-trace-id': id } });
    t.same([headers['x-request-id'].length, headers['x-trace-id'].length], [32, 32], 'replaced');
  }
  const traceId = '4bf92f3577b34da6a3ce929d0e0e4736';
  const traceparent = `00-${traceId}-00f067aa0ba902b7-01`;
  t.equal((await ask('/health', { headers: { traceparent } })).headers['x-trace-id'], traceId);
});

t.test('an unknown path is a 404 problem, with or without a credential', async (t) => {
  const { httpPort } = await startProxy(t);
  for (const path of [
    '/index.html',
    '/v1/other',
    '/v1/svcs',
    '/__admin/nothing',
    '//',
    '/a/../b',
  ]) {
    const { status, headers, json } = await send(httpPort, path);
    t.same(
      [status, headers['content-type'].split(';')[0]],
      [404, 'application/problem+json'],
      path,
    );
    t.match(json, {
      type: 'about:blank',
      title: 'Not Found',
      status: 404,
      detail: path,
      instance: path,
      traceId: headers['x-trace-id'],
    });
  }
  t.has((await send(httpPort, '/api/v1/nothing')).json, { code: 'not_found', status: 404 });
  t.equal((await send(httpPort, '/health', { method: 'PROPFIND' })).status, 404);
});

t.test('an offer to upgrade to h2c is declined, and the request served', async (t) => {
  const { httpPort, sql } = await startTestServer(t);
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  t.teardown(() => agent.destroy());
  const warnings = [];
  process.on('warning', (warning) => warnings.push(warning.message));
  const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };
  for (let i = 1; i <= 20; i++)
    await send(httpPort, '/write', { agent, headers, body: `m v=${i} ${i}000` });
  t.same(await sql('SELECT sum(v) FROM m'), [['210']]);
  t.same(warnings, []);
});

t.test('first bytes may come one at a time, and requests may be pipelined', async (t) => {
  const { httpPort, sql } = await startTestServer(t);
  const socket = connect(httpPort, '127.0.0.1').setNoDelay();
  const write = (value, last) =>
    `POST /write HTTP/1.1\r\nHost: localhost\r\nContent-Length: 7\r\n${last ? 'Connection: close\r\n' : ''}\r\nm v=${value} 1`;
  socket.write('P');
  await setTimeout(50);
  socket.write((write(1) + write(2) + write(3, true)).slice(1));
  t.equal((await text(socket)).match(/HTTP\/1.1 204/g).length, 3);
  t.same(await sql('SELECT v FROM m'), [['3']]);
});

t.test('an HTTP/2 upload that is cut off stores nothing', async (t) => {
  const { httpPort, logs, sql, write } = await startTestServer(t);
  await write('m v=1 1');
  for (const cut of [(cancelling) => cancelling.abort(), (_, socket) => socket.destroy()]) {
    const socket = connect(httpPort, '127.0.0.1');
    const session = connectHttp2(t, httpPort, undefined, { createConnection: () => socket });
    const cancelling = new AbortController();
    const stream = session.request(
      { ':method': 'POST', ':path': '/write' },
      { signal: cancelling.signal },
    );
    await new Promise((resolve) => stream.on('error', () => {}).write('m v=2 2000\n', resolve));
    await sendHttp2(session, '/health');
    logs.length = 0;
    cut(cancelling, socket);
    await eventually(() => logs.find(({ path, status }) => path === '/write' && status === 499));
  }
  t.same(await sql('SELECT v FROM m'), [['1']]);
});

t.test(
  'bytes that are no protocol end only their connection; idle ones do not delay a stop',
  async (t) => {
    const { httpPort, stop } = await startTestServer(t, { shutdown_timeout: '1h', tls: files });
    for (const options of [{}, { ALPNProtocols: ['h2'] }, { ca: undefined }]) {
      const socket = connectTls({ host: '127.0.0.1', port: httpPort, ...tls, ...options });
      await once(socket, 'secureConnect').catch(() => {});
      socket.destroy();
    }
    await eventually(async () =>
      /^sydradb_http_connections 1$/m.test((await send(httpPort, '/metrics')).text),
    );
    for (const bytes of [
      'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n',
      'PRI * nonsense that is long enough',
      '\x16\x03\x01',
      '\0\0\0\0',
      'PR',
      '',
    ]) {
      const socket = connect(httpPort, '127.0.0.1').on('error', () => {});
      await once(socket.resume().end(bytes), 'close');
    }
    const silent = connect(httpPort, '127.0.0.1')
      .on('error', () => {})
      .resume();
    const session = connectHttp2(t, httpPort);
    t.equal((await sendHttp2(session, '/health')).status, 200);
    await Promise.all([stop(), once(silent, 'close'), once(session, 'close')]);
  },
);
