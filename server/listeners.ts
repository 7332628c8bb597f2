import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import type { Logger } from 'pino';
import { messageOf, SqlState, SydraError } from '../catalog/errors.js';
import { type Endpoint, formatEndpoint } from './access/networks.js';

/** Binds a listener, and gives its port. `key` is the config key that a failure is blamed on. */
export async function listen(
  server: Server,
  { host, port }: Endpoint,
  key: string,
  log: Logger,
): Promise<number> {
  try {
    await once(server.listen({ host, port, backlog: 1024 }), 'listening');
  } catch (error) {
    const inUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const message = inUse
      ? `port ${port} on ${host} is in use; stop what uses it, or set ${key}`
      : `could not listen on ${host} at ${key} ${port}: ${messageOf(error)}`;
    throw new SydraError(SqlState.objectInUse, message, { cause: error });
  }
  // Such as running out of descriptors while accepting, which must not end the process.
  server.on('error', (err) => log.error({ err }, 'a listener failed to accept a connection'));
  return (server.address() as AddressInfo).port;
}

/** How this machine reaches a listener that is bound to `host`. */
export function reachableHost(host: string): string {
  return { '0.0.0.0': '127.0.0.1', '::': '::1' }[host] ?? host;
}

export function localUrl({ host, port }: Endpoint, secure: boolean): string {
  return `${secure ? 'https' : 'http'}://${formatEndpoint({ host: reachableHost(host), port })}`;
}
