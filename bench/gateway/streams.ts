/** The server's resident memory while many streams are open and busy. */
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import type { AddressInfo, Server } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { mintToken } from '../../server/access/tokens.js';
import { BYTES_PER_MB, figure } from '../figures.js';
import type { Progress } from '../program.js';
import { LOOPBACK } from '../servers/sandbox.js';
import { AUTH, startSydraDb } from './servers.js';

const MESSAGE = Buffer.alloc(1024, 'x');
const TICK_MS = 100;
/** One reader in this many never reads, and its source sends as fast as it is allowed to. */
const STALLED_EVERY = 20;
const FLOOD = Buffer.alloc(64 * 1024, 'x');
const SAMPLES = 12;
/** What the collector's own ups and downs may account for. */
const FLAT_GROWTH = 1.1;
const UPGRADE = { connection: 'Upgrade', upgrade: 'websocket' };

export interface StreamOptions {
  readonly streams: number;
  readonly streamSeconds: number;
  readonly nodeArgs: readonly string[];
}

/** Sends on each stream that it is asked for. The gateway reads no frames, so the bytes have none. */
class Source {
  readonly http1 = http.createServer();
  readonly http2 = http2.createServer();
  private readonly outputs = new Map<Writable, Buffer>();
  private readonly timer = setInterval(() => {
    for (const [output, chunk] of this.outputs) if (!output.writableNeedDrain) output.write(chunk);
  }, TICK_MS);

  constructor() {
    this.http1.on('request', ({ url }, response) =>
      this.feed(response.writeHead(200, { 'content-type': 'text/event-stream' }), url),
    );
    this.http1.on('upgrade', ({ url }, socket) => {
      socket.write(
        'HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n',
      );
      this.feed(socket, url);
    });
    this.http2.on('stream', (stream, headers) => {
      stream.respond({ 'content-type': 'application/grpc' });
      this.feed(stream, headers[':path']);
    });
  }

  close(): void {
    clearInterval(this.timer);
    for (const output of this.outputs.keys()) output.destroy();
    this.http1.close();
    this.http2.close();
  }

  private feed(output: Writable, path = ''): void {
    this.outputs.set(
      output.on('error', () => undefined),
      path.endsWith('/stalled') ? FLOOD : MESSAGE,
    );
  }
}

async function urlOf(server: Server): Promise<string> {
  await once(server.listen(0, LOOPBACK), 'listening');
  return `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`;
}

/** Opens Server-Sent Events, WebSockets and gRPC calls, in turn. */
function openers(
  url: string,
  session: http2.ClientHttp2Session,
  authorization: string,
): ((name: string) => Promise<Readable>)[] {
  const ask = (name: string, headers = {}): http.ClientRequest =>
    http.get(`${url}/v1/events/${name}`, { agent: false, headers: { authorization, ...headers } });
  return [
    async (name) => ((await once(ask(name), 'response')) as [Readable])[0],
    async (name) => ((await once(ask(name, UPGRADE), 'upgrade')) as [unknown, Readable])[1],
    async (name) => {
      const head = {
        ':method': 'POST',
        ':path': `/v1/calls/${name}`,
        'content-type': 'application/grpc',
      };
      const stream = session.request({ ...head, authorization });
      await once(stream, 'response');
      return stream;
    },
  ];
}

export async function measureStreams(
  { streams, streamSeconds, nodeArgs }: StreamOptions,
  progress: Progress,
): Promise<string> {
  progress(`holding ${streams} streams open`);
  const source = new Source();
  const readers: Readable[] = [];
  let session: http2.ClientHttp2Session | undefined;
  try {
    const upstreams = [
      { name: 'events', base_url: await urlOf(source.http1) },
      { name: 'calls', base_url: await urlOf(source.http2) },
    ];
    const url = await startSydraDb(nodeArgs, upstreams, {
      websocket: { max_concurrent: streams, idle_timeout: '1d' },
    });
    const scopes = ['events.read', 'calls.read', 'sydra.admin'];
    const authorization = `Bearer ${await mintToken(AUTH, { scopes, lifetimeMs: 86_400_000 })}`;
    const residentMb = async (): Promise<number> => {
      const answer = await fetch(`${url}/__admin/status`, { headers: { authorization } });
      return (
        ((await answer.json()) as { engine: { residentBytes: number } }).engine.residentBytes /
        BYTES_PER_MB
      );
    };

    const beforeMb = await residentMb();
    session = http2.connect(url).on('error', () => undefined);
    const kinds = openers(url, session, authorization);
    let [receivedBytes, closedCount] = [0, 0];
    for (let i = 0; i < streams; i++) {
      const stalled = i % STALLED_EVERY === 0;
      const reader = await kinds[i % kinds.length](stalled ? 'stalled' : 'read');
      readers.push(reader.on('error', () => undefined).on('close', () => closedCount++));
      if (!stalled) reader.on('data', ({ length }: Buffer) => (receivedBytes += length));
    }

    const samplesMb: number[] = [];
    while (samplesMb.length < SAMPLES) {
      await setTimeout((1000 * streamSeconds) / SAMPLES);
      samplesMb.push(await residentMb());
    }
    if (closedCount > 0) throw new Error(`${closedCount} of the streams were closed`);
    // The first third is for the heap to find its size.
    const [middle, last] = [1, 2].map((third) =>
      Math.max(...samplesMb.slice((third * SAMPLES) / 3, ((third + 1) * SAMPLES) / 3)),
    );
    return [
      `${streams} streams for ${streamSeconds} s, which carried ${figure(receivedBytes / BYTES_PER_MB)} MB. One in ${STALLED_EVERY} is never read.`,
      `Resident MB: ${figure(beforeMb)} before, then ${samplesMb.map(figure).join(', ')}.`,
      '',
      `- ${last <= middle * FLAT_GROWTH ? 'met' : 'missed'}: the last third's peak is within ${FLAT_GROWTH}× the middle third's (${figure(last / middle)}×)`,
    ].join('\n');
  } finally {
    for (const reader of readers) reader.destroy();
    session?.destroy();
    source.close();
  }
}
