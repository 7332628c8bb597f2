import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { keyOf } from '../../catalog/metric.js';
import type { Pacer } from '../../catalog/pacer.js';
import { Rights } from '../../catalog/role.js';
import { columnType, type TableDefinition } from '../../catalog/table.js';
import { valueAt } from '../../catalog/vector.js';
import type { Store } from '../../storage/store.js';
import { addApiRoute } from '../api/api-route.js';
import { DATABASE_QUERY } from './parameters.js';
import { requireDatabase } from './request-session.js';
import type { Services } from './services.js';

const TABLE = z.object({
  database: z.string(),
  name: z.string(),
  key: z.enum(['series', 'declared', 'none']).describe('`series` is the key that ingest gives.'),
  columns: z.array(
    z.object({
      name: z.string(),
      key: z.string().describe('What a line calls it.'),
      role: z.enum(['time', 'tag', 'field']),
      type: z.string(),
    }),
  ),
  series_count: z.int(),
  row_count: z.int(),
  size_bytes: z.int().describe('On disk, without the rows that are still only in the log.'),
});

export type TableSummary = z.output<typeof TABLE>;

export function addTablesRoute(app: FastifyInstance, services: Services): void {
  const { store, engine } = services;
  addApiRoute(app, services, {
    url: '/api/v1/tables',
    tag: 'Query',
    summary: 'The tables that the caller may read, with their columns and sizes',
    query: DATABASE_QUERY.extend({
      table: z.string().optional().describe('Only the table of this name.'),
      all_databases: z.enum(['true', 'false']).optional(),
    }),
    answer: z.object({ tables: z.array(TABLE), wal_bytes: z.int() }),
    async *run({ database: own, query, request, pacer }) {
      const everywhere = query.all_databases === 'true';
      if (!everywhere) requireDatabase(engine, own);
      const rights = new Rights(store.definitions, request.identity.roleId);
      const { tables, wal } = store.statistics();
      let count = 0;
      yield `{"wal_bytes":${wal.sizeBytes},"tables":[`;
      for (const { database, table: name, seriesCount, sizeBytes } of tables) {
        if ((!everywhere && database !== own) || (query.table ?? name) !== name) continue;
        const table = store.definitions.findRelation(database, name);
        if (table?.kind !== 'table' || !rights.has('SELECT', database, table)) continue;
        const summary: TableSummary = {
          database,
          name,
          key: table.key === 'series' ? 'series' : table.key ? 'declared' : 'none',
          columns: table.columns.map((column) => ({
            name: column.name,
            key: keyOf(column),
            role: column.role,
            type: columnType(column).displayName,
          })),
          series_count: seriesCount,
          row_count: await countRows(store, table, pacer),
          size_bytes: sizeBytes,
        };
        yield (count++ === 0 ? '' : ',') + JSON.stringify(summary);
      }
      yield ']}';
    },
  });
}

/** The store's own figure counts a row again for each write to it that is not yet compacted. */
async function countRows(store: Store, table: TableDefinition, pacer: Pacer): Promise<number> {
  const range = { startUs: -Infinity, endUs: Infinity };
  const aggregates = [{ kind: 'count', column: null }] as const;
  const snapshot = store.snapshot();
  try {
    let total = 0;
    const request = { table, tags: [], range, groupBy: [], buckets: null, aggregates };
    for await (const { rowCount, columns } of snapshot.aggregate(request, pacer)) {
      const counts = columns[columns.length - 1];
      for (let row = 0; row < rowCount; row++) total += Number(valueAt(counts, row));
    }
    return total;
  } finally {
    snapshot.release();
  }
}
