// What we keep in ClickHouse. Tables and columns are named by their ids, so a rename touches none.
import {
  type ColumnDefinition,
  columnType,
  DEFAULT_PARTITION_WIDTH_US,
  type TableDefinition,
  timeColumnOf,
} from '../../../catalog/table.js';
import { fieldIdsOf } from '../../row-key.js';
import { formOf } from '../../value-coding.js';
import { type NativeColumn, typeText } from '../wire/native-writer.js';

export interface RemoteTable {
  readonly name: string;
  readonly columns: readonly NativeColumn[];
  readonly engine: 'MergeTree' | 'ReplacingMergeTree';
  /** The column by which the newest of equal rows is kept. */
  readonly version?: string;
  readonly clauses: string;
}

export const PARTITION_WIDTH_US = DEFAULT_PARTITION_WIDTH_US;

const integer = (name: string): NativeColumn => ({ name, type: 'Int64' });
const text = (name: string): NativeColumn => ({ name, type: 'String' });

/** On the first shard: every change of a definition, in order. */
export const CHANGES_TABLE: RemoteTable = {
  name: 'changes',
  columns: [integer('number'), text('writer'), text('changes')],
  engine: 'MergeTree',
  clauses: 'ORDER BY number SETTINGS index_granularity = 64',
};

/** A row for each tag of a shard's series, and one under `ALL_TAGS` that has them all as JSON. */
export const SERIES_TABLE: RemoteTable = {
  name: 'series_tags',
  columns: [integer('storage'), integer('tag'), text('word'), integer('id'), text('tags')],
  engine: 'ReplacingMergeTree',
  clauses: 'ORDER BY (storage, tag, word, id) SETTINGS index_granularity = 512',
};

export const ALL_TAGS = 0;

/**
 * Each write of a row is a row here. `time` and `tie` are the position and the tiebreak of
 * `row-key.ts`. `shape` is a hash of the action and of which fields are set: of two writes of one
 * shape the later hides the earlier whole, so ClickHouse may drop that one. Readers merge the rest.
 */
export const KEY_COLUMNS: readonly NativeColumn[] = [
  ...['series', 'time', 'tie', 'shape', 'version'].map(integer),
  { name: 'action', type: 'UInt8' },
];

const ROWS_TABLES = new WeakMap<TableDefinition, RemoteTable>();

export function rowsTableName(storageId: number): string {
  return `rows_${storageId}`;
}

export function rowsTable(table: TableDefinition): RemoteTable {
  let remote = ROWS_TABLES.get(table);
  if (remote !== undefined) return remote;
  const ids = new Set(fieldIdsOf(table));
  const partition = timeColumnOf(table) ? `PARTITION BY intDiv(time, ${PARTITION_WIDTH_US}) ` : '';
  remote = {
    name: rowsTableName(table.storageId),
    columns: [...KEY_COLUMNS, ...table.columns.filter(({ id }) => ids.has(id)).map(fieldColumn)],
    engine: 'ReplacingMergeTree',
    version: 'version',
    clauses: `${partition}ORDER BY (series, time, tie, shape) SETTINGS index_granularity = 2048`,
  };
  ROWS_TABLES.set(table, remote);
  return remote;
}

export function fieldColumn(column: ColumnDefinition): NativeColumn {
  const type = columnType(column);
  // A date may be infinite.
  const isFloat = ['float4', 'float8', 'date'].includes(type.name);
  const form = formOf(type);
  const isText = form === 'text' || form === 'binary';
  const stored = isText ? 'String' : isFloat ? 'Float64' : form === 'boolean' ? 'UInt8' : 'Int64';
  return { name: fieldName(column.id), type: stored, nullable: true };
}

export function fieldName(columnId: number): string {
  return `f${columnId}`;
}

export function columnText(column: NativeColumn): string {
  return `${column.name} ${typeText(column)}`;
}
