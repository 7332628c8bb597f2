import type { IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import { type Readable, Transform } from 'node:stream';
import { messageOf } from '../../../catalog/errors.js';
import { HttpError } from '../../http/http-error.js';
import type { Exchange } from '../exchange.js';
import { briefCause } from '../outgoing.js';
import type { Traffic } from '../traffic.js';
import { answeredHeaders, answeredTrailers } from './headers.js';

const TIMEOUT_CODES = new Set(['ETIMEDOUT', 'UND_ERR_CONNECT_TIMEOUT', 'UND_ERR_HEADERS_TIMEOUT']);

/** The upstream's side of a relay, as its transport gives it. */
export interface Source {
  pause(): void;
  resume(): void;
  abort(reason: Error): void;
}

/** The client's side of one proxied request. A transport feeds it the upstream's answer. */
export class Relay {
  private source: Source | undefined;
  private over = false;
  /** As the answer's head gives it; NaN if it doesn't. */
  private lengthBytes = NaN;

  constructor(
    readonly exchange: Exchange,
    private readonly traffic: Traffic,
  ) {
    exchange.onClose = () => this.cancel();
  }

  /** The request's body as it arrives, or `null` if it has none. A limit of 0 is none. */
  body(limitBytes: number): Readable | null {
    const { exchange } = this;
    const { request } = exchange;
    const { 'content-length': length = '0', 'transfer-encoding': encoding } = request.headers;
    const hasBody =
      request.httpVersionMajor === 2
        ? !(request as unknown as Http2ServerRequest).stream.endAfterHeaders
        : length !== '0' || encoding !== undefined;
    if (!hasBody) return null;
    // A transport destroys the body of a failed request, which must not close the client's socket.
    const counted = new Transform({
      transform: (chunk: Buffer, _, done) => {
        exchange.receivedBytes += chunk.length;
        if (limitBytes === 0 || exchange.receivedBytes <= limitBytes) done(null, chunk);
        else this.fail(bodyTooLarge(limitBytes));
      },
    });
    counted.on('error', () => undefined).on('close', () => request.unpipe(counted).resume());
    return request.pipe(counted);
  }

  attach(source: Source): void {
    this.source = source;
    if (this.over) source.abort(new Error('the client has gone'));
  }

  head(status: number, given: IncomingHttpHeaders): void {
    if (this.over || this.exchange.isAbandoned) return this.cancel();
    const { exchange } = this;
    const { response } = exchange;
    const type = given['content-type'];
    const isEvents = typeof type === 'string' && type.startsWith('text/event-stream');
    if (isEvents) this.traffic.becomeStream(exchange, () => this.end());
    response.writeHead(status, answeredHeaders(exchange, given));
    this.lengthBytes = Number(given['content-length']);
    // Node holds a head back for the first bytes of the body, which in a stream may be long in coming.
    if (Number.isNaN(this.lengthBytes))
      process.nextTick(() => this.over || exchange.sentBytes > 0 || response.flushHeaders());
  }

  /** gRPC's errors are a head that also ends the stream, and clients accept no other form. */
  headOnly(status: number, given: IncomingHttpHeaders): void {
    if (this.over || this.exchange.isAbandoned) return this.cancel();
    const { exchange } = this;
    const response = exchange.response as unknown as Http2ServerResponse;
    const list = answeredHeaders(exchange, given);
    const headers: OutgoingHttpHeaders = { ':status': status };
    for (let i = 0; i < list.length; i += 2) headers[String(list[i])] = list[i + 1];
    response.statusCode = status;
    response.stream.respond(headers, { endStream: true });
    this.over = true;
  }

  data(chunk: Buffer): void {
    if (this.over || this.exchange.isAbandoned) return this.cancel();
    const { exchange, source } = this;

    exchange.sentBytes += chunk.length;
    const isLast = exchange.sentBytes === this.lengthBytes;
    if (isLast && exchange.request.httpVersionMajor === 1) {
      // No trailer can follow, and one call costs less than two.
      this.over = true;
      return void exchange.response.end(chunk);
    }
    // Paused on the last byte, undici would take a hang-up for an answer that was cut short.
    if (exchange.response.write(chunk) || isLast) return;
    source?.pause();
    exchange.response.once('drain', () => source?.resume());
  }

  end(trailers?: IncomingHttpHeaders): void {
    if (this.over || this.exchange.isAbandoned) return this.cancel();
    const { response } = this.exchange;
    if (trailers !== undefined) response.addTrailers(answeredTrailers(trailers));
    this.over = true;
    response.end();
    if (trailers === undefined) this.source?.abort(new Error('the stream was ended'));
  }

  /** Before the answer has begun this gives a 502 or a 504, and after it cuts the answer off. */
  fail(error: unknown): void {
    if (this.over || this.exchange.isAbandoned) return this.cancel();
    const { exchange } = this;
    exchange.failure = messageOf(error);
    this.cancel();
    exchange.refuse(error instanceof HttpError ? error : upstreamError(exchange.upstream, error));
  }

  private cancel(): void {
    if (this.over) return;
    this.over = true;
    this.source?.abort(new Error('the request was cancelled'));
  }
}

export function bodyTooLarge(limitBytes: number): HttpError {
  return new HttpError(413, 'body_too_large', `the body exceeds the limit of ${limitBytes} bytes`);
}

function upstreamError(upstream: string | undefined, error: unknown): HttpError {
  const { code = '', cause } = error as NodeJS.ErrnoException;
  // HTTP/2 wraps the failure of a connection in one for each of its streams.
  if (code === 'ERR_HTTP2_STREAM_CANCEL' && cause) return upstreamError(upstream, cause);
  if (TIMEOUT_CODES.has(code))
    return new HttpError(504, 'upstream_timeout', `upstream "${upstream}" did not answer in time`);
  const message = `upstream "${upstream}" could not be reached, or gave no valid answer (${briefCause(error)})`;
  return new HttpError(502, 'upstream_failed', message);
}
