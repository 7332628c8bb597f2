import { createServer, type Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import type { Logger } from 'pino';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import type { Engine } from '../../query/engine.js';
import type { Access } from '../access/access.js';
import type { Tls } from '../access/tls.js';
import { Connection, type ConnectionHost } from './connection.js';

/** The server's PostgreSQL port. */
export class PgListener implements ConnectionHost {
  readonly server = createServer(
    { noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 },
    (socket) => this.accept(socket),
  );
  /** By backend id, each with the promise of its end. */
  private readonly connections = new Map<number, [Connection, Promise<unknown>]>();
  private lastBackendPid = 0;

  constructor(
    readonly engine: Engine,
    readonly access: Access,
    readonly tls: Tls | null,
    readonly log: Logger,
  ) {
    // Past the limit there is room to be told so, and to cancel a query; past this there is none.
    this.server.maxConnections = 2 * LIMITS.connections;
  }

  admit(socket: Socket): void {
    if (!this.access.admitsAddress(socket.remoteAddress)) {
      throw new SydraError(
        SqlState.invalidAuthorizationSpecification,
        'only clients on this machine are served until a credential is set',
      );
    }
    if (this.tls?.required && !(socket instanceof TLSSocket)) {
      throw new SydraError(
        SqlState.invalidAuthorizationSpecification,
        'this server takes only TLS connections; set sslmode=require',
      );
    }
    if (this.connections.size > LIMITS.connections) {
      throw new SydraError(
        SqlState.tooManyConnections,
        `too many connections: the limit is ${LIMITS.connections}`,
      );
    }
  }

  cancel(backendPid: number, secretKey: number): void {
    const [connection] = this.connections.get(backendPid) ?? [];
    if (connection?.secretKey === secretKey) connection.cancel();
  }

  /** Lets running statements finish, and cuts off those that take longer than `graceMs`. */
  async close(graceMs: number): Promise<void> {
    this.server.close();
    const open = [...this.connections.values()];
    for (const [connection] of open) connection.drain();
    const timer = setTimeout(() => open.forEach(([connection]) => connection.destroy()), graceMs);
    await Promise.all(open.map(([, ended]) => ended));
    clearTimeout(timer);
  }

  private accept(socket: Socket): void {
    const backendPid = (this.lastBackendPid = (this.lastBackendPid % 2 ** 30) + 1);
    const connection = new Connection(socket, backendPid, this);
    const ended = connection.serve().finally(() => this.connections.delete(backendPid));
    this.connections.set(backendPid, [connection, ended]);
  }
}
