import { randomBytes } from 'node:crypto';
import {
  type IncomingHttpHeaders,
  type IncomingMessage,
  type ServerResponse,
  STATUS_CODES,
} from 'node:http';
import type { Http2ServerResponse } from 'node:http2';
import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { type HttpError, toHttpError } from '../http/http-error.js';
import type { Client } from './client-address.js';

export const PROTOCOLS = ['http', 'grpc', 'websocket', 'sse'] as const;
export type Protocol = (typeof PROTOCOLS)[number];

/** As nginx records a client that left before its answer began. */
const CLIENT_LEFT = 499;

const SANE_ID = /^[\w.:=+/@-]{1,128}$/;
const TRACE_PARENT = /^[\da-f]{2}-(?!0{32})([\da-f]{32})-[\da-f]{16}-/;
const DATA_API = /^\/api\/v[12]\//;
const EXCHANGE = Symbol('exchange');

type Tagged = IncomingMessage & { [EXCHANGE]: Exchange };

/** gRPC-Web is ordinary HTTP. */
export function isGrpc(request: {
  httpVersionMajor: number;
  headers: IncomingHttpHeaders;
}): boolean {
  if (request.httpVersionMajor !== 2) return false;
  return /^application\/grpc($|[+;])/.test(request.headers['content-type'] ?? '');
}

export function exchangeOf(request: IncomingMessage): Exchange {
  return (request as Tagged)[EXCHANGE];
}

/** One request and its answer, with what the listener has found out about them. */
export class Exchange {
  readonly startedMs = performance.now();
  readonly requestId: string;
  readonly traceId: string;
  /** Without the query, which may hold a password. */
  readonly path: string;
  readonly secure: boolean;
  /** What any answer must carry, whoever gives it. */
  readonly headers: Record<string, string>;
  protocol: Protocol;
  /** Set once the request is passed on. */
  upstream: string | undefined;
  /** Why the gateway failed it, for the log. */
  failure: string | undefined;
  /** The error behind that, if the fault is ours. */
  fault: unknown;
  /** Called once the answer is over, or the client has gone. */
  onClose: (() => void) | undefined;
  receivedBytes = 0;
  sentBytes = 0;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly client: Client,
    /** The socket of a request to open a WebSocket. */
    readonly upgraded: Socket | undefined,
  ) {
    const { headers, url = '' } = request;
    const queryAt = url.indexOf('?');
    this.path = queryAt < 0 ? url : url.slice(0, queryAt);
    this.secure = (request.socket as TLSSocket).encrypted === true;
    this.protocol = upgraded ? 'websocket' : isGrpc(request) ? 'grpc' : 'http';
    this.requestId = saneId(headers['x-request-id']) ?? randomId();
    this.traceId = saneId(headers['x-trace-id']) ?? traceIdOf(headers.traceparent);
    this.headers = {
      'x-request-id': this.requestId,
      'x-trace-id': this.traceId,
      'x-content-type-options': 'nosniff',
      'x-frame-options': 'DENY',
      'referrer-policy': 'no-referrer',
    };
    (request as Tagged)[EXCHANGE] = this;
  }

  /** An HTTP/2 stream takes no more from the moment it is reset, which is before it is destroyed. */
  get isAbandoned(): boolean {
    const { response } = this;
    return (
      response.destroyed ||
      (response as Partial<Pick<Http2ServerResponse, 'stream'>>).stream?.closed === true
    );
  }

  get status(): number {
    return this.response.headersSent ? this.response.statusCode : CLIENT_LEFT;
  }

  /**
   * An error as RFC 9457 has it, or for the database's routes as the data API does. The first form
   * has the members of the second too, since a collector can be refused before it reaches a route.
   */
  describe(error: HttpError, ofDatabase = DATA_API.test(this.path)): [type: string, body: object] {
    if (ofDatabase) return ['application/json; charset=utf-8', error.body];
    const { status, message: detail } = error;
    const { path: instance, traceId } = this;
    const title = STATUS_CODES[status];
    const problem = { type: 'about:blank', title, status, detail, instance, traceId };
    return ['application/problem+json', { ...problem, ...error.body }];
  }

  /** The answer to whatever was thrown. Only the log gets the details of a fault of ours. */
  answerTo(error: unknown): HttpError {
    const answer = toHttpError(error);
    if (answer.status === 500 && error !== answer) this.fault = error;
    return answer;
  }

  fail(error: unknown): void {
    this.refuse(this.answerTo(error));
  }

  refuse(error: HttpError, headers?: Record<string, string>): void {
    this.failure ??= error.message;
    const [type, body] = this.describe(error);
    this.send(error.status, type, JSON.stringify(body), headers);
  }

  /** Gives a whole answer, or cuts off one that has begun. */
  send(status: number, type: string, body: string, headers?: Record<string, string>): void {
    const { request, response } = this;
    if (this.isAbandoned) return;
    if (response.headersSent) return void response.destroy(new Error(this.failure));
    // A failed attempt at a head may have left some behind.
    for (const name of response.getHeaderNames()) response.removeHeader(name);
    const content = { 'content-type': type, 'content-length': Buffer.byteLength(body) };
    response.writeHead(status, { ...this.headers, ...content, ...headers });
    response.end(body);
    // Many clients look for no answer until they have sent all. A gRPC stream may never end.
    if (this.protocol !== 'grpc') request.unpipe().resume();
  }
}

function saneId(header: string | string[] | undefined): string | undefined {
  return typeof header === 'string' && SANE_ID.test(header) ? header : undefined;
}

/** The id of a W3C trace that the request is part of, or a new one of that form. */
function traceIdOf(parent: string | string[] | undefined): string {
  const inherited = typeof parent === 'string' ? TRACE_PARENT.exec(parent)?.[1] : undefined;
  return inherited ?? randomId();
}

const ID_DIGITS = 32;
/** Drawn in bulk, since every request takes two ids. */
let spareDigits = '';

function randomId(): string {
  spareDigits ||= randomBytes(128 * ID_DIGITS).toString('hex');
  const id = spareDigits.slice(0, ID_DIGITS);
  spareDigits = spareDigits.slice(ID_DIGITS);
  return id;
}
