import { SqlState, SydraError } from '../../catalog/errors.js';
import { LIMITS, limitExceeded } from '../../catalog/limits.js';
import {
  columnType,
  describeMetadataConflict,
  describeTypeConflict,
  findIngestColumn,
  newIngestTable,
  type TableDefinition,
  withIngestColumn,
} from '../../catalog/table.js';
import { TEXT } from '../../catalog/types/index.js';
import type { Column } from '../column.js';
import { SeriesIndex, type TagValues } from '../series/series-index.js';
import type { FieldWrite, SeriesKey, TableWrite, Write } from '../store.js';
import type { Operation } from '../wal/operations.js';
import type { Schema } from './schema.js';

/**
 * Turns a write into the operations that carry it out, or refuses it. It changes nothing, so a
 * write that the WAL then fails to take leaves no trace.
 */
export function planWrite(schema: Schema, write: Write): Operation[] {
  const operations: Operation[] = [];
  let { nextId } = schema;
  const database = schema.databases.get(write.database);
  const databaseId = database?.id ?? nextId++;
  if (database === undefined) {
    if (schema.databases.size >= LIMITS.databases) {
      throw limitExceeded('the number of databases', LIMITS.databases);
    }
    operations.push({ kind: 'database', id: databaseId, name: write.database });
  }

  let tableCount = database?.tables.size ?? 0;
  for (const rows of write.tables) {
    const table = database?.tables.get(rows.table);
    if (table?.fault) throw table.fault;
    if (table === undefined && ++tableCount > LIMITS.tablesPerDatabase) {
      throw limitExceeded('the number of tables', LIMITS.tablesPerDatabase);
    }
    const index = table?.series ?? new SeriesIndex();
    const definition = widen(
      table?.definition ?? newIngestTable(nextId++, rows.table),
      rows,
      index,
    );
    if (definition !== table?.definition)
      operations.push({ kind: 'table', databaseId, definition });
    operations.push(...planRows(definition, index, rows));
  }
  return operations;
}

/** The table with every tag, field and piece of metadata that the rows name. */
function widen(table: TableDefinition, rows: TableWrite, index: SeriesIndex): TableDefinition {
  const tagKeys = new Set<string>();
  for (const key of rows.series) {
    if (key.foundIn !== index) for (const name of key.names) tagKeys.add(name);
  }
  for (const key of tagKeys) table = withIngestColumn(table, { role: 'tag', key, type: TEXT });
  for (const field of rows.fields) {
    checkField(table, field);
    table = withIngestColumn(table, { role: 'field', ...field });
  }
  return table;
}

function checkField(table: TableDefinition, { key, type, metric }: FieldWrite): void {
  const known = findIngestColumn(table, 'field', key);
  if (known === undefined) return;
  const conflict =
    known.typeOid === type.oid
      ? describeMetadataConflict(table.name, key, known.metric, metric)
      : describeTypeConflict(table.name, key, columnType(known), type);
  if (conflict !== undefined) throw new SydraError(SqlState.datatypeMismatch, conflict);
}

function planRows(table: TableDefinition, index: SeriesIndex, write: TableWrite): Operation[] {
  const tags = table.columns.filter((column) => column.role === 'tag');
  const tagIds = tags.map((column) => column.id);
  const added: TagValues[] = [];
  /** Two keys may be spelled apart, as with their tags in another order, and be one new series. */
  const addedByText = new Map<string, number>();

  const numberOf = (key: SeriesKey): number => {
    if (key.foundIn === index) return key.foundAs;
    const values = tags.map(
      (tag) => key.values[key.names.indexOf(tag.ingestKey ?? tag.name)] ?? null,
    );
    const known = index.find(tagIds, values);
    if (known !== undefined) {
      key.foundIn = index;
      return (key.foundAs = known);
    }
    const text = JSON.stringify(values);
    let series = addedByText.get(text);
    if (series === undefined)
      addedByText.set(text, (series = index.count + added.push(values) - 1));
    return series;
  };
  const numbers = write.series.map(numberOf);
  if (index.count + added.length > LIMITS.seriesPerTable) {
    throw limitExceeded(`the number of series of "${table.name}"`, LIMITS.seriesPerTable);
  }

  const { rowCount, time } = write;
  const series = new Int32Array(rowCount);
  for (let row = 0; row < rowCount; row++) series[row] = numbers[write.seriesOfRow[row]];
  const fields = new Map<number, Column>();
  for (const { key, column } of write.fields) {
    const stored = findIngestColumn(table, 'field', key);
    if (stored !== undefined) fields.set(stored.id, column);
  }

  const tableId = table.id;
  const rows: Operation = { kind: 'rows', tableId, rows: { rowCount, series, time, fields } };
  if (added.length === 0) return [rows];
  return [{ kind: 'series', tableId, added: { first: index.count, tagIds, series: added } }, rows];
}
