import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { Rights } from '../../catalog/role.js';
import { databaseMetrics } from '../admin/database-metrics.js';
import type { Services } from '../http/services.js';
import { VERSION } from '../version.js';

const SERVER = z.object({
  version: z.string(),
  time: z.number().describe("The server's clock, in epoch seconds."),
  user: z.string().describe('The caller.'),
  superuser: z.boolean(),
  has_credentials: z.boolean(),
  databases: z.array(z.string()),
  gateway_database: z.string().describe('Where `gateway_requests` is.'),
  figures: z
    .record(z.string(), z.number())
    .describe('Those of `/metrics`, each summed over its labels, without buckets.'),
  running: z
    .array(
      z.object({
        pid: z.int().describe('For `pg_cancel_backend`.'),
        user: z.string(),
        database: z.string(),
        application: z.string(),
        started: z.number(),
        query: z.string(),
      }),
    )
    .describe('The active rows of `pg_stat_activity`.'),
});

const api = {
  tag: 'Server',
  summary: 'Who the caller is, and what the server is doing',
  answer: SERVER,
};

/** It runs no statement, so that watching a server adds nothing to its figures. */
export function addServerRoute(app: FastifyInstance, services: Services): void {
  app.get('/api/v1/server', { config: { api } }, ({ identity }): z.output<typeof SERVER> => {
    const { store, engine, access, config } = services;
    const rights = new Rights(store.definitions, identity.roleId);
    return {
      version: VERSION,
      time: Date.now() / 1000,
      user: identity.user,
      superuser: rights.superuser,
      has_credentials: access.hasCredentials,
      databases: store.definitions.databases().map(({ name }) => name),
      gateway_database: config.gateway.database,
      figures: figuresOf(services),
      running: engine.backends
        .activity(rights)
        .filter(({ active }) => active)
        .map(({ pid, user, database, applicationName: application, queryStartUs, query }) => {
          return { pid, user, database, application, started: (queryStartUs ?? 0) / 1e6, query };
        }),
    };
  });
}

function figuresOf(services: Services): Record<string, number> {
  const figures: Record<string, number> = {};
  for (const family of databaseMetrics(services))
    for (const { metricName: name = family.name, value } of family.samples())
      if (!name.endsWith('_bucket')) figures[name] = (figures[name] ?? 0) + value;
  return figures;
}
