import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { type IncomingMessage, request } from 'node:http';
import { connect, type Socket } from 'node:net';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { connect as connectTls } from 'node:tls';
import { SUPERUSER } from '../../catalog/role.js';
import { findLockHolder } from '../../storage/files/folder-lock.js';
import { Layout } from '../../storage/files/layout.js';
import type { Config } from '../config/schema.js';
import { openDataFolder } from '../data-folder.js';
import { createLogger } from './logger.js';

/** Compacts through the server that holds the data folder or, if none does, the folder itself. */
export async function compact(config: Config): Promise<void> {
  const path = resolve(config.data_dir);
  if (!existsSync(new Layout(path).manifest))
    throw new Error(`${path} is not a SydraDB data folder; set --data-dir`);
  const url = findLockHolder(path)?.url;
  if (url === undefined) {
    const folder = await openDataFolder(config, await createLogger(config));
    await folder.store.compact().finally(() => folder.close());
  } else {
    await post(new URL('/__admin/compact', url), config);
  }
  console.log(`Compacted ${path}${url === undefined ? '' : ` through the server at ${url}`}`);
}

/** The server is ours if it has the configured certificate, whatever names that is made out to. */
async function connectTo(url: URL, { tls }: Config): Promise<Socket> {
  const address = { host: url.hostname.replace(/[[\]]/g, ''), port: Number(url.port) };
  if (tls.cert_file === undefined) return connect(address);
  const socket = connectTls({ ...address, rejectUnauthorized: false });
  await once(socket, 'secureConnect');
  if (socket.getPeerCertificate().raw.equals(new X509Certificate(readFileSync(tls.cert_file)).raw))
    return socket;
  socket.destroy();
  throw new Error(`the server at ${url.host} does not have the certificate in ${tls.cert_file}`);
}

/** Unlike `fetch`, this waits for as long as the work takes. */
async function post(url: URL, config: Config): Promise<void> {
  const secret = config.auth_token ?? config.password;
  const socket = await connectTo(url, config);
  const options = {
    method: 'POST',
    path: url.pathname,
    host: url.hostname,
    auth: secret && `${SUPERUSER}:${secret}`,
  };
  const sent = request({ ...options, createConnection: () => socket }).end();
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  const body = await text(response);
  socket.destroy();
  if (response.statusCode !== 200)
    throw new Error(`the server refused: ${(JSON.parse(body) as { error: string }).error}`);
}
