import type { Services } from '../http/services.js';
import { figure, type MetricFamily } from './metric-family.js';

export function databaseMetrics({ ingester, store }: Services): MetricFamily[] {
  return [
    figure('sydradb_ingested_rows_total', 'Lines stored.', () => ingester.totals.ingested),
    figure('sydradb_rejected_rows_total', 'Lines rejected.', () => ingester.totals.rejected),
    figure(
      'sydradb_memtable_bytes',
      'Memory held by rows not yet flushed.',
      () => store.bufferedBytes,
    ),
    figure('process_resident_memory_bytes', 'Resident memory of the process.', () =>
      process.memoryUsage.rss(),
    ),
  ];
}
