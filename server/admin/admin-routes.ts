import { join, resolve } from 'node:path';
import type { FastifyInstance, RouteHandlerMethod } from 'fastify';
import { z } from 'zod';
import { messageOf } from '../../catalog/errors.js';
import { redacted } from '../config/redact.js';
import type { ReloadReport } from '../config/reload.js';
import { HttpError } from '../http/http-error.js';
import type { Services } from '../http/services.js';
import { VERSION } from '../version.js';
import { guardAdmin } from './admin-guard.js';

/** What the admin routes need of the running server. */
export interface ServerControl {
  /** Where they are served, as `host:port`. */
  adminAddress(): string;
  reload(): Promise<ReloadReport>;
}

export function addAdminRoutes(
  app: FastifyInstance,
  services: Services,
  control: ServerControl,
): void {
  const { store, engine } = services;
  const add = (
    method: 'GET' | 'POST',
    name: string,
    summary: string,
    handler: RouteHandlerMethod,
  ): void => {
    const api = { tag: 'Admin', summary, answer: z.looseObject({}) };
    app.route({
      method,
      url: `/__admin/${name}`,
      config: { api, guardsItself: true },
      onRequest: (request) => guardAdmin(request, services),
      handler,
    });
  };

  add('GET', 'status', "The process, and the engine's figures", () => ({
    pid: process.pid,
    uptimeSeconds: Math.round(Date.now() - engine.startUs / 1000) / 1000,
    version: VERSION,
    admin: { enabled: true, listen: control.adminAddress() },
    engine: engineFigures(services),
  }));

  add('GET', 'config', 'The configuration in force, without its secrets', () =>
    redacted(services.config),
  );

  add('POST', 'reload', 'Reads the configuration again; 202', async (_, reply) => {
    const report = await control.reload().catch((error: unknown) => {
      throw new HttpError(
        400,
        'invalid_config',
        `${messageOf(error)}; the old configuration stays in force`,
      );
    });
    return reply.code(202).send({ status: 'reloaded', ...report });
  });

  add('POST', 'flush', 'Moves the rows in memory to segments', async () => {
    await store.flush();
    return { status: 'ok' };
  });

  add('POST', 'compact', 'Flushes, applies retention, and merges segments', async () => {
    await services.scheduler.runNow();
    await store.compact();
    return { status: 'ok' };
  });

  let lastSnapshotMs = 0;
  add('POST', 'snapshot', 'Copies the data to a new folder in admin.snapshot_dir', async () => {
    const { snapshot_dir: folder } = services.config.admin;
    if (folder === undefined)
      throw new HttpError(
        409,
        'no_snapshot_dir',
        'set admin.snapshot_dir to the folder that is to hold snapshots',
      );
    lastSnapshotMs = Math.max(Date.now(), lastSnapshotMs + 1);
    const path = join(resolve(folder), new Date(lastSnapshotMs).toISOString().replace(/[-:]/g, ''));
    return { status: 'ok', path, ...(await store.backUp(path)) };
  });
}

function engineFigures({ store, engine, ingester }: Services): object {
  const { tables, ...work } = store.statistics();
  const total = (key: 'seriesCount' | 'segmentCount' | 'rowCount' | 'sizeBytes'): number =>
    tables.reduce((sum, table) => sum + table[key], 0);
  return {
    databaseCount: store.definitions.databases().length,
    tableCount: tables.length,
    seriesCount: total('seriesCount'),
    segmentCount: total('segmentCount'),
    rowCount: total('rowCount'),
    sizeBytes: total('sizeBytes'),
    ingestedRows: ingester.totals.ingested,
    rejectedRows: ingester.totals.rejected,
    sessionCount: engine.backends.sessions.size,
    residentBytes: process.memoryUsage.rss(),
    ...work,
  };
}
