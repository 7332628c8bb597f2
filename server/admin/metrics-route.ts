import type { FastifyInstance } from 'fastify';
import type { Registry } from 'prom-client';
import type { Services } from '../http/services.js';

/** Each figure is read when it is scraped, so keeping it costs the hot paths nothing. */
const METRICS: readonly (readonly [
  name: string,
  help: string,
  read: (services: Services) => number,
])[] = [
  ['sydradb_ingested_rows_total', 'Lines stored.', ({ ingester }) => ingester.totals.ingested],
  ['sydradb_rejected_rows_total', 'Lines rejected.', ({ ingester }) => ingester.totals.rejected],
  [
    'sydradb_memtable_bytes',
    'Memory held by rows not yet flushed.',
    ({ store }) => store.bufferedBytes,
  ],
  [
    'process_resident_memory_bytes',
    'Resident memory of the process.',
    () => process.memoryUsage.rss(),
  ],
];

export function addMetricsRoute(app: FastifyInstance, services: Services): void {
  let loading: Promise<Registry> | undefined;
  app.get('/metrics', async (_, reply) => {
    const registry = await (loading ??= createRegistry(services));
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}

async function createRegistry(services: Services): Promise<Registry> {
  const { Counter, Gauge, Registry } = await import('prom-client');
  const registry = new Registry();
  for (const [name, help, read] of METRICS) {
    const Metric = name.endsWith('_total') ? Counter : Gauge;
    const collect = (): void => {
      metric.reset();
      metric.inc(read(services));
    };
    const metric = new Metric({ name, help, registers: [registry], collect });
  }
  return registry;
}
