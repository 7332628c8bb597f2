import { limitExceeded, LIMITS } from './limits.js';
import type { MaterializedView } from './relation.js';
import { BOOL, FLOAT8, INT8, TEXT, TIMESTAMPTZ, typeByOid } from './types/index.js';
import type { SqlType } from './types/sql-type.js';

export const DEFAULT_DATABASE = 'sydra';

/** A week keeps years of sparse history to a few hundred files. */
export const DEFAULT_PARTITION_WIDTH_US = 7 * 86_400_000_000;

export type ColumnRole = 'time' | 'tag' | 'field';

export interface MetricMetadata {
  readonly kind?: 'gauge' | 'counter';
  readonly unit?: string;
  readonly description?: string;
}

export interface SequenceDefinition {
  readonly id: number;
  readonly name: string;
  readonly start: number;
  readonly increment: number;
}

/** Definitions are plain, immutable data: they are stored as JSON and replaced when they change. */
export interface ColumnDefinition {
  /** `attnum`: it counts from 1, and is never reused within a table. */
  readonly id: number;
  readonly name: string;
  readonly role: ColumnRole;
  readonly typeOid: number;
  /** As `varchar(5)` has. */
  readonly typeModifier?: number;
  readonly notNull?: boolean;
  /** SQL text, as PostgreSQL would print it. A serial column's calls `nextval`. */
  readonly default?: string;
  /** Of a serial or an identity column. */
  readonly sequence?: SequenceDefinition;
  readonly identity?: 'always' | 'byDefault';
  readonly comment?: string;
  /** What ingest calls this column, where another column already had that name. */
  readonly ingestKey?: string;
  readonly metric?: MetricMetadata;
  /** Of a time column: an integer that is stored in it or compared with it is epoch milliseconds. */
  readonly takesEpochMs?: boolean;
}

/** A key that SQL declared. Its columns are the table's tags and its time column. */
export interface KeyDefinition {
  /** The constraint's, or `null` where the key is only a unique index. */
  readonly constraintId: number | null;
  readonly indexId: number;
  readonly name: string;
  readonly primary: boolean;
  readonly columnIds: readonly number[];
  readonly nullsDistinct: boolean;
  readonly comment?: string;
}

export interface CheckDefinition {
  readonly id: number;
  readonly name: string;
  /** SQL text, as PostgreSQL would print it, outer brackets and all: `(n > 0)`. */
  readonly expression: string;
  readonly columnIds: readonly number[];
  readonly comment?: string;
}

/** A plain index. It is only recorded, since tags and time are always indexed. */
export interface IndexDefinition {
  readonly id: number;
  readonly name: string;
  /** `btree`, say. */
  readonly method: string;
  readonly parts: readonly IndexPart[];
  /** SQL text. */
  readonly where?: string;
  readonly comment?: string;
}

export interface IndexPart {
  /** A column's id, or an expression's SQL text. */
  readonly on: number | string;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** Rows older than `afterUs` become one row for each series and bucket of `granularityUs`. */
export interface DownsamplingTier {
  readonly afterUs: number;
  readonly granularityUs: number;
}

export interface TableDefinition {
  readonly kind: 'table';
  readonly id: number;
  /** Names the table's rows on disk. TRUNCATE gives a table a new one. */
  readonly storageId: number;
  /** Counts the changes that SQL has made; those of ingest, which only add columns, don't count. */
  readonly revision: number;
  readonly name: string;
  readonly partitionWidthUs: number;
  readonly columns: readonly ColumnDefinition[];
  readonly nextColumnId: number;
  /** `series` is the key that ingest gives: all tags, present and future, and time; NULLs equal. */
  readonly key: KeyDefinition | 'series' | null;
  readonly checks: readonly CheckDefinition[];
  readonly indexes: readonly IndexDefinition[];
  /** Whether the time column has held NULL or a time too far off to sort rows by. */
  readonly hasOutlyingTimes?: boolean;
  /** How long rows are kept, in place of what the config says. With 0 all are kept. */
  readonly retentionUs?: number;
  /** In order of age. Each granularity is a multiple of the one before. */
  readonly downsampling?: readonly DownsamplingTier[];
  /** What `CREATE TIMESERIES TYPE` asked for. The embedded store has no shards. */
  readonly shards?: number;
  /** Set for a materialized view, whose rows only a refresh writes. */
  readonly view?: MaterializedView;
  readonly ownerId?: number;
  readonly comment?: string;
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

export function columnType(column: Pick<ColumnDefinition, 'name' | 'typeOid'>): SqlType {
  const type = typeByOid(column.typeOid);
  if (type === undefined) throw new Error(`column "${column.name}" has an unknown type`);
  return type;
}

/** The part of a table's name that retention settings go by. */
export function namespaceOf(tableName: string): string {
  return tableName.split('.', 1)[0];
}

export function emptyTable(id: number, name: string): TableDefinition {
  return {
    kind: 'table',
    id,
    storageId: id,
    revision: 0,
    name,
    partitionWidthUs: DEFAULT_PARTITION_WIDTH_US,
    columns: [],
    nextColumnId: 1,
    key: null,
    checks: [],
    indexes: [],
  };
}

export function newIngestTable(id: number, name: string): TableDefinition {
  const table = { ...emptyTable(id, name), key: 'series' } as const;
  return withColumn(table, { name: 'time', role: 'time', typeOid: TIMESTAMPTZ.oid });
}

export function withColumn(
  table: TableDefinition,
  column: Omit<ColumnDefinition, 'id'>,
): TableDefinition {
  if (table.columns.length >= LIMITS.columnsPerTable) {
    throw limitExceeded(`the number of columns of "${table.name}"`, LIMITS.columnsPerTable);
  }
  const id = table.nextColumnId;
  return { ...table, columns: [...table.columns, { id, ...column }], nextColumnId: id + 1 };
}

export function timeColumnOf(table: TableDefinition): ColumnDefinition | undefined {
  return table.columns.find((column) => column.role === 'time');
}

/** The columns that no two rows may share; none for a table that keeps every row. */
export function keyColumnsOf({ key, columns }: TableDefinition): ColumnDefinition[] {
  if (key === null) return [];
  if (key === 'series') return columns.filter((column) => column.role !== 'field');
  return key.columnIds.flatMap((id) => columns.filter((column) => column.id === id));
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
  if (known === undefined) return withColumn(table, newColumn(table, wanted));

  const metric = { ...wanted.metric, ...known.metric };
  if (Object.keys(metric).length === Object.keys(known.metric ?? {}).length) return table;
  const columns = table.columns.map((each) => (each === known ? { ...known, metric } : each));
  return { ...table, columns };
}

function newColumn(table: TableDefinition, wanted: IngestColumn): Omit<ColumnDefinition, 'id'> {
  // A tag and a field may share a name, and either may be called "time"; columns may not.
  let name = wanted.key;
  while (table.columns.some((each) => each.name === name)) name += `_${wanted.role}`;
  return {
    name,
    role: wanted.role,
    typeOid: wanted.type.oid,
    ...(name !== wanted.key && { ingestKey: wanted.key }),
    ...(wanted.metric !== undefined && { metric: wanted.metric }),
  };
}
