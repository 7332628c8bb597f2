import { once } from 'node:events';
import { constants, createServer as createHttp2Server } from 'node:http2';
import { connect, createServer } from 'node:net';
import { duplexPair } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { connect as connectTls } from 'node:tls';
import t from 'tap';
import { HttpListener } from '../../../dist/server/gateway/listener.js';
import { watchSession } from '../../../dist/server/gateway/session-watch.js';
import { makeCertificate } from '../../support/certificate.js';
import {
  bearer,
  connectHttp2,
  eventually,
  listenOnLoopback,
  open,
  startGateway,
  startProxy,
} from '../../support/gateway.js';

const headers = bearer('svc.read');
const UPGRADE = { connection: 'Upgrade', upgrade: 'websocket' };
const isIdle = async ({ metrics }) =>
  !/^sydradb_gateway_open_connections.* [1-9-]/m.test(await metrics());

/** The upstream answers `/v1/svc/<key>` with those bytes, and hangs up. */
async function startScripted(t, answers) {
  const server = createServer((socket) =>
    socket.once('data', (head) => socket.end(answers[/svc\/(\w+)/.exec(head)[1]], 'latin1')),
  );
  const { url } = await listenOnLoopback(t, server);
  return startGateway(t, { upstreams: [{ name: 'svc', base_url: url }] });
}

/** A status and a body, or `cut` if the answer did not end properly. */
async function outcomeOf(started) {
  try {
    const [head] = await once(started, 'response');
    const body = await text(head.statusCode ? head : started);
    const status = head.statusCode ?? head[':status'];
    return started.rstCode ? 'cut' : status === 502 ? '502' : `${status} ${body}`;
  } catch {
    return 'cut';
  }
}

t.test(
  'no answer of an upstream takes the server down, or passes for more than it is',
  async (t) => {
    const ok = (rest) => `HTTP/1.1 200 OK\r\n${rest}`;
    const chunked = (rest) => ok(`Transfer-Encoding: chunked\r\n\r\n2\r\nhi\r\n${rest}`);
    // With what a client of HTTP/1.1 sees, and where that differs, one of HTTP/2.
    const cases = {
      untilClose: ['HTTP/1.0 200 OK\r\n\r\nhi', '200 hi'],
      highBytes: [
        ok(
          'X-Name: caf\xc3\xa9\r\nContent-Disposition: inline; filename=\xe9\r\nContent-Length: 2\r\n\r\nhi',
        ),
        '200 hi',
      ],
      builtInNames: [ok('__proto__: a\r\nconstructor: b\r\nContent-Length: 2\r\n\r\nhi'), '200 hi'],
      twoTypes: [ok('Content-Type: a\r\nContent-Type: b\r\nContent-Length: 2\r\n\r\nhi'), '200 hi'],
      badTrailers: [
        chunked('0\r\nKeep-Alive: 1\r\nETag: a\r\nETag: b\r\nTE: gzip\r\n\r\n'),
        '200 hi',
      ],
      oddStatus: ['HTTP/1.1 799 Odd\r\nContent-Length: 2\r\n\r\nhi', '799 hi', '502'],
      unasked: ['HTTP/1.1 101 Switching\r\nConnection: Upgrade\r\nUpgrade: x\r\n\r\n', '502'],
      twoLengths: [ok('Content-Length: 2\r\nContent-Length: 3\r\n\r\nhi'), '502'],
      hugeHead: [ok(`X-Big: ${'x'.repeat(100_000)}\r\n\r\n`), '502'],
      short: [ok('Content-Length: 9\r\n\r\nhi'), 'cut'],
      unfinished: [chunked(''), 'cut'],
      badChunk: [chunked('zz\r\n'), 'cut'],
    };
    const gateway = await startScripted(
      t,
      Object.fromEntries(Object.entries(cases).map(([key, [bytes]]) => [key, bytes])),
    );
    const session = connectHttp2(t, gateway.httpPort);
    for (const [key, [, http1, http2 = http1]] of Object.entries(cases)) {
      const path = `/v1/svc/${key}`;
      t.equal(
        await outcomeOf(
          open(gateway.httpPort, path, { headers })
            .on('error', () => {})
            .end(),
        ),
        http1,
        key,
      );
      t.equal(
        await outcomeOf(session.request({ ':path': path, ...headers }).on('error', () => {})),
        http2,
        `${key}, to HTTP/2`,
      );
    }
    await eventually(() => isIdle(gateway));
  },
);

