/** The benchmark's HTTP client: one kept-alive loopback connection. */
import { Client } from 'undici';
import type { Query } from '../queries.js';
import { LOAD_CONNECTIONS } from '../workload.js';
import { type Asker, type Reply, sendBatches } from './contender.js';
import { LOOPBACK } from './sandbox.js';

export const DATABASE = 'bench';

/** Long enough for a full compaction, or the slowest query, on a slow machine. */
export const PATIENCE_MS = 600_000;

type Headers = Record<string, string>;

export class HttpClient {
  readonly #client: Client;

  constructor(port: number) {
    this.#client = new Client(`http://${LOOPBACK}:${port}`, {
      keepAliveTimeout: PATIENCE_MS,
      headersTimeout: PATIENCE_MS,
      bodyTimeout: PATIENCE_MS,
    });
  }

  get(path: string, parameters?: Record<string, string>): Promise<string> {
    return this.#request(
      'GET',
      parameters ? `${path}?${new URLSearchParams(parameters).toString()}` : path,
    );
  }

  post(path: string, body?: Buffer, headers?: Headers): Promise<string> {
    return this.#request('POST', path, body, headers);
  }

  close(): Promise<void> {
    return this.#client.destroy();
  }

  async #request(method: string, path: string, body?: Buffer, headers?: Headers): Promise<string> {
    const response = await this.#client.request({ method, path, body, headers });
    const text = await response.body.text();
    if (response.statusCode >= 300) {
      throw new Error(`${method} ${path} answered ${response.statusCode}: ${text.slice(0, 500)}`);
    }
    return text;
  }
}

export function loadLineProtocol(
  port: number,
  bodies: Iterable<Buffer>,
  connections = LOAD_CONNECTIONS,
): Promise<void> {
  return postAll(port, `/write?db=${DATABASE}&precision=ns`, bodies, undefined, connections);
}

export async function postAll(
  port: number,
  path: string,
  bodies: Iterable<Buffer>,
  headers?: Headers,
  connections = LOAD_CONNECTIONS,
): Promise<void> {
  const clients = Array.from({ length: connections }, () => new HttpClient(port));
  try {
    await sendBatches(bodies, clients, (client, body) => client.post(path, body, headers));
  } finally {
    await Promise.all(clients.map((client) => client.close()));
  }
}

/** Opens connections to one port, and closes them together. */
export class HttpClients {
  readonly #opened: HttpClient[] = [];

  constructor(private readonly port: number) {}

  open(): HttpClient {
    return (this.#opened[this.#opened.length] = new HttpClient(this.port));
  }

  asker(ask: (http: HttpClient, query: Query) => Promise<Reply>): Promise<Asker> {
    const http = this.open();
    return Promise.resolve({ ask: (query) => ask(http, query) });
  }

  async close(): Promise<void> {
    await Promise.all(this.#opened.splice(0).map((client) => client.close()));
  }
}
