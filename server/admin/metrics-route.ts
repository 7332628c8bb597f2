import type { FastifyInstance } from 'fastify';
import type { Metric, Registry } from 'prom-client';
import type { Services } from '../http/services.js';
import { databaseMetrics } from './database-metrics.js';
import type { MetricFamily } from './metric-family.js';

const api = {
  tag: 'Server',
  summary: "The server's own figures, in Prometheus' text format",
  answer: { 'text/plain': null },
};

/** Serves the database's metrics, and any `others`. */
export function addMetricsRoute(
  app: FastifyInstance,
  services: Services,
  others: readonly MetricFamily[] = [],
): void {
  app.get('/metrics', { config: { api } }, async (_, reply) => {
    const registry = await createRegistry([...databaseMetrics(services), ...others]);
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}

async function createRegistry(families: readonly MetricFamily[]): Promise<Registry> {
  const { Registry } = await import('prom-client');
  const registry = new Registry();
  for (const family of families) {
    // The registry asks no more of a metric than this.
    const metric = { ...family, get: () => ({ ...family, values: family.samples() }) };
    registry.registerMetric(metric as unknown as Metric);
  }
  return registry;
}
