import { PassThrough } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { HttpError } from './http-error.js';
import { whenClosed } from './reply-close.js';

export interface SseOptions {
  /** Under the idle time-outs of common proxies, which start at 30 seconds. */
  readonly heartbeatMs?: number;
  readonly maxStreams?: number;
  /** A reader that falls further behind than this is cut off. */
  readonly maxBacklogBytes?: number;
}

const DEFAULTS = { heartbeatMs: 15_000, maxStreams: 1000, maxBacklogBytes: 1024 * 1024 };

/** One event as it is sent. Each line of `data` gets its own field, so no text can end the event. */
export function formatEvent(data: string, event?: string): string {
  const name = event === undefined ? '' : `event: ${event.replace(/[\r\n]/g, ' ')}\n`;
  return `${name}data: ${data.replace(/\r\n|[\r\n]/g, '\ndata: ')}\n\n`;
}

/** One reader of Server-Sent Events. Sending never waits, and does nothing once it has ended. */
export class SseStream {
  /** The route sends this as its reply. */
  readonly body = new PassThrough();
  private readonly ending = new AbortController();

  constructor(private readonly maxBacklogBytes: number) {
    this.body.once('close', () => this.ending.abort());
  }

  /** Aborted when either side ends the stream. */
  get ended(): AbortSignal {
    return this.ending.signal;
  }

  /** Whether the reader has yet to take what was sent before. */
  get behind(): boolean {
    return this.body.writableNeedDrain;
  }

  sendText(text: string, event?: string): void {
    this.write(formatEvent(text, event));
  }

  sendJson(value: unknown, event?: string): void {
    this.sendText(JSON.stringify(value), event);
  }

  /** Sends whole events, as `formatEvent` makes them, or comments. */
  write(events: string): void {
    if (this.ended.aborted) return;
    if (this.body.writableLength <= this.maxBacklogBytes) this.body.write(events);
    else this.cutOff();
  }

  /** Resolves once the reader is no longer behind, the stream has ended, or the time is up. */
  async caughtUp(timeoutMs?: number): Promise<void> {
    if (!this.behind || this.ended.aborted) return;
    await new Promise<void>((resolve) => {
      const done = (): void => {
        clearTimeout(timer);
        this.body.off('drain', done);
        this.ended.removeEventListener('abort', done);
        resolve();
      };
      const timer = timeoutMs === undefined ? undefined : setTimeout(done, timeoutMs);
      this.body.on('drain', done);
      this.ended.addEventListener('abort', done);
    });
  }

  /** Ends the answer properly, after all that was sent. */
  close(): void {
    if (this.ended.aborted) return;
    this.ending.abort();
    this.body.end();
  }

  cutOff(): void {
    this.ending.abort();
    this.body.destroy();
  }
}

/** The open streams of one route. They get heartbeats, and a `shutdown` event as the server stops. */
export class SseHub {
  private readonly streams = new Set<SseStream>();
  private readonly options: Required<SseOptions>;
  private heartbeat: NodeJS.Timeout | undefined;
  private stopped: boolean;

  constructor(stopping: AbortSignal, options: SseOptions = {}) {
    this.options = { ...DEFAULTS, ...options };
    this.stopped = stopping.aborted;
    stopping.addEventListener('abort', () => this.shutdown(), { once: true });
  }

  get size(): number {
    return this.streams.size;
  }

  /** Answers the request with a stream. An `async` route must then return `reply`. */
  join(reply: FastifyReply): SseStream {
    const { maxStreams, maxBacklogBytes, heartbeatMs } = this.options;
    if (this.stopped) throw new SydraError(SqlState.adminShutdown, 'the server is shutting down');
    if (this.size >= maxStreams) {
      const message = `the number of open event streams exceeds the limit of ${maxStreams}`;
      throw new HttpError(429, 'too_many_requests', message);
    }
    const stream = new SseStream(maxBacklogBytes);
    this.streams.add(stream);
    this.heartbeat ??= setInterval(() => this.beat(), heartbeatMs).unref();
    stream.ended.addEventListener('abort', () => this.leave(stream));
    // Headers go out with the first bytes, and a client takes the stream as open only then.
    stream.write(': open\n\n');
    void reply
      .type('text/event-stream; charset=utf-8')
      .headers({ 'cache-control': 'no-cache, no-transform', 'x-accel-buffering': 'no' })
      .send(stream.body);
    // Not at once, so that the caller sees the end even of a client that has left already.
    whenClosed(reply, () => setImmediate(() => stream.cutOff()));
    return stream;
  }

  leave(stream: SseStream): void {
    stream.close();
    if (!this.streams.delete(stream) || this.size > 0) return;
    clearInterval(this.heartbeat);
    this.heartbeat = undefined;
  }

  broadcastText(text: string, event?: string): void {
    const formatted = formatEvent(text, event);
    for (const stream of this.streams) stream.write(formatted);
  }

  broadcastJson(value: unknown, event?: string): void {
    this.broadcastText(JSON.stringify(value), event);
  }

  shutdown(): void {
    this.stopped = true;
    this.broadcastJson({}, 'shutdown');
    for (const stream of this.streams) this.leave(stream);
  }

  private beat(): void {
    for (const stream of this.streams) if (!stream.behind) stream.write(': heartbeat\n\n');
  }
}
