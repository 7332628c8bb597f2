// SydraDB's own relations. Each shows only the tables of this database that the user may read.
import type { JobRun } from '../../job-log.js';
import type { TableDefinition } from '../../table.js';
import { US_PER_DAY } from '../../time/timestamp.js';
import { makeInterval } from '../../types/interval.js';
import type { Interval } from '../../types/sql-type.js';
import type { CatalogSource } from '../source.js';
import { SystemCatalog } from '../system-catalog.js';
import { type Contents, rowsOf } from './rows.js';

interface Policy {
  readonly table: TableDefinition;
  readonly kind: 'retention' | 'downsampling' | 'refresh';
  readonly afterUs?: number;
  readonly everyUs?: number;
  readonly source: string;
}

function readableTables({ source, rights }: SystemCatalog): TableDefinition[] {
  return source.definitions
    .relations(source.database)
    .flatMap((each) =>
      each.kind === 'table' && rights.has('SELECT', source.database, each) ? [each] : [],
    );
}

function policiesOf(table: TableDefinition, source: CatalogSource): Policy[] {
  const [retention, refresh] = [source.retentionOf(table), table.view?.refresh ?? 'manual'];
  const policies = (table.downsampling ?? []).map(({ afterUs, granularityUs }): Policy => ({
    table,
    kind: 'downsampling',
    afterUs,
    everyUs: granularityUs,
    source: 'table',
  }));
  if (retention !== null)
    policies.unshift({
      table,
      kind: 'retention',
      afterUs: retention.durationUs,
      source: retention.source,
    });
  if (refresh !== 'manual')
    policies.push({
      table,
      kind: 'refresh',
      everyUs: refresh === 'incremental' ? undefined : refresh.everyUs,
      source: 'table',
    });
  return policies;
}

function interval(lengthUs: number | undefined): Interval | undefined {
  return lengthUs === undefined
    ? undefined
    : makeInterval(0, Math.floor(lengthUs / US_PER_DAY), Math.round(lengthUs % US_PER_DAY));
}

export const MAINTENANCE: Contents = {
  sydra_policies(catalog) {
    const { source } = catalog;
    const last = ({ kind, table }: Policy): JobRun | undefined =>
      source.jobs.statusOf({ kind, relationId: table.id })?.last;
    return rowsOf(
      readableTables(catalog).flatMap((table) => policiesOf(table, source)),
      {
        relation: (p) => p.table.name,
        kind: (p) => p.kind,
        older_than: (p) => interval(p.afterUs),
        every: (p) => interval(p.everyUs),
        set_by: (p) => p.source,
        last_run: (p) => last(p)?.startUs,
        last_outcome: (p) => last(p)?.outcome,
        last_message: (p) => last(p)?.message,
      },
    );
  },
  sydra_job_runs(catalog) {
    const { source, rights } = catalog;
    const readable = new Set(readableTables(catalog).map(({ id }) => id));
    const runs = source.jobs
      .runs()
      .filter(
        ({ database, relationId }) =>
          database === source.database && (rights.superuser || readable.has(relationId)),
      );
    return rowsOf(runs, {
      relation: (r) => r.relation,
      kind: (r) => r.kind,
      started: (r) => r.startUs,
      duration: (r) => interval(r.durationUs),
      outcome: (r) => r.outcome,
      row_count: (r) => r.rowCount,
      freed_bytes: (r) => r.sizeBytes,
      sqlstate: (r) => r.errorCode,
      message: (r) => r.message,
    });
  },
};
