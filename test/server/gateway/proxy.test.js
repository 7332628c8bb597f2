import { once } from 'node:events';
import http2 from 'node:http2';
import https from 'node:https';
import { readFileSync } from 'node:fs';
import t from 'tap';
import { makeCertificate } from '../../support/certificate.js';
import {
  bearer,
  connectHttp2,
  echo,
  listenOnLoopback,
  open,
  sendHttp2,
  startBrokenUpstream,
  startGateway,
  startProxy,
  startUpstream,
} from '../../support/gateway.js';

const MIB = 1024 * 1024;

t.test('the upstream gets its own Host, our headers, and none that are for one hop', async (t) => {
  const { ask, upstream, httpPort } = await startProxy(t);
  const { json, headers } = await ask('/v1/svc/a%20b/?x=1&y=..', {
    method: 'PUT',
    body: 'hello',
    headers: {
      connection: 'keep-alive, X-Private, x-request-id',
      'x-private': '1',
      'keep-alive': 'timeout=5',
      te: 'trailers',
      'proxy-authorization': 'Basic eDp5',
      expect: '100-continue',
      'x-forwarded-for': '192.0.2.1',
      'x-forwarded-host': 'other.example',
      'x-forwarded-proto': 'https',
      'x-forwarded-port': '1',
      forwarded: 'for=192.0.2.1',
      'x-real-ip': '192.0.2.1',
      'cf-ipcountry': 'NZ',
      'x-router-product': 'other',
      'x-router-webhook-name': 'other',
      'x-kept': 'yes',
      'content-length': 5,
    },
  });
  t.same(json, {
    method: 'PUT',
    url: '/v1/svc/a%20b/?x=1&y=..',
    body: 'hello',
    headers: {
      ...bearer('svc.read'),
      host: `127.0.0.1:${upstream.port}`,
      connection: 'keep-alive',
      'content-length': '5',
      'x-kept': 'yes',
      'x-router-product': 'svc',
      'x-request-id': headers['x-request-id'],
      'x-trace-id': headers['x-trace-id'],
      'x-forwarded-for': '127.0.0.1',
      'x-forwarded-host': `127.0.0.1:${httpPort}`,
      'x-forwarded-proto': 'http',
    },
  });
  for (let i = 0; i < 20; i++) await ask('/v1/svc');
  t.ok(upstream.sockets.length < 5, 'connections are kept alive');
});

t.test("the client gets the upstream's status, headers and trailers", async (t) => {
  const { ask, httpPort } = await startProxy(t, (request, response) => {
    response.writeEarlyHints({ link: '</a.css>; rel=preload' });
    response.writeHead(Number(request.url.split('/').at(-1)), {
      'set-cookie': ['a=1', 'b=2'],
      connection: 'x-private',
      'x-private': '1',
      location: '/elsewhere',
      'x-request-id': 'theirs',
      'x-frame-options': 'SAMEORIGIN',
      vary: 'Accept',
    });
    response.addTrailers({ 'x-sum': '7' });
    response.end('body');
  });
  const headers = { ...bearer('svc.read'), 'x-request-id': 'ours' };
  const expected = {
    'set-cookie': ['a=1', 'b=2'],
    'x-private': undefined,
    'x-request-id': 'ours',
    'x-frame-options': 'SAMEORIGIN',
    vary: 'Accept, Origin',
  };
  const session = connectHttp2(t, httpPort);
  for (const [status, text] of [
    [201, 'body'],
    [204, ''],
    [302, 'body'],
    [304, ''],
    [503, 'body'],
  ]) {
    t.has(await ask(`/v1/svc/${status}`, { headers }), { status, text, headers: expected });
    t.has(await sendHttp2(session, `/v1/svc/${status}`, { headers }), {
      status,
      text,
      headers: expected,
    });
  }
  t.same((await ask('/v1/svc/200')).trailers, { 'x-sum': '7' });
  t.has(await ask('/v1/svc/200', { method: 'HEAD' }), { status: 200, text: '' });
  t.has(await sendHttp2(session, '/v1/svc/200', { headers: { ...headers, ':method': 'HEAD' } }), {
    status: 200,
    text: '',
  });
});

