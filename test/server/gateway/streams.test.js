import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import grpc from '@grpc/grpc-js';
import t from 'tap';
import { WebSocket, WebSocketServer } from 'ws';
import { makeCertificate } from '../../support/certificate.js';
import {
  bearer,
  connectHttp2,
  eventually,
  open,
  startGateway,
  startProxy,
  startUpstream,
} from '../../support/gateway.js';

const MIB = 1024 * 1024;
const headers = bearer('svc.read');
const opened = (protocol, count) =>
  `sydradb_gateway_open_connections{protocol="${protocol}"} ${count}\n`;
const recorded = (sql, columns, count) =>
  eventually(async () => {
    const rows = await sql(`SELECT ${columns} FROM gateway_requests ORDER BY time`).catch(() => []);
    return rows.length === count && rows;
  });

t.test('each event arrives as it is sent, over either protocol', async (t) => {
  const { httpPort, upstream, metrics, sql } = await startProxy(t, (_, response) =>
    response.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders(),
  );
  const clients = [
    async () => (await once(open(httpPort, '/v1/svc', { headers }).end(), 'response'))[0],
    async () => {
      const stream = connectHttp2(t, httpPort).request({ ':path': '/v1/svc', ...headers });
      return once(stream, 'response').then(() => stream);
    },
  ];
  for (const connect of clients) {
    const [[, source], events] = await Promise.all([once(upstream.server, 'request'), connect()]);
    for (const event of ['data: 1\n\n', 'data: 2\n\n']) {
      source.write(event);
      t.equal(String((await once(events, 'data'))[0]), event);
    }
    t.match(await metrics(), opened('sse', 1));
    events.destroy();
    await once(source, 'close');
  }
  t.same(await recorded(sql, 'protocol, status, bytes', 2), Array(2).fill(['sse', '200', '18']));
  t.match(await metrics(), opened('sse', 0));
});

t.test('chunks flow both ways at once, as incremental GraphQL needs', async (t) => {
  const { httpPort } = await startProxy(t, (request, response) =>
    request.pipe(response.writeHead(200, { 'content-type': 'multipart/mixed; boundary="-"' })),
  );
  const request = open(httpPort, '/v1/svc/graphql', { method: 'POST', headers });
  request.write('{"hasNext":true}');
  const [response] = await once(request, 'response');
  t.equal(String((await once(response, 'data'))[0]), '{"hasNext":true}');
  request.end('{"hasNext":false}');
  t.equal(String((await once(response, 'data'))[0]), '{"hasNext":false}');
});

t.test('a slow reader holds the upstream back', async (t) => {
  const chunk = Buffer.alloc(64 * 1024);
  const totalBytes = 128 * MIB;
  let sentBytes = 0;
  const { httpPort } = await startProxy(t, async (_, response) => {
    for (; sentBytes < totalBytes; sentBytes += chunk.length)
      if (!response.write(chunk)) await once(response, 'drain');
    response.end();
  });
  const [response] = await once(open(httpPort, '/v1/svc', { headers }).end(), 'response');
  for (let before = -1; before !== sentBytes; await setTimeout(200)) before = sentBytes;
  t.ok(sentBytes < totalBytes / 2, `${sentBytes} bytes were sent`);
  let receivedBytes = 0;
  for await (const { length } of response) receivedBytes += length;
  t.equal(receivedBytes, totalBytes);
});

async function startWebSockets(t, config) {
  const gateway = await startProxy(t, undefined, {}, config);
  const source = new WebSocketServer({
    server: gateway.upstream.server,
    perMessageDeflate: true,
    verifyClient: ({ req }, done) => done(!req.url.endsWith('/closed'), 418),
  });
  source.on('connection', (socket, request) => {
    socket.send(request.headers['x-router-product']);
    socket.on('message', (data, binary) => socket.send(data, { binary })).on('error', () => {});
  });
  const connect = async ({ path = '/v1/svc', scheme = 'ws', ...options } = {}) => {
    const socket = new WebSocket(`${scheme}://127.0.0.1:${gateway.httpPort}${path}`, ['chat'], {
      headers,
      ...options,
    });
    t.teardown(() => socket.terminate());
    const [greeting] = await once(socket, 'message');
    return Object.assign(socket, { greeting: String(greeting) });
  };
  return { ...gateway, source, connect };
}

