import type { FastifyReply, FastifyRequest } from 'fastify';
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Engine } from '../../query/engine.js';
import { Session } from '../../query/session/session.js';
import { Settings } from '../../query/session/settings.js';

import { databaseOf } from './parameters.js';

/** A read-only session in the request's database, which ends with the reply. */
export function openSession(engine: Engine, request: FastifyRequest, reply: FastifyReply): Session {
  const database = databaseOf(request);
  if (engine.store.definitions.findDatabase(database) === undefined) {
    throw new SydraError(SqlState.invalidCatalogName, `database "${database}" does not exist`);
  }
  const settings = new Settings([['default_transaction_read_only', 'on']]);
  const session = new Session(engine, {
    database,
    ...request.identity,
    backendPid: 0,
    settings,
    notify: () => undefined,
  });
  if (reply.raw.closed) session.close();
  else reply.raw.on('close', () => session.close());
  return session;
}
