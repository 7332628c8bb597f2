import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { Pacer } from '../../../catalog/pacer.js';
import type { TableDefinition } from '../../../catalog/table.js';
import type { Session } from '../../../query/session/session.js';
import { HttpError, toHttpError, toStatementError } from '../../http/http-error.js';
import { readQuery } from '../../http/parameters.js';
import { RequestClient } from '../../http/request-client.js';
import { newSession } from '../../http/request-session.js';
import type { Services } from '../../http/services.js';
import { SseHub } from '../../http/sse.js';
import { LANGUAGE } from '../command/run-command.js';
import { clockOf, TIMED_QUERY } from '../json/times.js';
import { API_LIMITS } from '../limits.js';
import { RowFilter } from './row-filter.js';
import { requireReadable, Tail } from './tail.js';

const QUERY = TIMED_QUERY.extend({
  table: z.string().describe("The table's exact name."),
  where: z.string().optional().describe('A condition that a row must pass.'),
  language: LANGUAGE.describe('That of `where`.'),
});

const api = {
  tag: 'Query',
  summary: "A table's new rows as they are committed, as Server-Sent Events",
  query: QUERY,
  answer: { 'text/event-stream': null },
};

export function addTailRoute(app: FastifyInstance, { engine, stopping, log }: Services): void {
  const hub = new SseHub(stopping, { maxStreams: API_LIMITS.tails });

  const follow = async (request: FastifyRequest, reply: FastifyReply): Promise<void> => {
    const query = readQuery(request, QUERY);
    const session = newSession(engine, request.identity, { database: query.db });
    try {
      const table = findTable(session, query.table);
      const pacer = new Pacer(new RequestClient(reply).signal);
      const filter =
        query.where === undefined
          ? undefined
          : new RowFilter(session, query.language, query.where, pacer);
      filter?.compile(table);
      const stream = hub.join(reply);
      const tail = new Tail(stream, { session, filter, pacer, clock: clockOf({ query }) });
      await tail.follow(table.name).catch((err: unknown) => {
        const error = toHttpError(toStatementError(err));
        if (error.status === 500) log.error({ err }, 'a tail failed');
        stream.sendJson(error.body, 'failed');
        hub.leave(stream);
      });
    } catch (error) {
      throw toStatementError(error);
    } finally {
      session.close();
    }
  };

  // An answer to HEAD has no body to end, and so its stream would never close.
  app.get('/api/v1/tail', { config: { api }, exposeHeadRoute: false }, async (request, reply) => {
    await follow(request, reply);
    return reply;
  });
}

function findTable(session: Session, name: string): TableDefinition {
  const table = session.engine.store.definitions.findRelation(session.database, name);
  if (table?.kind !== 'table' || table.view !== undefined)
    throw new HttpError(404, 'table_not_found', `there is no table "${name}"`);
  requireReadable(session, table);
  return table;
}
