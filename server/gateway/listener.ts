import { createServer, type IncomingMessage, type Server, ServerResponse } from 'node:http';
import http2, { type Http2ServerRequest, type Http2ServerResponse } from 'node:http2';
import type { Socket } from 'node:net';
import { LIMITS } from '../../catalog/limits.js';
import type { Tls } from '../access/tls.js';
import { isGrpc } from './exchange.js';
import { GATEWAY_LIMITS } from './limits.js';
import { watchSession } from './session-watch.js';

/** The first byte of a TLS handshake, which no HTTP request starts with. */
const HANDSHAKE = 0x16;
/** How HTTP/2's preface starts. `PRI` is reserved as a method for this purpose. */
const PREFACE = 'PRI ';
const IDLE_SWEEP_MS = 50;

/** HTTP/2 requests come in HTTP/1.1's shape. A WebSocket's opening also has its socket. */
export type Handler = (
  request: IncomingMessage,
  response: ServerResponse,
  upgraded?: Socket,
) => void;

/** One port for HTTP/1.1 and HTTP/2, each plain or over TLS, told apart by their first bytes. */
export class HttpListener {
  /** The one to listen with. It times out slow HTTP/1.1 requests only while it listens. */
  readonly server: Server;
  private readonly http2Server = http2.createServer({
    maxSessionMemory: GATEWAY_LIMITS.sessionMegabytes,
    settings: { maxConcurrentStreams: GATEWAY_LIMITS.streamsPerConnection },
  });
  private readonly serveHttp1: (socket: Socket) => void;

  private readonly sockets = new Set<Socket>();
  private readonly silent = new Set<Socket>();
  private readonly sessions = new Set<http2.ServerHttp2Session>();
  private readonly pipelined = new WeakMap<Socket, number>();

  constructor(
    private readonly handle: Handler,
    tls: Tls | null,
  ) {
    const server = (this.server = createServer({
      requestTimeout: LIMITS.requestMs,
      keepAliveTimeout: GATEWAY_LIMITS.idleConnectionMs,
    }));
    server.maxConnections = GATEWAY_LIMITS.connections;
    const [serveHttp1] = server.listeners('connection') as ((socket: Socket) => void)[];
    this.serveHttp1 = serveHttp1.bind(server);
    const shakeHands = tls?.httpHandshaker((socket) => {
      if (socket.alpnProtocol === 'h2') this.serveHttp2(socket);
      else this.serveHttp1(socket);
    });

    server.removeAllListeners('connection');
    server.on('connection', (socket: Socket) => this.accept(socket, shakeHands));
    server.on('request', (request, response) => this.takeTurn(request, response));
    server.on('upgrade', (request, socket, head) => this.upgrade(request, socket as Socket, head));

    this.http2Server.on('request', (request, response) => this.handleHttp2(request, response));
  }

  get connectionCount(): number {
    return this.sockets.size;
  }

  /** Lets the answers under way finish, and cuts off those that take longer than `graceMs`. */
  async close(graceMs: number): Promise<void> {
    const { server } = this;
    for (const socket of this.silent) socket.destroy();
    for (const session of this.sessions) session.close();
    // A kept-alive connection goes idle when its answer is done, and nothing else would close it.
    const sweeper = setInterval(() => server.closeIdleConnections(), IDLE_SWEEP_MS);
    const deadline = setTimeout(() => this.sockets.forEach((socket) => socket.destroy()), graceMs);
    await new Promise((resolve) => server.close(resolve));
    clearInterval(sweeper);
    clearTimeout(deadline);
  }

  private accept(socket: Socket, shakeHands: ((socket: Socket) => void) | undefined): void {
    const drop = (): Socket => socket.destroy();
    const timer = setTimeout(drop, LIMITS.loginMs);
    const stopWaiting = (): void => {
      clearTimeout(timer);
      this.silent.delete(socket);
    };
    this.sockets.add(socket);
    this.silent.add(socket);
    socket.on('error', drop).on('close', () => {
      stopWaiting();
      this.sockets.delete(socket);
    });

    let seen: Buffer | undefined;
    const look = (): void => {
      const chunk = socket.read() as Buffer | null;
      if (chunk === null) return void drop();
      seen = seen === undefined ? chunk : Buffer.concat([seen, chunk]);
      const start = seen.toString('latin1', 0, PREFACE.length);
      if (start.length < PREFACE.length && PREFACE.startsWith(start)) return;
      stopWaiting();
      socket.off('readable', look).unshift(seen);
      const handOver =
        seen[0] === HANDSHAKE ? shakeHands : start === PREFACE ? this.serveHttp2 : undefined;
      // Only plain HTTP/1.1 watches for a hang-up. The others rely on the socket closing itself.
      socket.allowHalfOpen = handOver === undefined;
      (handOver ?? this.serveHttp1)(socket);
    };
    socket.on('readable', look);
  }

