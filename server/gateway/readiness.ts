import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { Services } from '../http/services.js';
import { exchangeOf } from './exchange.js';
import type { Gateway } from './gateway.js';
import type { UpstreamRoute } from './routes.js';

const HEALTH = z.object({ healthy: z.boolean(), error: z.string().nullable() });
const UPSTREAM_HEALTH = HEALTH.extend({
  name: z.string(),
  statusCode: z.int().nullable(),
  checkedAt: z.string(),
});
const REPORT = z.object({
  status: z.enum(['ready', 'unready']),
  checkedAt: z.string(),
  storage: HEALTH,
  upstreams: z.array(UPSTREAM_HEALTH),
});

const api = {
  tag: 'Server',
  summary: 'Whether storage and every upstream are healthy; 503 if not',
  answer: REPORT.extend({ requestId: z.string(), traceId: z.string() }),
};

export function addReadinessRoutes(
  app: FastifyInstance,
  services: Services,
  gateway: Gateway,
): void {
  // The routes need no credential, so however many ask at once, each upstream has one probe open.
  let probing: Promise<z.infer<typeof REPORT>> | undefined;
  for (const path of ['/readyz', '/readiness']) {
    app.get(path, { config: { open: true, api } }, async (request, reply) => {
      const report = await (probing ??= probeAll(services, gateway).finally(
        () => (probing = undefined),
      ));
      const { requestId, traceId } = exchangeOf(request.raw);
      return reply
        .code(report.status === 'ready' ? 200 : 503)
        .send({ ...report, requestId, traceId });
    });
  }
}

async function probeAll(services: Services, gateway: Gateway): Promise<z.infer<typeof REPORT>> {
  const upstreams = await Promise.all(gateway.upstreams.map(probeUpstream));
  const storage = storageHealth(services);
  const status = [storage, ...upstreams].every(({ healthy }) => healthy) ? 'ready' : 'unready';
  return { status, checkedAt: new Date().toISOString(), storage, upstreams };
}

function storageHealth({ store, stopping }: Services): z.infer<typeof HEALTH> {
  const error = stopping.aborted ? 'the server is shutting down' : (store.failure?.message ?? null);
  return { healthy: error === null, error };
}

async function probeUpstream({
  config,
  upstream,
}: UpstreamRoute): Promise<z.infer<typeof UPSTREAM_HEALTH>> {
  const { statusCode, error } = await upstream.probe(config.health_path);
  return {
    name: config.name,
    healthy: error === null,
    statusCode,
    error,
    checkedAt: new Date().toISOString(),
  };
}