t.test('WebSockets pass whole, with no limit on their size', async (t) => {
  const { files, ca } = makeCertificate();
  const { connect, source, metrics, sql } = await startWebSockets(t, { tls: files });
  for (const options of [
    {},
    { scheme: 'wss', ca, servername: 'localhost', perMessageDeflate: false },
  ]) {
    const socket = await connect(options);
    t.same([socket.greeting, socket.protocol], ['svc', 'chat']);
    for (const message of [Buffer.from('hello'), Buffer.alloc(3 * MIB, 7)]) {
      socket.send(message);
      t.ok(message.equals((await once(socket, 'message'))[0]));
    }
    t.match(await metrics(), opened('websocket', 1));
    [...source.clients].at(-1).close(4001, 'bye');
    t.same((await once(socket, 'close')).map(String), ['4001', 'bye']);
    await eventually(async () => (await metrics()).includes(opened('websocket', 0)));
  }
  t.same(await recorded(sql, `protocol, status, least(bytes, request_bytes) > ${3 * MIB}`, 2), [
    ['websocket', '101', 'f'],
    ['websocket', '101', 't'],
  ]);
  await t.rejects(connect({ headers: {} }), /401/);
  await t.rejects(connect({ path: '/v1/svc/closed' }), /418/, "an upstream's refusal is passed on");
  await t.rejects(connect({ path: '/nowhere' }), /404/);
});

t.test('WebSockets are limited in number, and in idleness', async (t) => {
  const { connect, source, metrics } = await startWebSockets(t, {
    websocket: { max_concurrent: 2 },
  });
  const [first] = [await connect(), await connect()];
  await t.rejects(connect(), /503/);
  first.terminate();
  await eventually(
    async () => source.clients.size === 1 && (await metrics()).includes(opened('websocket', 1)),
  );
  t.ok(await connect());

  const brief = await startWebSockets(t, { websocket: { idle_timeout: '1s' } });
  const busy = await brief.connect();
  const pinging = setInterval(() => busy.ping(), 20);
  t.teardown(() => clearInterval(pinging));
  await once(await brief.connect(), 'close');
  await eventually(() => brief.source.clients.size === 1);
  t.equal(busy.readyState, WebSocket.OPEN);
});

t.test('a stop ends streams, and lets other requests finish', async (t) => {
  const { connect, httpPort, upstream, stop, ask } = await startWebSockets(t, {
    shutdown_timeout: '1h',
  });
  upstream.server.removeAllListeners('request');
  const socket = await connect();
  const request = open(httpPort, '/v1/svc', { headers }).end();
  (await once(upstream.server, 'request'))[1]
    .writeHead(200, { 'content-type': 'text/event-stream' })
    .write(':\n');
  const [events] = await once(request, 'response');
  const asked = ask('/v1/svc');
  const [, slow] = await once(upstream.server, 'request');

  const stopped = stop();
  await Promise.all([once(socket, 'close'), once(events.resume(), 'end')]);
  slow.end('late');
  t.has(await asked, { status: 200, text: 'late' });
  await stopped;
});

const same = (bytes) => bytes;
const method = (path, requestStream, responseStream) => ({
  path,
  requestStream,
  responseStream,
  requestSerialize: same,
  requestDeserialize: same,
  responseSerialize: same,
  responseDeserialize: same,
});
const SERVICE = {
  say: method('/test.Echo/Say', false, false),
  chat: method('/test.Echo/Chat', true, true),
  check: method('/grpc.health.v1.Health/Check', false, false),
};
const Client = grpc.makeGenericClientConstructor(SERVICE, 'Echo');

function metadataOf(values) {
  const metadata = new grpc.Metadata();
  for (const [key, value] of Object.entries(values)) metadata.set(key, value);
  return metadata;
}

async function startGrpc(t, credentials) {
  const state = { chats: [], serving: 1 };
  const server = new grpc.Server();
  server.addService(SERVICE, {
    say({ request, metadata }, done) {
      const trailers = metadataOf({ product: metadata.get('x-router-product')[0] });
      if (request.length === 0)
        done({ code: grpc.status.NOT_FOUND, details: 'no such thing', metadata: trailers });
      else done(null, request, trailers);
    },
    chat(call) {
      state.chats.push(call);
      call.on('data', (message) => call.write(message)).on('end', () => call.end());
    },
    check: (_, done) => done(null, Buffer.of(8, state.serving)),
  });
  const port = await promisify(server.bindAsync.bind(server))('127.0.0.1:0', credentials);
  t.teardown(() => server.forceShutdown());
  return Object.assign(state, { port, server });
}