t.test('an upstream may hang up while its reader is behind', async (t) => {
  const answers = {};
  for (const kib of [20, 70, 200, 3000]) {
    const body = 'x'.repeat(kib * 1024);
    answers[`close${kib}`] = `HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n${body}`;
    answers[`length${kib}`] =
      `HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
    answers[`kept${kib}`] = `HTTP/1.1 200 OK\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
    answers[`chunked${kib}`] =
      `HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n${`400\r\n${'x'.repeat(1024)}\r\n`.repeat(kib)}0\r\n\r\n`;
  }
  const { httpPort } = await startScripted(t, answers);
  const read = async (key, started) => {
    const [head] = await once(started, 'response');
    await setTimeout(100);
    t.equal((await text(head.statusCode ? head : started)).length, 1024 * /\d+/.exec(key), key);
  };
  await Promise.all(
    Object.keys(answers).flatMap((key) => [
      read(key, open(httpPort, `/v1/svc/${key}`, { headers }).end()),
      read(key, connectHttp2(t, httpPort).request({ ':path': `/v1/svc/${key}`, ...headers })),
    ]),
  );
});

t.test('however a client leaves, nothing stays open', async (t) => {
  const { files, ca } = makeCertificate();
  const gateway = await startProxy(t, () => {}, { timeout: '1h' }, { tls: files });
  const { httpPort, upstream } = gateway;
  const plain = () => connect(httpPort, '127.0.0.1');
  const head = (more = {}) =>
    `GET /v1/svc HTTP/1.1\r\n${Object.entries({ host: 'localhost', ...headers, ...more })
      .map(([name, value]) => `${name}: ${value}\r\n`)
      .join('')}\r\n`;
  const sending = (bytes) => {
    const socket = plain().on('error', () => {});
    socket.write(bytes);
    return socket;
  };
  const overHttp2 = (socket, method = 'POST') => {
    const stream = connectHttp2(t, httpPort, undefined, { createConnection: () => socket }).request(
      { ':method': method, ':path': '/v1/svc', ...headers },
    );
    stream.on('error', () => {});
    if (method === 'POST') stream.write('some');
    return { socket, stream };
  };
  const secure = () =>
    connectTls({
      host: '127.0.0.1',
      port: httpPort,
      ca,
      servername: 'localhost',
      ALPNProtocols: ['h2'],
    });
  for (const [name, start, leave] of [
    ['a reset', () => sending(head()), (socket) => socket.resetAndDestroy()],
    ['with a pipeline', () => sending(head().repeat(5)), (socket) => socket.end()],
    ['during an upgrade', () => sending(head(UPGRADE)), (socket) => socket.end()],
    ['an upgrade behind a request', () => sending(head()), (socket) => socket.write(head(UPGRADE))],
    ['an endless pipeline', () => sending(head()), (socket) => socket.write(head().repeat(200))],
    ['a closed stream', () => overHttp2(plain()), ({ stream }) => stream.destroy()],
    ['a closed HEAD', () => overHttp2(plain(), 'HEAD'), ({ stream }) => stream.destroy()],
    ['a closed HTTP/2 socket', () => overHttp2(plain()), ({ socket }) => socket.destroy()],
    ['one over TLS', () => overHttp2(secure()), ({ socket }) => socket.destroy()],
  ]) {
    const client = start();
    const [{ socket }] = await once(upstream.server, 'request');
    leave(client);
    await new Promise((resolve) => socket.on('close', resolve));
    t.ok(await eventually(() => isIdle(gateway)), name);
  }
});

t.test(
  'an HTTP/2 connection ends if it is unused or its client is gone, but not for being quiet',
  async (t) => {
    const server = createHttp2Server(() => {});
    server.prependListener('connection', (socket) =>
      server.once('session', (session) => watchSession(session, socket, 500)),
    );
    const { port, sockets } = await listenOnLoopback(t, server);
    const openStream = async (session) => {
      session.request({ ':path': '/' }).on('error', () => {});
      await once(server, 'request');
    };
    await openStream(connectHttp2(t, port));

    // This client's bytes get through, but it hears nothing, and so answers no ping.
    const [near, far] = duplexPair();
    const wire = connect(port, '127.0.0.1').on('error', () => {});
    t.teardown(() => wire.destroy());
    far.pipe(wire);
    await openStream(connectHttp2(t, port, undefined, { createConnection: () => near }));

    await Promise.all([once(sockets[1], 'close'), once(connectHttp2(t, port), 'close')]);
    t.equal(sockets[0].destroyed, false);
  },
);

// The other order, with data unsent, has Node loop until memory runs out, which no test could survive.
t.test('a stream that is cancelled is destroyed only after its reset', async (t) => {
  const listener = new HttpListener(({ stream }) => {
    stream.close(constants.NGHTTP2_CANCEL);
    t.equal(stream.destroyed, false);
  }, null);
  const { port } = await listenOnLoopback(t, listener.server);
  const stream = connectHttp2(t, port).request({ ':method': 'POST' });
  await once(stream.resume(), 'close');
  t.equal(stream.rstCode, constants.NGHTTP2_CANCEL);
});
