import { randomInt } from 'node:crypto';
import type { Socket } from 'node:net';
import type { Logger } from 'pino';
import { SqlState, SydraError, toSydraError } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import type { Engine } from '../../query/engine.js';
import { Session } from '../../query/session/session.js';
import { Settings } from '../../query/session/settings.js';
import { MessageReader } from './message-reader.js';
import { MessageWriter } from './message-writer.js';
import { QueryLoop } from './query-loop.js';
import type { ScramVerifier } from './scram.js';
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
  /** `null` where no password is needed. */
  readonly verifier: ScramVerifier | null;
  /** Throws if the client may not log in. */
  admit(socket: Socket): void;
  cancel(backendPid: number, secretKey: number): void;
}

/** One client's socket, from its first byte to its last. */
export class Connection {
  readonly secretKey = randomInt(2 ** 31);
  private readonly reader: MessageReader;
  private readonly writer: MessageWriter;
  private loop: QueryLoop | undefined;
  private farewell: SydraError | undefined;

  constructor(
    private readonly socket: Socket,
    readonly backendPid: number,
    private readonly host: ConnectionHost,
  ) {
    this.reader = new MessageReader(socket);
    this.writer = new MessageWriter(socket);
    socket.on('error', (err) => host.log.debug({ err }, 'a pgwire socket failed'));
    socket.on('close', () => this.cancel('canceling statement because the client has gone'));
  }

  /** Never rejects: whatever goes wrong ends this connection alone. */
  async serve(): Promise<void> {
    const { socket, writer, host } = this;
    const loginTimer = setTimeout(() => socket.destroy(), LIMITS.loginMs);
    try {
      const startup = await readStartup(this.reader, writer);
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
      socket.destroySoon();
      setTimeout(() => socket.destroy(), LINGER_MS).unref();
    }
  }

  cancel(message: string): void {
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

  private async logIn({
    user,
    database,
    settings,
  }: Extract<Startup, { kind: 'login' }>): Promise<Session> {
    const { writer, host, backendPid } = this;
    host.admit(this.socket);
    if (host.verifier !== null) await authenticate(this.reader, writer, user, host.verifier);
    writer.authentication(AuthenticationStep.ok);
    const session = new Session(host.engine, {
      database: resolveDatabase(host.engine.store, database, user),
      user,
      backendPid,
      settings: new Settings(settings),
      notify: (notice) => writer.notice(notice),
    });
    writer.parameterStatus('session_authorization', user);
    writer.message('K', () => [backendPid, this.secretKey].forEach((each) => writer.int32(each)));
    return session;
  }
}