function say(client, message, values = headers) {
  return new Promise((resolve) => {
    let answer;
    const call = client.say(message, metadataOf(values), (_, value) => (answer = value));
    call.on('status', ({ code, details, metadata }) =>
      resolve({ code, details, answer, product: metadata.get('product')[0] }),
    );
  });
}

for (const secure of [false, true]) {
  t.test(`gRPC over ${secure ? 'TLS' : 'h2c'}, with streams and trailers`, async (t) => {
    const { files, ca } = makeCertificate();
    const pair = { cert_chain: Buffer.from(ca), private_key: readFileSync(files.key_file) };
    const source = await startGrpc(
      t,
      secure
        ? grpc.ServerCredentials.createSsl(null, [pair])
        : grpc.ServerCredentials.createInsecure(),
    );
    const upstream = {
      name: 'svc',
      prefix: '/test.Echo',
      health_path: SERVICE.check.path,
      base_url: secure ? `https://localhost:${source.port}` : `http://127.0.0.1:${source.port}`,
      tls: secure ? { ca_file: files.cert_file } : {},
    };
    const { httpPort, metrics, ask, sql } = await startGateway(t, {
      upstreams: [upstream],
      tls: files,
    });
    const credentials = secure
      ? grpc.credentials.createSsl(Buffer.from(ca))
      : grpc.credentials.createInsecure();
    const client = new Client(`127.0.0.1:${httpPort}`, credentials, {
      'grpc.ssl_target_name_override': 'localhost',
      'grpc.enable_http_proxy': 0,
    });
    t.teardown(() => client.close());

    const large = Buffer.alloc(3 * MIB, 1);
    const { answer, ...status } = await say(client, large);
    t.has(status, { code: grpc.status.OK, product: 'svc' });
    t.ok(large.equals(answer));
    t.has(await say(client, Buffer.of()), {
      code: grpc.status.NOT_FOUND,
      details: 'no such thing',
      product: 'svc',
    });
    t.equal((await say(client, large, {})).code, grpc.status.UNAUTHENTICATED);
    t.equal((await say(client, large, bearer('other'))).code, grpc.status.PERMISSION_DENIED);
    t.same(await recorded(sql, 'protocol, status', 2), Array(2).fill(['grpc', '200']));

    const startChat = async () => {
      const chat = client.chat(metadataOf(headers)).on('error', () => {});
      for (const message of ['one', 'two']) {
        chat.write(Buffer.from(message));
        t.equal(String((await once(chat, 'data'))[0]), message);
      }
      return [chat, new Promise((resolve) => chat.on('status', ({ code }) => resolve(code)))];
    };
    const [finished, finishedCode] = await startChat();
    t.match(await metrics(), opened('grpc', 1));
    finished.end();
    t.equal(await finishedCode, grpc.status.OK);

    const [, failedCode] = await startChat();
    source.chats.at(-1).emit('error', { code: grpc.status.ABORTED });
    t.equal(await failedCode, grpc.status.ABORTED, 'the upstream may end first');

    const [cancelled] = await startChat();
    const told = once(source.chats.at(-1), 'cancelled');
    cancelled.cancel();
    await told;

    t.equal((await ask('/readyz')).status, 200);
    source.serving = 2;
    t.match((await ask('/readyz')).json.upstreams, [{ healthy: false, error: /SERVING/ }]);

    const [, droppedCode] = await startChat();
    source.server.forceShutdown();
    t.not(await droppedCode, grpc.status.OK);
    await eventually(async () => (await metrics()).includes(opened('grpc', 0)));
  });
}

t.test('a gRPC upstream that never speaks is unavailable', async (t) => {
  const silent = await startUpstream(t);
  silent.server
    .removeAllListeners('connection')
    .on('connection', (socket) => silent.sockets.push(socket.on('error', () => {})));
  const { httpPort, sql } = await startGateway(t, {
    upstreams: [{ name: 'svc', prefix: '/test.Echo', base_url: silent.url, timeout: '100ms' }],
  });
  const client = new Client(`127.0.0.1:${httpPort}`, grpc.credentials.createInsecure(), {
    'grpc.enable_http_proxy': 0,
  });
  t.teardown(() => client.close());
  t.equal((await say(client, Buffer.of(1))).code, grpc.status.UNAVAILABLE);
  t.same(await recorded(sql, 'status', 1), [['504']]);
});
