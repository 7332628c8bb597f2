import { unsupported } from '../../catalog/errors.js';
import { IDS_PER_RELATION } from '../../catalog/relation.js';
import { emptyTable, type TableDefinition, withColumn } from '../../catalog/table.js';
import type { DefinitionOf } from '../tree/definition.js';
import { at } from '../validate/validation.js';
import { claimName, type Definer, newName, saveTable } from './definer.js';
import { withPartitionWidth } from './layout.js';
import { withRetention } from './policies.js';
import { checkNewColumn } from './table-parts.js';

/** ArcadeDB's CREATE TIMESERIES TYPE. The table is keyed as one that ingest makes. */
export function createSeriesType(
  definer: Definer,
  statement: DefinitionOf<'createSeriesType'>,
): string {
  const { columns, shards, retentionUs, partitionWidthUs } = statement;
  const name = newName(definer, statement.name);
  if (claimName(definer, name, statement.ifNotExists)) {
    let table: TableDefinition = {
      ...emptyTable(definer.transaction.allocateIds(IDS_PER_RELATION), name),
      key: 'series',
      shards,
    };
    for (const { name: column, role, type, span } of columns) {
      at(span, () => checkNewColumn(table.columns, column, type));
      table = withColumn(table, {
        name: column,
        role,
        typeOid: type.oid,
        ...(role === 'time' && { notNull: true, takesEpochMs: true }),
      });
    }
    if (partitionWidthUs !== undefined) table = withPartitionWidth(table, partitionWidthUs);
    saveTable(definer, withRetention(table, retentionUs));
    if (shards !== undefined)
      definer.notice('SHARDS is recorded, but the embedded store does not need it');
  }
  return 'CREATE TIMESERIES TYPE';
}

const BUILT_IN_EXTENSIONS = new Map([
  ['timescaledb', 'time_bucket, create_hypertable and their like are'],
  ['pg_stat_statements', 'pg_stat_statements is'],
]);

export function createExtension(
  definer: Definer,
  { name }: DefinitionOf<'createExtension'>,
): string {
  const builtIn = BUILT_IN_EXTENSIONS.get(name);
  if (builtIn === undefined) throw unsupported(`the extension "${name}"`);
  definer.notice(`${builtIn} built in, so there is nothing to install`);
  return 'CREATE EXTENSION';
}
