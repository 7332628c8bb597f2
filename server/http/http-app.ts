import {
  fastify,
  type FastifyError,
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
} from 'fastify';
import { LIMITS } from '../../catalog/limits.js';
import { addAdminRoutes } from '../admin/admin-routes.js';
import { addMetricsRoute } from '../admin/metrics-route.js';
import { addApiRoutes } from '../api/routes.js';
import { VERSION } from '../version.js';
import { authenticate, checkOrigin } from './guard.js';
import { HttpError, toHttpError } from './http-error.js';

import type { Services } from './services.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The route gives nothing away, and so needs no credential. */
    open?: boolean;
  }
}

/** The HTTP listener's routes, with what all of them share. */
export function createHttpApp(services: Services): FastifyInstance {
  const { access, config, log } = services;
  const startedMs = performance.now();

  const sendError = (
    error: FastifyError | HttpError,
    request: FastifyRequest,
    reply: FastifyReply,
  ): void => {
    const answer = toHttpError(error);
    // The route, never the URL, whose query string may hold a password.
    const route = request.routeOptions.url;
    if (answer.status === 500 && error !== answer)
      log.error({ err: error, route }, 'a request failed');
    if (answer.status === 503 || answer.status === 429) reply.header('retry-after', '1');
    if (answer.status === 401) reply.header('www-authenticate', 'Bearer, Basic realm="SydraDB"');
    void reply.code(answer.status).type('application/json; charset=utf-8').send(answer.body);
  };

  const app = fastify({ requestTimeout: LIMITS.requestMs, frameworkErrors: sendError });
  app.server.maxConnections = LIMITS.connections;
  app.setErrorHandler(sendError);
  app.setNotFoundHandler(({ method, url }) => {
    throw new HttpError(404, 'not_found', `there is no route ${method} ${url.split('?')[0]}`);
  });

  app.decorateRequest('identity');
  app.addHook('onRequest', async (request, reply) => {
    reply.header('x-content-type-options', 'nosniff');
    // Routes read their own bodies, whatever type a client claims for them.
    delete request.raw.headers['content-type'];
    checkOrigin(request, services);
    if (!request.routeOptions.config.open) request.identity = await authenticate(request, access);
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));

  app.get('/health', { config: { open: true } }, () => ({
    status: 'ok',
    uptime: Math.round(performance.now() - startedMs) / 1000,
    timestamp: new Date().toISOString(),
    version: VERSION,
  }));
  addApiRoutes(app, services);
  addAdminRoutes(app, services);
  if (config.enable_prom) addMetricsRoute(app, services);
  return app;
}
