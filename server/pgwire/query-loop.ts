import type { Logger } from 'pino';
import { SqlState, SydraError, toSydraError, unsupported } from '../../catalog/errors.js';
import { Pacer } from '../../catalog/pacer.js';
import type { Activity } from '../../catalog/system/source.js';
import type { Session } from '../../query/session/session.js';
import { durationMs, SETTING_DEFINITIONS } from '../../query/session/setting-definitions.js';
import { ExtendedQuery } from './extended-query.js';
import { type Message, type MessageReader, protocolViolation } from './message-reader.js';
import { FLUSH_BYTES, type MessageWriter } from './message-writer.js';
import { Portal } from './portal.js';

const STATUS_BYTES = { idle: 'I', open: 'T', failed: 'E' } as const;
const KNOWN_TYPES = 'QPBDECSHFdcf';
const IDLE_LIMITS = {
  session: {
    setting: 'idle_session_timeout',
    code: SqlState.idleSessionTimeout,
    name: 'idle-session',
  },
  block: {
    setting: 'idle_in_transaction_session_timeout',
    code: SqlState.idleInTransactionSessionTimeout,
    name: 'idle-in-transaction',
  },
};
const REPORTED_SETTINGS = SETTING_DEFINITIONS.filter((each) => each.reported);

/** Answers the messages of a client that has logged in, one at a time. */
export class QueryLoop {
  private readonly extended: ExtendedQuery;
  private controller = new AbortController();
  private busy = false;
  private timer: NodeJS.Timeout | undefined;
  private queryStartUs: number | null = null;
  private stateChangeUs = Date.now() * 1000;
  private inRequest = false;
  /** After an error in the extended protocol, all messages up to the next Sync are dropped. */
  private skipping = false;
  private readonly reported = new Map<string, string>();
  private reportedVersion: unknown;

  constructor(
    private readonly session: Session,
    private readonly reader: MessageReader,
    private readonly writer: MessageWriter,
    private readonly log: Logger,
  ) {
    this.extended = new ExtendedQuery(session, reader, writer);
  }

  get activity(): Pick<Activity, 'query' | 'queryStartUs' | 'stateChangeUs' | 'active'> {
    const { queryStartUs, stateChangeUs, inRequest: active } = this;
    return { query: this.extended.sql, queryStartUs, stateChangeUs, active };
  }

  /** Stops the statement that is running, if one is. */
  cancel(reason: SydraError): void {
    if (this.busy) this.controller.abort(reason);
  }

  /** Resolves when the client leaves, and rejects if it breaks the protocol. */
  async run(): Promise<void> {
    const { writer } = this;
    const pacer = new Pacer();
    try {
      await this.ready();
      for (let message = await this.next(); message !== null; message = await this.next()) {
        if (message.type === 'X') return;
        if (!KNOWN_TYPES.includes(message.type)) {
          throw protocolViolation(`invalid frontend message type ${message.type.charCodeAt(0)}`);
        }
        if (message.type === 'S') this.skipping = false;
        if (!this.skipping) await this.answer(message);
        if (writer.out.length >= FLUSH_BYTES) await writer.flush();
        if (pacer.due) await pacer.pause();
      }
    } finally {
      await this.extended.closePortals();
      this.session.close();
    }
  }

  /** The next message. A client that idles for longer than its settings allow is cut off. */
  private next(): Promise<Message | null> {
    const { settings, block } = this.session;
    const { setting, code, name } = IDLE_LIMITS[block.status === 'idle' ? 'session' : 'block'];
    const timeout = this.inRequest ? '0' : (settings.get(setting) ?? '0');
    if (timeout === '0') return this.reader.next();
    const expiry = new AbortController();
    const timer = setTimeout(
      () => expiry.abort(new SydraError(code, `terminating connection due to ${name} timeout`)),
      durationMs(timeout),
    );
    return this.reader.nextUnless(expiry.signal).finally(() => clearTimeout(timer));
  }

