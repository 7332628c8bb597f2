import type { FastifyInstance } from 'fastify';
import { addConsoleRoutes } from '../console/console-routes.js';
import { addMcpRoute } from '../mcp/mcp-route.js';
import { addServerRoute } from './server-route.js';

import { addCompatRoutes } from '../http/compat-routes.js';
import { addIngestRoutes } from '../http/ingest-routes.js';
import type { Services } from '../http/services.js';
import { addSydraqlRoute } from '../http/sydraql-route.js';
import { addAnnotationRoutes } from './annotations/annotation-routes.js';
import { addCommandRoute } from './command/command-route.js';
import { addGrafanaRoutes } from './grafana/grafana-routes.js';
import { addCompareRoute } from './series/compare-route.js';
import { addFindRoutes } from './series/find-routes.js';
import { addMetricRoutes } from './series/metric-routes.js';
import { addRangeRoutes } from './series/range-routes.js';
import { addTailRoute } from './tail/tail-route.js';

/** Every route by which data comes in or goes out, and the console that uses them. */
export function addApiRoutes(app: FastifyInstance, services: Services): void {
  addIngestRoutes(app, services);
  addSydraqlRoute(app, services);
  addCommandRoute(app, services);
  addRangeRoutes(app, services);
  addCompareRoute(app, services);
  addFindRoutes(app, services);
  addMetricRoutes(app, services);
  addAnnotationRoutes(app, services);
  addTailRoute(app, services);
  addGrafanaRoutes(app, services);
  addCompatRoutes(app, services);
  addMcpRoute(app, services);
  addServerRoute(app, services);
  addConsoleRoutes(app);
}
