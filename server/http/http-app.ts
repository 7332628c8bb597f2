import {
  fastify,
  type FastifyError,
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
} from 'fastify';
import { z } from 'zod';
import { addAdminRoutes, type ServerControl } from '../admin/admin-routes.js';
import { figure } from '../admin/metric-family.js';
import { addMetricsRoute } from '../admin/metrics-route.js';
import { addOpenApiRoute } from '../api/openapi/openapi-route.js';
import { addApiRoutes } from '../api/routes.js';
import { exchangeOf } from '../gateway/exchange.js';
import type { Gateway } from '../gateway/gateway.js';
import { addProxypassRoute } from '../gateway/proxypass/connect-route.js';
import { addReadinessRoutes } from '../gateway/readiness.js';
import { VERSION } from '../version.js';
import { authenticate, checkLocal } from './guard.js';
import { HttpError } from './http-error.js';
import type { Services } from './services.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The route gives nothing away, and so needs no credential. */
    open?: boolean;
    /** The route has rules of its own for who may call it, and no `identity`. */
    guardsItself?: boolean;
  }
}

export interface HttpControl extends ServerControl {
  /** Of all the server's listeners. */
  ports(): readonly number[];
  connectionCount(): number;
}

const HEALTH = {
  tag: 'Server',
  summary: 'Whether the process is up',
  answer: z.object({
    status: z.literal('ok'),
    uptime: z.number(),
    timestamp: z.string(),
    version: z.string(),
  }),
};

/** The server's own routes on the HTTP port. */
export function createHttpApp(
  services: Services,
  gateway: Gateway,
  control: HttpControl,
): FastifyInstance {
  const { config } = services;
  const app = createApp(services);
  addOpenApiRoute(app);
  const startedMs = performance.now();
  app.get('/health', { config: { open: true, api: HEALTH } }, () => ({
    status: 'ok',
    uptime: Math.round(performance.now() - startedMs) / 1000,
    timestamp: new Date().toISOString(),
    version: VERSION,
  }));
  addReadinessRoutes(app, services, gateway);
  addApiRoutes(app, services);
  addProxypassRoute(app, services, gateway.backEnds, () => control.ports());
  if (config.admin.enabled && config.admin.listen === undefined)
    addAdminRoutes(app, services, control);
  if (config.enable_prom) {
    const connections = figure(
      'sydradb_http_connections',
      'Open connections to the HTTP port.',
      () => control.connectionCount(),
    );
    addMetricsRoute(app, services, [connections, ...gateway.traffic.metrics()]);
  }
  return app;
}

/** The routes of `admin.listen`. */
export function createAdminApp(services: Services, control: ServerControl): FastifyInstance {
  const app = createApp(services);
  addAdminRoutes(app, services, control);
  return app;
}

/** Zod checks every request. Given this, Fastify leaves its own compilers' 100 modules unloaded. */
function noSchemas(): never {
  throw new Error('a route has a JSON schema');
}

/** It never listens. `server/gateway/front.ts` hands it its requests. */
function createApp({ access }: Services): FastifyInstance {
  const app = fastify({
    frameworkErrors: sendError,
    schemaController: {
      compilersFactory: { buildValidator: noSchemas, buildSerializer: noSchemas },
    },
  });
  app.setErrorHandler(sendError);
  app.setNotFoundHandler(({ method, raw }) => {
    throw new HttpError(404, 'not_found', `there is no route ${method} ${exchangeOf(raw).path}`);
  });

  app.decorateRequest('identity');
  app.addHook('onRequest', (request, reply, done) => {
    reply.headers(exchangeOf(request.raw).headers);
    // Routes read their own bodies, whatever type a client claims for them.
    delete request.raw.headers['content-type'];
    const { open, guardsItself } = request.routeOptions.config;
    if (guardsItself || request.is404) return done();
    checkLocal(request, access);
    if (open) return done();
    authenticate(request, access).then((identity) => {
      request.identity = identity;
      done();
    }, done);
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  return app;
}

function sendError(
  error: FastifyError | HttpError,
  request: FastifyRequest,
  reply: FastifyReply,
): void {
  const exchange = exchangeOf(request.raw);
  const answer = exchange.answerTo(error);
  // A URL that can't be read fails before any hook has run.
  reply.headers(exchange.headers);
  if (answer.status === 503 || answer.status === 429) reply.header('retry-after', '1');
  if (answer.status === 401)
    reply.header(
      'www-authenticate',
      answer.code === 'token_required' ? 'Bearer' : 'Bearer, Basic realm="SydraDB"',
    );
  const { url, config } = request.routeOptions;
  const [type, body] = exchange.describe(
    answer,
    url === undefined ? undefined : !config.guardsItself,
  );
  void reply.code(answer.status).type(type).send(body);
}
