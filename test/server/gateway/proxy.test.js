import { once } from 'node:events';
import http2 from 'node:http2';
import https from 'node:https';
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import t from 'tap';
import { makeCertificate } from '../../support/certificate.js';
import {
  answerTo,
  bearer,
  connectHttp2,
  echo,
  eventually,
  listenOnLoopback,
  open,
  send,
  sendHttp2,
  sign,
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

t.test('a token must be valid, and have a scope of the upstream', async (t) => {
  const auth = {
    secret: 'another secret of over thirty-two bytes',
    issuer: 'us',
    audiences: ['a', 'b'],
  };
  const { httpPort } = await startProxy(t, undefined, {}, { auth });
  const nowSeconds = Math.floor(Date.now() / 1000);
  const token = (claims, options) =>
    `Bearer ${sign({ iss: 'us', aud: 'b', scp: ['svc.read'], ...claims }, { ...auth, ...options })}`;
  const ask = (authorization) =>
    send(httpPort, '/v1/svc', { headers: authorization && { authorization } });
  for (const [status, authorization] of [
    [200, token({})],
    [
      200,
      token({ scp: 'other svc.write', aud: ['x', 'a'], exp: nowSeconds + 600 }).replace(
        'Bearer',
        'bearer',
      ),
    ],
    [200, token({ scp: undefined, scope: 'other svc.read' })],
    [403, token({ scp: ['other'], scope: 'svc.read' })],
    [403, token({ scp: undefined })],
    [403, token({ scp: ['svc.reader', 'sydra.admin', 7] })],
    [401, undefined],
    [401, 'Bearer'],
    [401, 'Bearer a.b.c'],
    [401, `Basic ${btoa('a:b')}`],
    [401, token({}, { secret: 'wrong' })],
    [401, token({}, { alg: 'none' })],
    [401, token({}, { alg: 'HS512' })],
    [401, token({ exp: nowSeconds - 1 })],
    [401, token({ nbf: nowSeconds + 600 })],
    [401, token({ iss: 'them' })],
    [401, token({ aud: 'c' })],
    [401, token({ aud: undefined })],
  ]) {
    for (const answer of [await ask(authorization), await ask(authorization)]) {
      t.equal(answer.status, status, authorization);
      if (status !== 200)
        t.match(answer, { json: { status }, headers: { 'www-authenticate': /^Bearer\b/ } });
    }
  }

  const exp = Math.ceil(Date.now() / 1000) + 1;
  await eventually(async () => (await ask(token({ exp }))).status === 401);
  t.ok(Date.now() >= exp * 1000, 'a token that was accepted still expires');

  const unset = await startProxy(t, undefined, {}, { auth: {} });
  t.has((await unset.ask('/v1/svc')).json, { status: 503, code: 'auth_not_configured' });
});

t.test("scopes open the database's own routes", async (t) => {
  const { httpPort, sql } = await startGateway(t);
  const read = `select v from m where time > 0`;
  const statuses = async (headers) => [
    (await send(httpPort, '/write?db=fresh', { headers, body: 'm v=1' })).status,
    (await send(httpPort, '/api/v1/sydraql?db=fresh', { headers, body: read })).status,
    (await send(httpPort, '/__admin/status', { headers })).status,
  ];
  t.same(await statuses(bearer('sydra.write')), [204, 403, 403]);
  t.same(await statuses(bearer('sydra.read')), [403, 200, 403]);
  t.same(await statuses(bearer('sydra.write', 'sydra.read')), [204, 200, 403]);
  t.same(await statuses(bearer('sydra.admin')), [204, 200, 200]);
  t.same(await statuses(bearer('svc.read')), [403, 403, 403]);
  t.same(
    await statuses({ authorization: `Token ${sign({ scope: 'sydra.read' })}` }),
    [403, 200, 403],
  );
  t.same(
    await statuses({ authorization: `Bearer ${sign({ scp: 'sydra.admin', exp: 1 })}` }),
    [401, 401, 401],
  );
  t.same(await sql("SELECT count(*) FROM pg_roles WHERE rolname LIKE 'sydra.%'"), [['0']]);

  const secretAlone = await startGateway(t, { password: undefined });
  t.equal((await secretAlone.post('/write', 'm v=1')).status, 401, 'the secret is a credential');
  await t.rejects(secretAlone.sql('SELECT 1'), /password/);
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

t.test('readiness probes storage and every upstream side by side', async (t) => {
  // Each answers only once the other has been asked.
  const waiting = [];
  let status = 200;
  const paired = (request, response) => {
    if (waiting.push([request, response]) < 2) return;
    for (const [{ url }, each] of waiting.splice(0))
      each.writeHead(url === '/up' ? status : 204).end();
  };
  const [a, b] = await Promise.all([startUpstream(t, paired), startUpstream(t, paired)]);
  const upstreams = [
    { name: 'a', base_url: a.url },
    { name: 'b', base_url: b.url, health_path: '/up' },
  ];
  const { httpPort } = await startGateway(t, { upstreams });
  const checkedAt = /^\d{4}-.*Z$/;

  const ready = await send(httpPort, '/readyz');
  t.match(ready, {
    status: 200,
    json: {
      status: /^ready$/,
      checkedAt,
      storage: { healthy: true },
      upstreams: [
        { name: 'a', healthy: true, statusCode: 204, error: null, checkedAt },
        { name: 'b', healthy: true, statusCode: 200 },
      ],
      requestId: ready.headers['x-request-id'],
      traceId: ready.headers['x-trace-id'],
    },
  });
  status = 500;
  t.has(await send(httpPort, '/readiness'), {
    status: 503,
    json: {
      status: 'unready',
      upstreams: [
        { healthy: true },
        { healthy: false, statusCode: 500, error: 'the answer was 500' },
      ],
    },
  });

  const damaged = await startGateway(t, { memtable_max_bytes: 1024 });
  const headers = bearer('sydra.admin');

  renameSync(damaged.folder, `${damaged.folder}.away`);
  writeFileSync(damaged.folder, '');
  const unready = await eventually(async () => {
    await damaged.ask('/write', { body: `m s="${'x'.repeat(2000)}"`, headers });
    const answer = await damaged.ask('/readyz');
    return answer.status !== 200 && answer;
  });
  rmSync(damaged.folder);
  renameSync(`${damaged.folder}.away`, damaged.folder);
  t.match(unready, { status: 503, json: { storage: { healthy: false, error: /ENOTDIR/ } } });

  const silent = await startProxy(t, () => {}, { timeout: '100ms' });
  t.has((await silent.ask('/readyz')).json.upstreams, [
    { healthy: false, statusCode: null, error: 'no answer within 100 ms' },
  ]);
});

t.test("requests are counted and recorded, and one query gives a service's p99", async (t) => {
  const handler = (request, response) =>
    request
      .resume()
      .on('end', () => response.writeHead(request.method === 'GET' ? 200 : 201).end('12345'));
  const { ask, sql, metrics, httpPort, stop, folder } = await startProxy(t, handler);
  await Promise.all(Array.from({ length: 50 }, () => ask('/v1/svc')));
  await ask('/v1/svc', { body: 'abc' });
  await answerTo(open(httpPort, '/v1/svc').end());
  await eventually(
    async () =>
      (await sql('SELECT count(*) FROM gateway_requests').catch(() => []))[0]?.[0] === '51',
  );
  t.same(
    await sql(`SELECT upstream, protocol, method, status, count(*), sum(bytes), sum(request_bytes),
        percentile_cont(0.99) WITHIN GROUP (ORDER BY duration_ms) > 0
      FROM gateway_requests GROUP BY 1, 2, 3, 4 ORDER BY 3`),
    [
      ['svc', 'http', 'GET', '200', '50', '250', '0', 't'],
      ['svc', 'http', 'POST', '201', '1', '5', '3', 't'],
    ],
  );
  const lines = (await metrics()).split('\n');
  for (const line of [
    'sydradb_gateway_requests_total{protocol="http",status="200"} 50',
    'sydradb_gateway_request_duration_seconds_count{protocol="http"} 51',
    'sydradb_gateway_open_connections{protocol="http"} 0',
  ])
    t.ok(lines.includes(line), line);
  t.match(lines.join('\n'), /^sydradb_http_connections [1-9]/m);

  await ask('/v1/svc');
  await stop();
  const again = await startProxy(
    t,
    handler,
    {},
    { data_dir: folder, gateway: { record_requests: false } },
  );
  await again.ask('/v1/svc');
  await again.stop();
  const last = await startGateway(t, { data_dir: folder });
  t.same(await last.sql('SELECT count(*) FROM gateway_requests'), [['52']], 'a stop loses none');
});
