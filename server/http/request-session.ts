import type { FastifyReply } from 'fastify';
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Engine } from '../../query/engine.js';
import { Session, type SessionOptions } from '../../query/session/session.js';
import { Settings } from '../../query/session/settings.js';
import type { Identity } from '../access/access.js';

import { whenClosed } from './reply-close.js';

export interface RequestSessionOptions {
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
  { database, writable = false, notify = () => undefined }: RequestSessionOptions,
): Session {
  requireDatabase(engine, database);
  const settings = new Settings(writable ? [] : [['default_transaction_read_only', 'on']]);
  return new Session(engine, { database, ...identity, backendPid: 0, settings, notify });
}

/** Counts the request among the server's queries, once it has been answered. */
export function countAsQuery({ usage }: Engine, reply: FastifyReply): void {
  const startedMs = performance.now();
  whenClosed(reply, () =>
    usage.queries.http.add(performance.now() - startedMs, reply.statusCode >= 400),
  );
}

/** Aborted when the answer is complete, or its client has left. */
export function replySignal(reply: FastifyReply): AbortSignal {
  const gone = new AbortController();
  whenClosed(reply, () =>
    gone.abort(new SydraError(SqlState.queryCanceled, 'the client has gone')),
  );
  return gone.signal;
}