t.test('the longest prefix wins, and no dot segment leads out of one', async (t) => {
  const seen = [];
  const { url } = await startUpstream(
    t,
    (request, response) => seen.push(request.url) && echo(request, response),
  );
  const { ask } = await startGateway(t, {
    upstreams: [
      { name: 'svc', base_url: url },
      {
        name: 'deep',
        base_url: `${url.replace('//', '//u:p%40ss@')}/base/`,
        prefix: '/v1/svc/deep/',
        scopes: ['svc.read'],
      },
    ],
  });
  for (const rest of [
    '..',
    '../x',
    './x',
    'a/../../x',
    '%2e%2e/x',
    '.%2E/x',
    '..%2fx',
    'a%2f..%2f..',
    '..\\x',
    'a%5c..%5cx',
    '..;/x',
    '%252e%252e/x',
    '..?a',
  ]) {
    t.has((await ask(`/v1/svc/${rest}`)).json, { status: 400, code: 'bad_path' }, rest);
  }
  t.same(seen, []);
  for (const rest of ['.well-known/a', 'a..b', '...', 'a%2Fb', 'deeper'])
    t.has((await ask(`/v1/svc/${rest}`)).json, {
      url: `/v1/svc/${rest}`,
      headers: { 'x-router-product': 'svc' },
    });
  t.has((await ask('/v1/svc/deep/a')).json, {
    url: '/base/v1/svc/deep/a',
    headers: { 'x-router-product': 'deep', authorization: `Basic ${btoa('u:p@ss')}` },
  });
});

t.test('bodies are limited, whether or not they say their length', async (t) => {
  const { url } = await startUpstream(t);
  const upstreams = [['svc'], ['small', 10], ['any', 0]].map(([name, max_body_bytes]) => ({
    name,
    base_url: url,
    max_body_bytes,
    scopes: ['svc.read'],
  }));
  const { ask, httpPort } = await startGateway(t, { upstreams });
  const session = connectHttp2(t, httpPort);
  for (const [name, sizeBytes, status] of [
    ['svc', MIB, 200],
    ['svc', MIB + 1, 413],
    ['svc', 3 * MIB, 413],
    ['small', 10, 200],
    ['small', 11, 413],
    ['any', 3 * MIB, 200],
  ]) {
    const body = 'x'.repeat(sizeBytes);
    const kept = { connection: 'keep-alive' };
    for (const answer of [
      await ask(`/v1/${name}`, { body, headers: kept }),
      await ask(`/v1/${name}`, {
        body,
        headers: { ...kept, 'transfer-encoding': 'chunked', 'content-type': 'application/grpc' },
      }),
      await sendHttp2(session, `/v1/${name}`, { body, headers: bearer('svc.read') }),
    ])
      t.same(
        [answer.status, answer.json.body?.length ?? sizeBytes],
        [status, sizeBytes],
        `${name} ${sizeBytes}`,
      );
  }
  const body = `m s="${'x'.repeat(1000)}"\n`.repeat(2000);
  t.equal(
    (await ask('/write', { body, headers: bearer('sydra.write') })).status,
    204,
    'but not those of ingest',
  );
});