  private async answer(message: Message): Promise<void> {
    const endsRequest = 'QSF'.includes(message.type);
    this.busy = true;
    if (!this.inRequest && 'QPBE'.includes(message.type)) {
      this.inRequest = true;
      this.queryStartUs = this.stateChangeUs = Date.now() * 1000;
    }
    const runsQuery = 'QE'.includes(message.type);
    const startedMs = performance.now();
    let failed = false;
    if (runsQuery) this.startTimeout();
    try {
      await this.handle(message);
      if (endsRequest) await this.session.block.finishRequest();
    } catch (thrown) {
      const error = toSydraError(thrown);
      failed = true;
      if (error.code === SqlState.internalError)
        this.log.error({ err: thrown }, 'a statement failed');
      if (error.code === SqlState.adminShutdown) throw error;
      this.writer.error('ERROR', error, this.extended.sql);
      this.session.engine.usage.countIfRefusal(error);
      this.session.block.fail();
      this.skipping = !endsRequest;
      await this.extended.closePortals();
      if (this.skipping) await this.writer.flush();
    } finally {
      if (runsQuery)
        this.session.engine.usage.queries.postgres.add(performance.now() - startedMs, failed);
      this.busy = false;
      clearTimeout(this.timer);
      if (this.controller.signal.aborted) this.controller = new AbortController();
    }
    if (endsRequest) await this.ready();
  }

  private startTimeout(): void {
    clearTimeout(this.timer);
    const timeoutMs = durationMs(this.session.settings.get('statement_timeout') ?? '0');
    const expire = (): void =>
      this.cancel(
        new SydraError(SqlState.queryCanceled, 'canceling statement due to statement timeout'),
      );
    this.timer = timeoutMs > 0 ? setTimeout(expire, timeoutMs) : undefined;
  }

  private handle(message: Message): Promise<void> | void {
    switch (message.type) {
      case 'Q':
        return this.simpleQuery(message);
      case 'P':
        return this.extended.parse(message);
      case 'B':
        return this.extended.bind(message);
      case 'D':
        return this.extended.describe(message);
      case 'E':
        return this.extended.execute(message, this.controller.signal);
      case 'C':
        return this.extended.close(message);
      case 'H':
        return this.writer.flush();
      case 'F':
        throw unsupported('the function call message');
      default:
        // Sync has nothing to do but end the request, and stray COPY messages are dropped.
        return undefined;
    }
  }

  private async simpleQuery(message: Message): Promise<void> {
    const { session, writer } = this;
    const { signal } = this.controller;
    const sql = (this.extended.sql = message.text());
    message.end();
    const pacer = new Pacer(signal);
    let count = 0;
    for await (const outcome of session.executeText(sql, signal)) {
      if (outcome.rows !== null) writer.rowDescription(outcome.rows.columns);
      const portal = new Portal(outcome, [], session.context(), signal);
      await portal.send(this.reader, writer).finally(() => portal.close());
      this.startTimeout();
      if (count++ > 0 && pacer.due) await pacer.pause();
    }
    if (count === 0) writer.message('I');
  }

  private async ready(): Promise<void> {
    const { session, writer } = this;
    this.inRequest = false;
    this.stateChangeUs = Date.now() * 1000;
    if (session.block.status === 'idle') await this.extended.closePortals();
    if (session.settings.version !== this.reportedVersion) this.reportSettings();
    writer.message('Z', () => writer.out.uint8(STATUS_BYTES[session.block.status].charCodeAt(0)));
    await writer.flush();
  }

  private reportSettings(): void {
    const { settings } = this.session;
    this.reportedVersion = settings.version;
    for (const { name } of REPORTED_SETTINGS) {
      const value = settings.get(name) ?? '';
      if (this.reported.get(name) !== value) this.writer.parameterStatus(name, value);
      this.reported.set(name, value);
    }
  }
}