  /** A pipelined request starts only in its turn, since until then it can't learn of a hang-up. */
  private takeTurn(request: IncomingMessage, response: ServerResponse): void {
    if (response.socket !== null) return this.handle(request, response);
    const { socket } = request;
    const count = (change: number): number => {
      const waiting = (this.pipelined.get(socket) ?? 0) + change;
      this.pipelined.set(socket, waiting);
      return waiting;
    };
    if (count(1) > GATEWAY_LIMITS.pipelinedRequests) return void socket.destroy();
    response.once('socket', () => {
      count(-1);
      // Node is still in the middle of handing the socket over.
      process.nextTick(this.handle, request, response);
    });
  }

  private upgrade(request: IncomingMessage, socket: Socket, head: Buffer): void {
    const response = new ServerResponse(request);
    try {
      response.assignSocket(socket);
    } catch {
      // An earlier answer is still being sent on it.
      return void socket.destroy();
    }
    socket.unshift(head);
    if (request.method === 'GET' && request.headers.upgrade?.toLowerCase() === 'websocket') {
      response.shouldKeepAlive = false;
      response.on('finish', () => socket.destroySoon());
      socket.on('error', () => socket.destroy()).on('drain', () => response.emit('drain'));
      socket.on('end', () => response.statusCode === 101 || socket.destroy());
      this.handle(request, response, socket);
    } else {
      // Java and curl offer `h2c` with ordinary requests. Node has stopped short of the body, so
      // the request is read again without the offer.
      response.detachSocket(socket);
      socket.unshift(withoutUpgrade(request));
      this.serveHttp1(socket);
    }
  }

  private readonly serveHttp2 = (socket: Socket): void => {
    // The session is made at once, and hides its socket.
    this.http2Server.once('session', (session) => {
      this.sessions.add(session);
      socket.once('close', () => this.sessions.delete(session));
      watchSession(session, socket, GATEWAY_LIMITS.idleConnectionMs);
    });
    this.http2Server.emit('connection', socket);
  };

  /** Makes up for the ways in which Node's HTTP/2 objects differ from their HTTP/1.1 models. */
  private handleHttp2(request: Http2ServerRequest, response: Http2ServerResponse): void {
    const { headers, stream } = request;
    headers.host = headers[':authority'] ?? headers.host;
    Object.assign(response, { closed: false, destroyed: false });
    response.once('close', () => Object.assign(response, { closed: true, destroyed: true }));
    // The answer to a HEAD says nothing of a client that has left.
    if (request.method === 'HEAD')
      stream.once('close', () => response.closed || response.emit('close'));
    // A body that was cut off would otherwise end as a whole one does.
    request
      .on('error', () => undefined)
      .once('aborted', () => {
        request.destroy(new Error('aborted'));
        // Not at once: Node has yet to reset the stream, and if one with unsent data is destroyed
        // first, it makes empty frames for it until memory runs out.
        setImmediate(() => stream.destroy());
      });
    if (!stream.endAfterHeaders && !isGrpc(request)) {
      const timer = setTimeout(() => stream.destroy(new Error('too slow')), LIMITS.requestMs);
      const clear = (): void => clearTimeout(timer);
      stream.once('end', clear).once('close', clear);
    }
    this.handle(request as unknown as IncomingMessage, response as unknown as ServerResponse);
  }
}

function withoutUpgrade({ method, url, httpVersion, rawHeaders }: IncomingMessage): Buffer {
  let head = `${method} ${url} HTTP/${httpVersion}\r\n`;
  for (let i = 0; i < rawHeaders.length; i += 2)
    if (rawHeaders[i].toLowerCase() !== 'upgrade')
      head += `${rawHeaders[i]}: ${rawHeaders[i + 1]}\r\n`;
  return Buffer.from(`${head}\r\n`, 'latin1');
}