t.test('an upstream that is broken is 502, and a silent one 504', async (t) => {
  const [broken, silent, garbled, cut] = await Promise.all([
    startBrokenUpstream(t),
    startUpstream(t, () => {}),
    startUpstream(t, ({ socket }) => socket.end('nonsense\r\n\r\n')),
    startUpstream(t, (request, response) => response.write('half', () => request.socket.destroy())),
  ]);
  const silent2 = await listenOnLoopback(
    t,
    http2.createServer(() => {}),
  );
  const upstreams = Object.entries({ broken, silent, garbled, cut, broken2: broken, silent2 }).map(
    ([name, { url }]) => ({
      name,
      base_url: url,
      scopes: ['svc.read'],
      http2: name.endsWith('2'),
      timeout: name.startsWith('silent') ? '200ms' : '1m',
    }),
  );
  const { ask, logs } = await startGateway(t, { upstreams });
  for (const [name, status] of [
    ['broken', 502],
    ['garbled', 502],
    ['silent', 504],
    ['broken2', 502],
    ['silent2', 504],
  ]) {
    for (const answer of await Promise.all([
      ask(`/v1/${name}`),
      ask(`/v1/${name}`, { body: 'x' }),
    ])) {
      t.match(
        answer,
        {
          status,
          headers: { 'content-type': 'application/problem+json' },
          json: { status, detail: name },
        },
        name,
      );
      t.notMatch(answer.text, '127.0.0.1');
    }
  }
  const unread = { body: 'x'.repeat(MIB), headers: { connection: 'keep-alive' } };
  t.equal((await ask('/v1/silent2', unread)).status, 504, 'also one that does not read');
  await t.rejects(ask('/v1/cut'), /aborted/, 'half an answer is not passed off as a whole one');
  t.ok(logs.some(({ upstream, failure }) => upstream === 'broken' && failure));
});

t.test('when the client leaves, the upstream request is cancelled', async (t) => {
  const { httpPort, upstream } = await startProxy(t, () => {});
  for (const method of ['GET', 'POST']) {
    const request = open(httpPort, '/v1/svc', { method, headers: bearer('svc.read') }).on(
      'error',
      () => {},
    );
    if (method === 'GET') request.end();
    else request.write('unfinished');
    const [received, response] = await once(upstream.server, 'request');
    request.destroy();
    await once(response, 'close');
    t.equal(received.complete, method === 'GET');
  }
});

t.test(
  'TLS to an upstream: its authority, a client certificate, and no old protocol',
  async (t) => {
    const [own, client, stranger] = [makeCertificate(), makeCertificate(), makeCertificate()];
    const pair = { cert: own.ca, key: readFileSync(own.files.key_file) };
    const mutual = await listenOnLoopback(
      t,
      http2.createSecureServer(
        { ...pair, allowHTTP1: true, requestCert: true, ca: client.ca },
        echo,
      ),
    );
    const old = await listenOnLoopback(
      t,
      https.createServer(
        { ...pair, minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'DEFAULT@SECLEVEL=0' },
        echo,
      ),
    );
    const ca_file = own.files.cert_file;
    const identity = {
      client_cert_file: client.files.cert_file,
      client_key_file: client.files.key_file,
    };
    const cases = [
      [200, { tls: { ca_file, ...identity } }],
      [200, { tls: { ca_file, ...identity }, http2: true }],
      [200, { tls: { insecure_skip_verify: true, ...identity } }],
      [502, { tls: { ca_file } }],
      [502, { tls: { ca_file }, http2: true }],
      [502, { tls: identity }],
      [502, { tls: identity, http2: true }],
      [502, { tls: { ca_file: stranger.files.cert_file, ...identity } }],
      [502, { tls: { ca_file }, base_url: `https://localhost:${old.port}` }],
    ];
    const upstreams = cases.map(([, settings], i) => ({
      name: `u${i}`,
      base_url: `https://localhost:${mutual.port}`,
      scopes: ['svc.read'],
      ...settings,
    }));
    const { ask } = await startGateway(t, { upstreams });
    for (const [i, [status]] of cases.entries())
      t.equal((await ask(`/v1/u${i}`)).status, status, `case ${i}`);
    t.same(
      (await ask('/readyz')).json.upstreams.map(({ healthy }) => healthy),
      cases.map(([status]) => status === 200),
      'each is probed with its own settings',
    );

    const unusable = [{ ...upstreams[0], tls: { ca_file: own.files.key_file } }];
    await t.rejects(
      startGateway(t, { upstreams: unusable }),
      /upstream "u0": could not load its tls files/,
    );
  },
);
