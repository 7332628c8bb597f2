import { randomInt } from 'node:crypto';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import type { Logger } from 'pino';
import { SqlState, SydraError, toSydraError } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import type { Client } from '../../query/backends.js';
import type { Engine } from '../../query/engine.js';
import { Session } from '../../query/session/session.js';
import { Settings } from '../../query/session/settings.js';
import type { Access } from '../access/access.js';
import type { Tls } from '../access/tls.js';
import { MessageReader } from './message-reader.js';
import { MessageWriter } from './message-writer.js';
import { QueryLoop } from './query-loop.js';
import {
  authenticate,
  AuthenticationStep,
  readStartup,
  resolveDatabase,
  type Startup,
} from './startup.js';

/** How long a client has to take the last bytes of a connection that has ended. */
const LINGER_MS = 1000;

/** What a connection needs of its listener. */
export interface ConnectionHost {
  readonly engine: Engine;
  readonly log: Logger;
  readonly access: Access;
  readonly tls: Tls | null;
  /** Throws if the client may not log in. */
  admit(socket: Socket): void;
  cancel(backendPid: number, secretKey: number): void;
}

/** One client's socket, from its first byte to its last. */
export class Connection implements Client {
  private readonly connectedUs = Date.now() * 1000;
  readonly secretKey = randomInt(2 ** 31);
  private readonly reader: MessageReader;
  private readonly writer: MessageWriter;
  private loop: QueryLoop | undefined;
  private farewell: SydraError | undefined;

  constructor(
    private socket: Socket,
    readonly backendPid: number,
    private readonly host: ConnectionHost,
  ) {
    this.reader = new MessageReader(socket);
    this.writer = new MessageWriter(socket);
    this.watch(socket);
  }

  /** Never rejects: whatever goes wrong ends this connection alone. */
  async serve(): Promise<void> {
    const { writer, host } = this;
    const loginTimer = setTimeout(() => this.destroy(), LIMITS.loginMs);
    try {
      const startup = await readStartup(this.reader, writer, host.tls && (() => this.startTls()));
      if (startup?.kind === 'cancel') host.cancel(startup.backendPid, startup.secretKey);
      if (startup?.kind !== 'login') return;
      this.loop = new QueryLoop(await this.logIn(startup), this.reader, writer, host.log);
      clearTimeout(loginTimer);
      await this.loop.run();
      if (this.farewell !== undefined) writer.error('FATAL', this.farewell);
    } catch (thrown) {
      const error = toSydraError(thrown);
      if (error.code === SqlState.internalError)
        host.log.error({ err: thrown }, 'a connection failed');
      else host.log.debug({ code: error.code }, 'a connection was refused or cut off');
      writer.error('FATAL', error);
    } finally {
      clearTimeout(loginTimer);
      void writer.flush();
      this.socket.destroySoon();
      setTimeout(() => this.destroy(), LINGER_MS).unref();
    }
  }

  activity(): ReturnType<Client['activity']> {
    const { socket, connectedUs, loop } = this;
    const own = loop?.activity ?? {
      query: '',
      queryStartUs: null,
      stateChangeUs: connectedUs,
      active: false,
    };
    return {
      ...own,
      connectedUs,
      address: socket.remoteAddress ?? null,
      port: socket.remotePort ?? null,
      usesTls: socket instanceof TLSSocket,
    };
  }

  /** Ends the connection now, whatever it is doing. */
  terminate(): void {
    this.drain();
    if (this.farewell !== undefined) this.loop?.cancel(this.farewell);
    setTimeout(() => this.destroy(), LINGER_MS).unref();
  }

  cancel(message = 'canceling statement due to user request'): void {
    this.loop?.cancel(new SydraError(SqlState.queryCanceled, message));
  }

  /** Ends the connection once it has answered what it has already been sent. */
  drain(): void {
    this.farewell = new SydraError(
      SqlState.adminShutdown,
      'terminating connection due to administrator command',
    );
    this.reader.stop();
  }

  destroy(): void {
    this.socket.destroy();
  }

  private watch(socket: Socket): void {
    socket.on('error', (err) => this.host.log.debug({ err }, 'a pgwire socket failed'));
    socket.on('close', () => this.cancel('canceling statement because the client has gone'));
  }

  private startTls(): void {
    const { tls } = this.host;
    if (tls === null) return;
    this.socket = this.writer.socket = this.reader.upgrade((socket) => tls.secure(socket));
    this.watch(this.socket);
  }

  private async logIn({
    user,
    database,
    settings,
  }: Extract<Startup, { kind: 'login' }>): Promise<Session> {
    const { writer, host, backendPid } = this;
    host.admit(this.socket);
    if (host.access.hasCredentials)
      await authenticate(this.reader, writer, user, host.access, this.socket.remoteAddress);
    const identity = host.access.identify(user);
    writer.authentication(AuthenticationStep.ok);
    const session = new Session(host.engine, {
      database: resolveDatabase(host.engine.store, database, user),
      ...identity,
      client: this,
      backendPid,
      settings: new Settings(settings),
      notify: (notice) => writer.notice(notice),
    });
    writer.parameterStatus('session_authorization', user);
    writer.message('K', () => [backendPid, this.secretKey].forEach((each) => writer.int32(each)));
    return session;
  }
}
