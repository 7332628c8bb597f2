import type { FastifyInstance } from 'fastify';
import { openSession } from './request-session.js';
import type { Services } from './services.js';

/** Shows what the server tells PostgreSQL's clients of itself, and what they ask that it refuses. */
export function addCompatRoutes(app: FastifyInstance, { engine }: Services): void {
  app.get('/debug/compat/catalog', (request, reply) =>
    openSession(engine, request, reply).context().catalog.describe(),
  );
  app.get('/debug/compat/stats', () => engine.usage.report());
}
