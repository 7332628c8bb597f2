import type { MetricMetadata } from '../../catalog/table.js';
import { INGEST_LIMITS } from './limits.js';

/**
 * Prometheus describes every metric that it scrapes, in requests of their own, whether or not it
 * sends their samples. So a description makes no table, but waits here for the first sample. It is
 * sent again each minute, which makes up for a restart or a full list.
 */
export class AwaitedMetadata {
  private readonly byMetric = new Map<string, MetricMetadata>();

  add(database: string, table: string, metadata: MetricMetadata): void {
    if (this.byMetric.size >= INGEST_LIMITS.awaitedMetrics) this.byMetric.clear();
    this.byMetric.set(`${database}\0${table}`, metadata);
  }

  get(database: string, table: string): MetricMetadata | undefined {
    return this.byMetric.get(`${database}\0${table}`);
  }
}
