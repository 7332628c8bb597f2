import type { FastifyInstance } from 'fastify';
import { addCompatRoutes } from '../http/compat-routes.js';
import { addIngestRoutes } from '../http/ingest-routes.js';
import type { Services } from '../http/services.js';
import { addSydraqlRoute } from '../http/sydraql-route.js';

/** Every route by which data comes in or goes out. */
export function addApiRoutes(app: FastifyInstance, services: Services): void {
  addIngestRoutes(app, services);
  addSydraqlRoute(app, services);
  addCompatRoutes(app, services);
}
