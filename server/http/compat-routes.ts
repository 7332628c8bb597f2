import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { DATABASE_QUERY, databaseOf } from './parameters.js';
import { newSession } from './request-session.js';
import type { Services } from './services.js';

const COUNTS = z.object({ statements: z.int(), constructs: z.record(z.string(), z.int()) });

const CATALOG = {
  tag: 'Server',
  summary: 'The system relations and functions that SQL clients can use',
  query: DATABASE_QUERY,
  answer: z.looseObject({}),
};
const STATS = {
  tag: 'Server',
  summary: 'The SQL constructs that were translated, and those that were refused',
  answer: z.object({ translated: COUNTS, refused: COUNTS }),
};

/** Shows what the server tells PostgreSQL's clients of itself, and what they ask that it refuses. */
export function addCompatRoutes(app: FastifyInstance, { engine }: Services): void {
  app.get('/debug/compat/catalog', { config: { api: CATALOG } }, (request) => {
    const session = newSession(engine, request.identity, { database: databaseOf(request) });
    try {
      return session.context().catalog.describe();
    } finally {
      session.close();
    }
  });
  app.get('/debug/compat/stats', { config: { api: STATS } }, () => engine.usage.report());
}
