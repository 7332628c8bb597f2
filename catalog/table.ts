import { LIMITS, limitExceeded } from './limits.js';
import { BOOL, FLOAT8, INT8, TEXT, TIMESTAMPTZ, typeByOid } from './types/index.js';
import type { SqlType } from './types/sql-type.js';

export const DEFAULT_DATABASE = 'sydra';

/** A week keeps years of sparse history to a few hundred files. */
const DEFAULT_PARTITION_WIDTH_US = 7 * 86_400_000_000;

export type ColumnRole = 'time' | 'tag' | 'field';

export interface MetricMetadata {
  readonly kind?: 'gauge' | 'counter';
  readonly unit?: string;
  readonly description?: string;
}

/** Definitions are plain, immutable data: they are stored as JSON and replaced when they change. */
export interface ColumnDefinition {
  /** Counts from 1, and is never reused within a table. */
  readonly id: number;
  readonly name: string;
  readonly role: ColumnRole;
  readonly typeOid: number;
  /** What ingest calls this column, where another column already had that name. */
  readonly ingestKey?: string;
  readonly metric?: MetricMetadata;
}

export interface TableDefinition {
  readonly id: number;
  readonly name: string;
  readonly partitionWidthUs: number;
  readonly columns: readonly ColumnDefinition[];
}

/** The types that ingest gives to fields. */
export const FIELD_TYPES = { float: FLOAT8, integer: INT8, boolean: BOOL, text: TEXT } as const;

/** A tag or field as a writer names it. */
export interface IngestColumn {
  readonly role: 'tag' | 'field';
  readonly key: string;
  readonly type: SqlType;
  readonly metric?: MetricMetadata;
}

export function columnType(column: ColumnDefinition): SqlType {
  const type = typeByOid(column.typeOid);
  if (type === undefined) throw new Error(`column "${column.name}" has an unknown type`);
  return type;
}

/** The part of a table's name that retention settings go by. */
export function namespaceOf(tableName: string): string {
  return tableName.split('.', 1)[0];
}

export function newIngestTable(id: number, name: string): TableDefinition {
  const time: ColumnDefinition = { id: 1, name: 'time', role: 'time', typeOid: TIMESTAMPTZ.oid };
  return { id, name, partitionWidthUs: DEFAULT_PARTITION_WIDTH_US, columns: [time] };
}

export function findIngestColumn(
  table: TableDefinition,
  role: IngestColumn['role'],
  key: string,
): ColumnDefinition | undefined {
  return table.columns.find((each) => each.role === role && (each.ingestKey ?? each.name) === key);
}

/** Why values of `type` can't go into the field `key`, which holds `stored`. */
export function describeTypeConflict(
  tableName: string,
  key: string,
  stored: SqlType,
  type: SqlType,
): string {
  return (
    `field type conflict: field "${key}" of table "${tableName}" is ${stored.displayName}, ` +
    `but the value is ${type.displayName}`
  );
}

/** Why `added` can't be said of a metric that has `known`, or `undefined` if it can. */
export function describeMetadataConflict(
  tableName: string,
  key: string,
  known: MetricMetadata | undefined,
  added: MetricMetadata | undefined,
): string | undefined {
  for (const part of ['kind', 'unit', 'description'] as const) {
    const [had, has] = [known?.[part], added?.[part]];
    if (had === undefined || has === undefined || had === has) continue;
    const metric = key === 'value' ? tableName : `${tableName}.${key}`;
    return `metadata conflict: the ${part} of metric "${metric}" is "${had}", not "${has}"`;
  }
  return undefined;
}

/** The table with `wanted` in it; the same object if there is nothing to add. */
export function withIngestColumn(table: TableDefinition, wanted: IngestColumn): TableDefinition {
  const known = findIngestColumn(table, wanted.role, wanted.key);
  if (known === undefined)
    return { ...table, columns: [...table.columns, newColumn(table, wanted)] };

  const metric = { ...wanted.metric, ...known.metric };
  if (Object.keys(metric).length === Object.keys(known.metric ?? {}).length) return table;
  const columns = table.columns.map((each) => (each === known ? { ...known, metric } : each));
  return { ...table, columns };
}

function newColumn(table: TableDefinition, wanted: IngestColumn): ColumnDefinition {
  if (table.columns.length >= LIMITS.columnsPerTable) {
    throw limitExceeded(`the number of columns of "${table.name}"`, LIMITS.columnsPerTable);
  }
  // A tag and a field may share a name, and either may be called "time"; columns may not.
  let name = wanted.key;
  while (table.columns.some((each) => each.name === name)) name += `_${wanted.role}`;
  return {
    id: table.columns[table.columns.length - 1].id + 1,
    name,
    role: wanted.role,
    typeOid: wanted.type.oid,
    ...(name !== wanted.key && { ingestKey: wanted.key }),
    ...(wanted.metric !== undefined && { metric: wanted.metric }),
  };
}
