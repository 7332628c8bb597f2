import { findMetric, type Metric, metricsOf } from '../../../catalog/metric.js';
import type { Pacer } from '../../../catalog/pacer.js';
import type { RelationDefinition } from '../../../catalog/relation.js';
import { Rights } from '../../../catalog/role.js';
import { compareText } from '../../../catalog/types/code-points.js';
import { requirePrivilege } from '../../../query/access/guards.js';
import { LeastItems } from '../../../query/series/least-items.js';
import { findSeriesById } from '../../../query/series/series-ids.js';
import type { Series } from '../../../query/series/series.js';
import type { Snapshot, Store } from '../../../storage/store.js';
import { requireDatabase } from '../../http/request-session.js';
import { ANNOTATIONS_TABLE } from '../annotations/annotation-table.js';
import type { ApiCall } from '../api-route.js';

/** One request's view of a database's metrics: those that its user may read, at one moment. */
export class MetricReader {
  readonly pacer: Pacer;
  private readonly store: Store;
  private readonly database: string;
  private readonly rights: Rights;
  private taken: Snapshot | undefined;

  constructor(call: ApiCall) {
    const { services, request, database, pacer } = call;
    requireDatabase(services.engine, database);
    [this.store, this.database, this.pacer] = [services.store, database, pacer];
    this.rights = new Rights(this.store.definitions, request.identity.roleId);
    call.onEnd(() => this.taken?.release());
  }

  /** Taken at its first use, so that it has the rows of every table that was found before. */
  get snapshot(): Snapshot {
    return (this.taken ??= this.store.snapshot());
  }

  /** A metric that is asked for by name is refused, where a list would leave it out. */
  metric(name: string): Metric | undefined {
    const metric = findMetric(this.store.definitions, this.database, name);
    if (metric !== undefined) requirePrivilege(this.rights, 'SELECT', this.database, metric.table);
    return metric;
  }

  /** The metric of that name, or without one all, in order of their names. */
  async metrics({ name, prefix = '' }: { name?: string; prefix?: string }): Promise<Metric[]> {
    if (name !== undefined) return [this.metric(name) ?? []].flat();
    const { definitions } = this.store;
    const found = new LeastItems<Metric>((a, b) => compareText(a.name, b.name), Infinity);
    for (const table of definitions.relations(this.database)) {
      if (this.pacer.due) await this.pacer.pause();
      if (table.kind !== 'table' || table.name === ANNOTATIONS_TABLE) continue;
      const mayMatch = table.name.startsWith(prefix) || prefix.startsWith(table.name);
      if (!mayMatch || !this.mayRead(table)) continue;
      for (const metric of metricsOf(definitions, this.database, table))
        if (metric.name.startsWith(prefix)) found.add(metric);
    }
    return found.items();
  }

  seriesById(id: bigint): Promise<Series | undefined> {
    return findSeriesById(this.store, this.database, id, (each) => this.mayRead(each), this.pacer);
  }

  private mayRead(table: RelationDefinition): boolean {
    return this.rights.has('SELECT', this.database, table);
  }
}
