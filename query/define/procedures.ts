import { SqlState, SydraError } from '../../catalog/errors.js';
import { type TableDefinition, timeColumnOf } from '../../catalog/table.js';
import type { Value } from '../../catalog/types/sql-type.js';
import { invalidParameter } from '../../catalog/types/value-errors.js';
import { type Dimension, lengthUs, type ProcedureName } from '../functions/series/procedures.js';
import { columnNamed } from '../validate/modifications.js';
import { refreshView } from '../views/materialized.js';
import { type Definer, saveTable } from './definer.js';
import { saveLayout, withPartitionWidth, withTags, withTimeColumn } from './layout.js';
import { withRetention } from './policies.js';
import { ALWAYS_COMPRESSED } from './table-options.js';

type Arguments = Readonly<Record<string, Value | undefined>>;
/** Each column's value as text. A signature takes the columns that it has. */
type Row = Record<string, string>;
type Implementation = (
  definer: Definer,
  table: TableDefinition,
  args: Arguments,
) => Promise<Row | void> | Row | void;

export async function callProcedure(
  definer: Definer,
  name: ProcedureName,
  args: Arguments,
): Promise<Row> {
  const [id] = Object.values(args);
  const relation =
    typeof id === 'number' ? definer.transaction.definitions.relationById(id) : undefined;
  if (
    relation?.kind !== 'table' ||
    definer.transaction.definitions.findRelation(definer.database, relation.name) !== relation
  )
    throw new SydraError(SqlState.wrongObjectType, `the first argument of ${name} must be a table`);
  const described = {
    hypertable_id: String(relation.id),
    schema_name: 'public',
    table_name: relation.name,
    created: 't',
  };
  // A table has at most one job of each kind, which so goes by the table's id.
  const own = { [name]: name.startsWith('add_') ? String(relation.id) : '' };
  return { ...described, ...own, ...(await IMPLEMENTATIONS[name](definer, relation, args)) };
}

function dimensionIn(args: Arguments, columnParameter: string): Dimension {
  const dimension =
    typeof args.dimension === 'string'
      ? (JSON.parse(args.dimension) as Partial<Dimension> | null)
      : null;
  const [column, widthUs = lengthUs(args.chunk_time_interval ?? null)] = [
    dimension?.column ?? args[columnParameter],
    dimension?.widthUs,
  ];
  if (typeof column === 'string' && (widthUs === null || typeof widthUs === 'number'))
    return { column, widthUs };
  throw invalidParameter('the column must be given');
}

const IMPLEMENTATIONS: Readonly<Record<ProcedureName, Implementation>> = {
  async create_hypertable(definer, table, args) {
    const { column, widthUs } = dimensionIn(args, 'time_column_name');
    const { partitioning_column: tag } = args;
    let changed = withTimeColumn(definer, table, column);
    if (typeof tag === 'string') changed = withTags(changed, [tag]);
    if (widthUs && timeColumnOf(changed)?.name === column)
      changed = withPartitionWidth(changed, widthUs);
    await saveLayout(definer, table, changed);
  },

  async add_dimension(definer, table, args) {
    const { column } = dimensionIn(args, 'column_name');
    await saveLayout(definer, table, withTags(table, [column]));
    return { dimension_id: String(columnNamed(table, { name: column }).id), column_name: column };
  },

  set_chunk_time_interval(definer, table, args) {
    saveTable(definer, withPartitionWidth(table, lengthUs(args.chunk_time_interval ?? null) ?? 0));
  },

  add_compression_policy: (definer) => definer.notice(ALWAYS_COMPRESSED),
  add_columnstore_policy: (definer) => definer.notice(ALWAYS_COMPRESSED),

  add_retention_policy(definer, table, { drop_after: age = null, if_not_exists: lenient }) {
    if (table.retentionUs) {
      const message = `retention policy already exists for "${table.name}"`;
      if (lenient !== true) throw new SydraError(SqlState.duplicateObject, message);
      definer.notice(`${message}, skipping`);
      return { add_retention_policy: '-1' };
    }
    const retentionUs = lengthUs(age) ?? 0;
    if (retentionUs <= 0) throw invalidParameter('drop_after must be greater than 0');
    saveTable(definer, withRetention(table, retentionUs));
    return undefined;
  },

  remove_retention_policy(definer, table, { if_exists: lenient }) {
    const message = `retention policy not found for "${table.name}"`;
    if (table.retentionUs) saveTable(definer, withRetention(table, undefined));
    else if (lenient === true) definer.notice(`${message}, skipping`);
    else throw new SydraError(SqlState.undefinedObject, message);
  },

  add_continuous_aggregate_policy(definer, table) {
    requireIncremental(table);
    definer.notice(
      `"${table.name}" is always up to date, so the policy's offsets and schedule have no effect`,
    );
  },

  async refresh_continuous_aggregate(definer, table) {
    requireIncremental(table);
    await refreshView(definer, table);
  },
};

function requireIncremental({ name, view }: TableDefinition): void {
  if (view?.refresh !== 'incremental')
    throw new SydraError(
      SqlState.wrongObjectType,
      `"${name}" is not an incremental materialized view`,
    );
}
