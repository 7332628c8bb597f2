import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { type IncomingMessage, request } from 'node:http';
import { connect, type Socket } from 'node:net';
import { resolve } from 'node:path';
import type { Duplex } from 'node:stream';
import { text } from 'node:stream/consumers';
import { connect as connectTls } from 'node:tls';
import { messageOf } from '../../catalog/errors.js';
import { SUPERUSER } from '../../catalog/role.js';
import { findLockHolder } from '../../storage/files/folder-lock.js';
import { Layout } from '../../storage/files/layout.js';
import { acmeCertificatePath } from '../access/acme-cache.js';
import { usesCluster } from '../cluster.js';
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
    const reason =
      status === 401 ? 'give the right --password or --auth-token' : String(body.error);
    super(status === 400 || status === 404 ? reason : `the server refused: ${reason}`);
  }
}

/** The configured data folder's path, for commands that must not make a new one. */
export function existingDataFolder(config: Config): string {
  const path = resolve(config.data_dir);
  if (usesCluster(config) || existsSync(new Layout(path).manifest)) return path;
  throw new Error(`${path} is not a SydraDB data folder; set --data-dir`);
}

/** The server that holds the configured data folder, if one does. */
export function findServer(config: Config): ServerClient | undefined {
  const holder = findLockHolder(resolve(config.data_dir));
  if (holder?.url === undefined) return undefined;
  const { url, adminUrl = url } = holder;
  const isAdmin = (path: string): boolean => path.startsWith('/__admin/');
  return new ServerClient({
    url,
    connect: (path) => connectTo(isAdmin(path) ? adminUrl : url, config),
    authorization: (path) => authorization(config, isAdmin(path)),
  });
}

/** How requests get to the routes. */
export interface Transport {
  readonly url: string;
  connect(path: string): Promise<Duplex>;
  authorization?(path: string): Promise<string | undefined>;
}

/** Talks to our own server as its superuser. Unlike `fetch`, it waits as long as the work takes. */
export class ServerClient {
  readonly url: string;

  constructor(private readonly transport: Transport) {
    this.url = transport.url;
  }

  /** The answer as it arrives, which the caller must read to its end. */
  async send({ method, path, headers, body }: ServerRequest): Promise<IncomingMessage> {
    const authorization = await this.transport.authorization?.(path);
    const socket = await this.transport.connect(path);
    const sent = request({
      method,
      path,
      headers: {
        host: new URL(this.url).host,
        ...(authorization && { authorization }),
        ...headers,
      },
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
}

async function authorization(config: Config, isAdmin: boolean): Promise<string | undefined> {
  if (isAdmin && config.admin.token !== undefined) return `Bearer ${config.admin.token}`;
  const secret = config.auth_token ?? config.password;
  if (secret !== undefined)
    return `Basic ${Buffer.from(`${SUPERUSER}:${secret}`).toString('base64')}`;
  if (config.auth.secret === undefined) return undefined;
  const { mintToken } = await import('../access/tokens.js');
  return `Bearer ${await mintToken(config.auth, { scopes: ['sydra.admin'], lifetimeMs: 60_000 })}`;
}

/** The server is ours if it has the configured certificate, whatever names that is made out to. */
async function connectTo(url: string, config: Config): Promise<Socket> {
  const { hostname, host, port, protocol } = new URL(url);
  const defaultPort = protocol === 'https:' ? 443 : 80;
  const address = { host: hostname.replace(/[[\]]/g, ''), port: Number(port || defaultPort) };
  const file = certificateFile(config);
  if (file === undefined && protocol === 'https:')
    throw new Error(`the server at ${url} needs TLS; give the tls or acme settings that it has`);
  const secure = file === undefined ? null : connectTls({ ...address, rejectUnauthorized: false });
  const socket = secure ?? connect(address);
  await once(socket, secure ? 'secureConnect' : 'connect').catch((error: unknown) => {
    throw new Error(`could not reach the server at ${url}: ${messageOf(error)}`);
  });
  if (secure === null || file === undefined) return socket;
  if (secure.getPeerCertificate().raw.equals(new X509Certificate(readFileSync(file)).raw))
    return socket;
  socket.destroy();
  throw new Error(`the server at ${host} does not have the certificate in ${file}`);
}

/** A server that has yet to get its certificate by ACME has none to show. */
function certificateFile(config: Config): string | undefined {
  if (config.acme.domains.length === 0) return config.tls.cert_file;
  const path = acmeCertificatePath(config);
  return existsSync(path) ? path : undefined;
}
