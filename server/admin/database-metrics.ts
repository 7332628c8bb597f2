import type { StoreStatistics, WorkStatistics } from '../../storage/store.js';
import type { Services } from '../http/services.js';
import { figure, histogram, type MetricFamily } from './metric-family.js';

/** The families for one scrape. None is by table, since every user who can log in may read them. */
export function databaseMetrics(services: Services): MetricFamily[] {
  const statistics = services.store.statistics();
  return [
    ...ingestMetrics(services),
    ...walMetrics(statistics),
    ...workMetrics('flush', 'flushes', statistics.flushes),
    ...workMetrics('compaction', 'compactions', statistics.compactions),
    ...storedMetrics(statistics),
    ...queryMetrics(services),
    ...memoryMetrics(services),
  ];
}

function ingestMetrics({ ingester: { totals } }: Services): MetricFamily[] {
  return [
    figure('sydradb_ingested_rows_total', 'Lines and samples stored.', () => totals.ingested),
    figure('sydradb_rejected_rows_total', 'Lines and samples rejected.', () => totals.rejected),
  ];
}

function walMetrics({ wal }: StoreStatistics): MetricFamily[] {
  return [
    figure('sydradb_wal_bytes', 'Size of the WAL.', () => wal.sizeBytes),
    figure('sydradb_wal_written_bytes_total', 'Bytes appended to the WAL.', () => wal.writtenBytes),
    figure('sydradb_wal_records_total', 'Records appended to the WAL.', () => wal.records),
    figure('sydradb_wal_syncs_total', 'Syncs of the WAL to disk.', () => wal.syncs),
  ];
}

function workMetrics(one: string, many: string, work: WorkStatistics): MetricFamily[] {
  return [
    figure(`sydradb_${many}_total`, `Finished ${many}.`, () => work.count),
    figure(`sydradb_${one}_failures_total`, `Failed ${many}.`, () => work.failures),
    figure(`sydradb_${one}_seconds_total`, `Time spent in ${many}.`, () => work.elapsedMs / 1000),
    figure(
      `sydradb_${one}_written_bytes_total`,
      `Bytes that ${many} wrote.`,
      () => work.writtenBytes,
    ),
  ];
}

function storedMetrics({ tables }: StoreStatistics): MetricFamily[] {
  const total = (key: 'seriesCount' | 'rowCount' | 'segmentCount' | 'sizeBytes') => (): number =>
    tables.reduce((sum, table) => sum + table[key], 0);
  return [
    figure('sydradb_tables', 'Tables in all databases.', () => tables.length),
    figure('sydradb_series', 'Sets of tag values, over all tables.', total('seriesCount')),
    figure('sydradb_rows', 'Rows, a rewritten one twice until compaction.', total('rowCount')),
    figure('sydradb_segments', 'Segment files.', total('segmentCount')),
    figure('sydradb_stored_bytes', 'Size of all tables.', total('sizeBytes')),
  ];
}

function queryMetrics({ engine: { usage, backends } }: Services): MetricFamily[] {
  const byProtocol = Object.entries(usage.queries);
  return [
    histogram('sydradb_query_duration_seconds', 'Time to answer a query or statement.', () =>
      byProtocol.map(([protocol, { durations }]) => [{ protocol }, durations]),
    ),
    figure('sydradb_query_failures_total', 'Queries and statements that failed.', () =>
      byProtocol.map(([protocol, { failed }]) => [{ protocol }, failed]),
    ),
    figure(
      'sydradb_postgres_connections',
      'PostgreSQL clients that are logged in.',
      () =>
        [...backends.sessions].filter(({ options }) => options.client && !options.protocol).length,
    ),
  ];
}

function memoryMetrics({ store, engine, config, writeMemory }: Services): MetricFamily[] {
  const { rss, heapUsed, external } = process.memoryUsage();
  const { user, system } = process.cpuUsage();
  return [
    figure(
      'sydradb_memory_limit_bytes',
      'The setting mem_limit_bytes.',
      () => config.mem_limit_bytes,
    ),
    figure(
      'sydradb_memtable_bytes',
      'Memory held by rows not yet flushed.',
      () => store.bufferedBytes,
    ),
    figure(
      'sydradb_request_body_bytes',
      'Memory held by writes being read.',
      () => writeMemory.heldBytes,
    ),
    figure(
      'sydradb_query_memory_bytes',
      'Working memory of running queries.',
      () => engine.memory.usedBytes,
    ),
    figure('process_resident_memory_bytes', 'Resident memory of the process.', () => rss),
    figure('nodejs_heap_size_used_bytes', "The main thread's JavaScript heap.", () => heapUsed),
    figure('nodejs_external_memory_bytes', "The main thread's buffers.", () => external),
    figure('process_cpu_seconds_total', 'Processor time used.', () => (user + system) / 1e6),
    figure(
      'process_start_time_seconds',
      'When the process started.',
      () => performance.timeOrigin / 1000,
    ),
  ];
}
