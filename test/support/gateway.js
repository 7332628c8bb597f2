/** Upstreams on loopback, a gateway in front of them, and clients that send exactly what they are told. */
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { pino } from 'pino';
import { resolveConfig } from '../../dist/server/config/resolve.js';
import { runServer } from '../../dist/server/runtime.js';
import { clientsFor } from './clients.js';
import { temporaryFolder } from './folders.js';
import { startTestServer } from './server.js';

export const SECRET = 'a secret of more than thirty-two bytes';

/** A JWT, made without the library that the server checks it with. */
export function sign(claims, { secret = SECRET, alg = 'HS256' } = {}) {
  const body = [{ alg }, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  if (alg === 'none') return `${body}.`;
  return `${body}.${createHmac(`sha${alg.slice(2)}`, secret)
    .update(body)
    .digest('base64url')}`;
}

export function bearer(...scopes) {
  return { authorization: `Bearer ${sign({ scp: scopes })}` };
}

/** Makes any kind of server listen on a free port until the test ends. Its sockets are in `sockets`. */
export async function listenOnLoopback(t, server, host = '127.0.0.1') {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, host), 'listening');
  t.teardown(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  const { port } = server.address();
  return { server, sockets, port, url: `http://${host}:${port}` };
}

/** Answers with what it was sent, as JSON. */
export async function echo(request, response) {
  const { method, url, headers } = request;
  const body = await text(request).catch(() => null);
  response.setHeader('content-type', 'application/json');
  response.end(JSON.stringify({ method, url, headers, body }));
}

export function startUpstream(t, handler = echo, host = undefined) {
  return listenOnLoopback(t, http.createServer(handler), host);
}

/** A port of the test's own, on which every connection is reset. */
export async function startBrokenUpstream(t) {
  const upstream = await startUpstream(t);
  upstream.server.on('connection', (socket) => socket.resetAndDestroy());
  return upstream;
}

/** Starts a request. Unlike `fetch`, this leaves the path and the headers as they are. */
export function open(port, path, { tls, ...options } = {}) {
  return (tls ? https : http).request({
    host: '127.0.0.1',
    port,
    path,
    agent: false,
    ...tls,
    ...options,
  });
}

function answer(status, headers, body) {
  const isJson = /json/.test(headers['content-type']) && body !== '';
  return { status, headers, text: body, json: isJson ? JSON.parse(body) : undefined };
}

export async function answerTo(request) {
  const [response] = await once(request, 'response');
  request.on('error', () => {});
  return {
    ...answer(response.statusCode, response.headers, await text(response)),
    trailers: response.trailers,
  };
}

export function send(port, path, { body, ...options } = {}) {
  const method = body === undefined ? 'GET' : 'POST';
  return answerTo(open(port, path, { method, ...options }).end(body));
}

export function connectHttp2(t, port, tls, options = tls) {
  const session = http2.connect(`${tls ? 'https' : 'http'}://127.0.0.1:${port}`, options);
  t.teardown(() => session.destroy());
  return session.on('error', () => {});
}

export async function sendHttp2(session, path, { body, headers } = {}) {
  const method = body === undefined ? 'GET' : 'POST';
  const stream = session.request({ ':method': method, ':path': path, ...headers }).end(body);
  const [head] = await once(stream, 'response');
  return answer(head[':status'], head, await text(stream));
}

/** Polls until the condition gives something true, and gives that. */
export async function eventually(condition) {
  for (const deadlineMs = Date.now() + 60_000; Date.now() < deadlineMs; await setTimeout(10)) {
    const result = await condition();
    if (result) return result;
  }
  throw new Error(`it never held that ${condition}`);
}

/** A server that checks tokens and limits no rate. `ask` sends a token for the upstream `svc`. */
export async function startGateway(t, config = {}) {
  const password = 'correct-horse';
  const server = await startTestServer(t, {
    auth: { secret: SECRET },
    rate_limit: { max: 0 },
    password,
    ...config,
  });
  const ask = (path, { headers, ...options } = {}) =>
    send(server.httpPort, path, { ...options, headers: { ...bearer('svc.read'), ...headers } });
  const metrics = async () => (await ask('/metrics', { headers: bearer('sydra.read') })).text;
  return { ...server, ask, metrics, sql: (statement) => server.sql(statement, { password }) };
}

/** A gateway with one upstream, `svc`. */
export async function startProxy(t, handler, settings = {}, config = {}) {
  const upstream = await startUpstream(t, handler);
  const upstreams = [{ name: 'svc', base_url: upstream.url, ...settings }];
  return { ...(await startGateway(t, { upstreams, ...config })), upstream };
}

/** A server whose `reloadWith` stands for editing some keys of its file, and reloading. */
export async function startReloadable(t, config = {}) {
  const logs = [];
  const logger = pino({ level: 'info' }, { write: (line) => logs.push(JSON.parse(line)) });
  const values = { http_port: 0, pg_port: 0, data_dir: temporaryFolder(), ...config };
  const read = () => resolveConfig([{ origin: 'test', values }]);
  const server = await runServer(read(), logger, read);
  t.teardown(() => server.stop());
  const edit = (changes) => Object.assign(values, changes);
  const reloadWith = (changes) => edit(changes) && server.reload();
  return { ...server, ...clientsFor(server), logs, edit, reloadWith };
}
