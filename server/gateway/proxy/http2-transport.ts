import type { IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http';
import {
  type ClientHttp2Session,
  type ClientHttp2Stream,
  connect,
  constants,
  type SecureClientSessionOptions,
  type Settings,
} from 'node:http2';
import type { Readable } from 'node:stream';
import { GATEWAY_LIMITS } from '../limits.js';
import { TimedOut } from '../outgoing.js';
import type { Relay } from './relay.js';

/** What RFC 9113 asks servers to allow at least, and so what is assumed until one says. */
const ASSUMED_STREAMS = 100;

/** The HTTP/2 connections to one origin. Another is opened when all have their fill of streams. */
export class Http2Pool {
  private readonly streamCounts = new Map<ClientHttp2Session, { open: number; max: number }>();

  constructor(
    private readonly origin: string,
    private readonly options: SecureClientSessionOptions,
    private readonly connectTimeoutMs: number,
  ) {}

  request(
    headers: OutgoingHttpHeaders,
    endStream: boolean,
    signal: AbortSignal,
  ): ClientHttp2Stream {
    const [session, count] =
      [...this.streamCounts].find(
        ([each, { open, max }]) => open < max && !each.closed && !each.destroyed,
      ) ?? this.connect();
    const stream = session.request(headers, { endStream, signal });
    count.open++;
    return stream.once('close', () => count.open--);
  }

  /** Open streams go on to their ends. */
  close(): void {
    for (const [session, { open }] of this.streamCounts) {
      if (open === 0) session.destroy();
      // Closing a session that is still connecting would fail the streams that wait for it.
      else if (session.connecting) session.once('remoteSettings', () => session.close());
      else session.close();
    }
  }

  private connect(): [ClientHttp2Session, { open: number; max: number }] {
    const maxSessionMemory = GATEWAY_LIMITS.sessionMegabytes;
    const session = connect(this.origin, {
      ...this.options,
      maxSessionMemory,
      settings: { enablePush: false },
    });
    const count = { open: 0, max: ASSUMED_STREAMS };
    const timeoutMs = this.connectTimeoutMs;
    const timer = setTimeout(() => session.destroy(new TimedOut(timeoutMs)), timeoutMs).unref();
    session.on('remoteSettings', ({ maxConcurrentStreams = ASSUMED_STREAMS }: Settings) => {
      clearTimeout(timer);
      count.max = Math.min(maxConcurrentStreams, GATEWAY_LIMITS.streamsPerConnection);
    });
    // Each of its streams is told too.
    session.on('error', () => undefined);
    session.on('close', () => {
      clearTimeout(timer);
      this.streamCounts.delete(session);
    });
    session.setTimeout(GATEWAY_LIMITS.idleConnectionMs, () => session.close());
    session.unref();
    this.streamCounts.set(session, count);
    return [session, count];
  }
}

/** With `timeoutMs`, the upstream may for no longer than that neither read nor begin its answer. */
export function relayByHttp2(
  pool: Http2Pool,
  relay: Relay,
  headers: OutgoingHttpHeaders,
  body: Readable | null,
  timeoutMs: number | undefined,
): void {
  // Unlike closing the stream, a signal does not first tell the upstream that the body is whole.
  const cancelling = new AbortController();
  // Never from within the session's own callbacks, where a reset corrupts its memory.
  const cancel = (): void => void setImmediate(() => cancelling.abort());
  const stream = pool.request(headers, body === null, cancelling.signal);
  relay.attach({
    pause: () => stream.pause(),
    resume: () => stream.resume(),
    abort: cancel,
  });
  body?.pipe(stream);

  let timer: NodeJS.Timeout | undefined;
  if (timeoutMs !== undefined) {
    timer = setTimeout(() => {
      const waitsForClient = !stream.writableEnded && !stream.writableNeedDrain;
      if (waitsForClient) return;
      // The connection itself may be dead, so later requests get a new one.
      const { session } = stream;
      relay.fail(new TimedOut(timeoutMs));
      session?.close();
    }, timeoutMs);
    body?.on('data', () => timer?.refresh()).on('end', () => timer?.refresh());
  }

  let answered = false;
  let trailers: IncomingHttpHeaders = {};
  // Node throws at headers that it will not send on.
  const guarded = (step: () => void): void => {
    try {
      step();
    } catch (error) {
      relay.fail(error);
    }
  };
  stream.on('response', (given, flags) => {
    answered = true;
    clearTimeout(timer);
    timer = undefined;
    const status = given[':status'] ?? 502;
    const ends = relay.exchange.protocol === 'grpc' && flags & constants.NGHTTP2_FLAG_END_STREAM;
    guarded(() => (ends ? relay.headOnly(status, given) : relay.head(status, given)));
  });
  stream.on('trailers', (given: IncomingHttpHeaders) => (trailers = given));
  stream.on('data', (chunk: Buffer) => relay.data(chunk));
  stream.on('end', () => {
    if (!answered || stream.rstCode) return;
    guarded(() => relay.end(trailers));
    // The upstream has said all, and nobody will finish a request that is still open.
    if (!stream.writableEnded) cancel();
  });
  stream.on('error', (error) => relay.fail(error));
  stream.on('close', () => {
    clearTimeout(timer);
    body?.destroy();
    relay.fail(new Error(`the upstream reset the stream with code ${stream.rstCode}`));
  });
}
