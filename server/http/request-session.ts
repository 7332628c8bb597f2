import type { FastifyReply } from 'fastify';
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Engine } from '../../query/engine.js';
import { Session, type SessionOptions } from '../../query/session/session.js';
import { Settings } from '../../query/session/settings.js';
import type { Identity } from '../access/access.js';
import type { RequestClient } from './request-client.js';

import { whenClosed } from './reply-close.js';

export interface RequestSessionOptions extends Pick<SessionOptions, 'protocol' | 'onlyReads'> {
  /** With one, the session is in `pg_stat_activity`. */
  readonly client?: RequestClient;
  /** For a write, which makes the database that it names. */
  readonly makesDatabase?: boolean;
  readonly database: string;
  readonly writable?: boolean;
  readonly notify?: SessionOptions['notify'];
}

export function requireDatabase({ store }: Engine, database: string): void {
  if (store.definitions.findDatabase(database) === undefined)
    throw new SydraError(SqlState.invalidCatalogName, `database "${database}" does not exist`);
}

/** The caller must close it. */
export function newSession(
  engine: Engine,
  identity: Identity,
  {
    writable = false,
    makesDatabase = false,
    notify = () => undefined,
    ...options
  }: RequestSessionOptions,
): Session {
  const { database, client, protocol = client ? 'http' : 'embedded' } = options;
  if (!makesDatabase) requireDatabase(engine, database);
  const initial: [string, string][] = client ? [['application_name', protocol]] : [];
  if (!writable) initial.push(['default_transaction_read_only', 'on']);
  const backendPid = client ? engine.backends.nextRequestPid() : 0;
  const settings = new Settings(initial);
  return new Session(engine, { ...options, ...identity, protocol, backendPid, settings, notify });
}

/** Counts the request among the server's queries, once it has been answered. */
export function countAsQuery({ usage }: Engine, reply: FastifyReply): void {
  const startedMs = performance.now();
  whenClosed(reply, () =>
    usage.queries.http.add(performance.now() - startedMs, reply.statusCode >= 400),
  );
}
