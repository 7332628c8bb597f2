import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { type IncomingMessage, request } from 'node:http';
import { connect, type Socket } from 'node:net';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { connect as connectTls } from 'node:tls';
import { messageOf } from '../../catalog/errors.js';
import { SUPERUSER } from '../../catalog/role.js';
import { findLockHolder } from '../../storage/files/folder-lock.js';
import { Layout } from '../../storage/files/layout.js';
import type { Config } from '../config/schema.js';

export interface ServerRequest {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** With its query string. */
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Buffer | string;
}

/** An answer with a status of 300 or more. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly body: Readonly<Record<string, unknown>>,
  ) {
    super(`the server refused: ${String(body.error)}`);
  }
}

/** The configured data folder's path, for commands that must not make a new one. */
export function existingDataFolder(config: Config): string {
  const path = resolve(config.data_dir);
  if (existsSync(new Layout(path).manifest)) return path;
  throw new Error(`${path} is not a SydraDB data folder; set --data-dir`);
}

/** The server that holds the configured data folder, if one does. */
export function findServer(config: Config): ServerClient | undefined {
  const url = findLockHolder(resolve(config.data_dir))?.url;
  return url === undefined ? undefined : new ServerClient(url, config);
}

/** Talks to our own server as its superuser. Unlike `fetch`, it waits as long as the work takes. */
export class ServerClient {
  constructor(
    readonly url: string,
    private readonly config: Config,
  ) {}

  /** The answer as it arrives, which the caller must read to its end. */
  async send({ method, path, headers, body }: ServerRequest): Promise<IncomingMessage> {
    const secret = this.config.auth_token ?? this.config.password;
    const socket = await this.connect();
    const sent = request({
      method,
      path,
      headers: { host: new URL(this.url).host, ...headers },
      auth: secret && `${SUPERUSER}:${secret}`,
      createConnection: () => socket,
    });
    const [response] = (await once(sent.end(body), 'response')) as [IncomingMessage];
    // A refusal can come, and the connection end, while the body is still being sent.
    sent.on('error', () => undefined);
    const { statusCode: status = 500 } = response;
    if (status < 300) return response;
    const answer = await text(response);
    const isJson = response.headers['content-type']?.includes('json');
    throw new Refusal(status, isJson ? (JSON.parse(answer) as Refusal['body']) : { error: answer });
  }

  async json<T>(request: ServerRequest): Promise<T> {
    return JSON.parse(await text(await this.send(request))) as T;
  }

  /** The server is ours if it has the configured certificate, whatever names that is made out to. */
  private async connect(): Promise<Socket> {
    const { hostname, host, port, protocol } = new URL(this.url);
    const defaultPort = protocol === 'https:' ? 443 : 80;
    const address = { host: hostname.replace(/[[\]]/g, ''), port: Number(port || defaultPort) };
    const file = this.config.tls.cert_file;
    const secure =
      file === undefined ? null : connectTls({ ...address, rejectUnauthorized: false });
    const socket = secure ?? connect(address);
    await once(socket, secure ? 'secureConnect' : 'connect').catch((error: unknown) => {
      throw new Error(`could not reach the server at ${this.url}: ${messageOf(error)}`);
    });
    if (secure === null || file === undefined) return socket;
    if (secure.getPeerCertificate().raw.equals(new X509Certificate(readFileSync(file)).raw))
      return socket;
    socket.destroy();
    throw new Error(`the server at ${host} does not have the certificate in ${file}`);
  }
}
