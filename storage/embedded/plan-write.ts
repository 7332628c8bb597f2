import { SqlState, SydraError } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import { IDS_PER_RELATION } from '../../catalog/relation.js';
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
import { FIRST_ROW_NUMBER, rowCounterOf } from '../row-key.js';
import { SeriesIndex } from '../series/series-index.js';
import { SeriesNumbering } from '../series/series-numbering.js';
import type { FieldWrite, TableWrite, Write } from '../store.js';
import type { Operation } from '../wal/operations.js';
import type { StoreState } from './store-state.js';

/**
 * Turns a write into the operations that carry it out, or refuses it. It changes nothing, so a
 * write that the WAL then fails to take leaves no trace.
 */
export function planWrite(state: StoreState, write: Write): Operation[] {
  const { schema } = state;
  const operations: Operation[] = [];
  let { nextId } = state;
  const database = schema.findDatabase(write.database);
  const databaseId = database?.id ?? nextId++;
  if (database === undefined) {
    if (schema.databases().length >= LIMITS.databases) {
      throw limitExceeded('the number of databases', LIMITS.databases);
    }
    operations.push({ kind: 'database', definition: { id: databaseId, name: write.database } });
  }

  let tableCount = schema.relationCount(write.database);
  for (const rows of write.tables) {
    const known = schema.findRelation(write.database, rows.table);
    if (known?.kind === 'view' || (known?.revision ?? 0) !== (rows.revision ?? 0)) {
      throw new SydraError(
        SqlState.datatypeMismatch,
        `"${rows.table}" changed while it was being written to`,
      );
    }
    if (known === undefined && ++tableCount > LIMITS.tablesPerDatabase) {
      throw limitExceeded('the number of tables', LIMITS.tablesPerDatabase);
    }
    const index = known === undefined ? new SeriesIndex() : state.storage(known).series;
    const table =
      known ?? newIngestTable((nextId += IDS_PER_RELATION) - IDS_PER_RELATION, rows.table);
    const definition = widen(table, index, rows);
    if (definition !== known) operations.push({ kind: 'relation', databaseId, definition });
    if (rows.rowCount > 0) planRows(state, definition, index, rows, operations);
  }
  return nextId === state.nextId ? operations : [{ kind: 'ids', nextId }, ...operations];
}

/** The table with every tag, field and piece of metadata that the rows name. */
export function widen(
  table: TableDefinition,
  index: SeriesIndex,
  rows: TableWrite,
): TableDefinition {
  const note = index.noteFor(table);
  if (hasAllOf(table, note, rows)) return table;
  const tagKeys = new Set<string>();
  let lastNames: readonly string[] | undefined;
  for (const { foundIn, names } of rows.series) {
    if (foundIn === note || names === lastNames) continue;
    for (const name of (lastNames = names)) tagKeys.add(name);
  }
  // Only a column of this name makes a metric of the table's name, so a field has first call on it.
  const value = tagKeys.has('value') ? rows.fields.find(({ key }) => key === 'value') : undefined;
  if (value !== undefined) table = withIngestColumn(table, { role: 'field', ...value });
  for (const key of tagKeys) table = withIngestColumn(table, { role: 'tag', key, type: TEXT });
  for (const field of rows.fields) {
    checkField(table, field);
    table = withIngestColumn(table, { role: 'field', ...field });
  }
  return table;
}

/** The everyday case, which a write to hundreds of tables must find without allocating. */
function hasAllOf(table: TableDefinition, note: object, { series, fields }: TableWrite): boolean {
  for (const key of series) if (key.foundIn !== note) return false;
  for (const { key, type, metric } of fields) {
    const known = findIngestColumn(table, 'field', key);
    if (known?.typeOid !== type.oid || known.metric !== metric) return false;
  }
  return true;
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

function planRows(
  state: StoreState,
  table: TableDefinition,
  index: SeriesIndex,
  write: TableWrite,
  operations: Operation[],
): void {
  const note = index.noteFor(table);
  let numbering: SeriesNumbering | undefined;
  let tagKeys: string[] | undefined;
  const numbers: number[] = [];
  for (const key of write.series) {
    let number = key.foundAs;
    if (key.foundIn !== note) {
      numbering ??= new SeriesNumbering(table, index);
      tagKeys ??= table.columns.flatMap(({ role, ingestKey, name }) =>
        role === 'tag' ? (ingestKey ?? name) : [],
      );
      number = numbering.numberOf(tagKeys.map((tag) => key.values[key.names.indexOf(tag)] ?? null));
      if (index.has(number)) [key.foundIn, key.foundAs] = [note, number];
    }
    numbers.push(number);
  }

  const { rowCount } = write;
  const series = new Int32Array(rowCount);
  for (let row = 0; row < rowCount; row++) series[row] = numbers[write.seriesOfRow[row]];
  const fields = new Map<number, Column>();
  for (const { key, column } of write.fields) {
    const stored = findIngestColumn(table, 'field', key);
    if (stored !== undefined) fields.set(stored.id, column);
  }

  const { storageId } = table;
  const added = numbering?.additions;
  if (added !== undefined) operations.push({ kind: 'series', storageId, added });
  let { time } = write;
  if (table.key === null) {
    const id = rowCounterOf(table);
    const last = state.counters.get(id) ?? FIRST_ROW_NUMBER;
    const remainders = Float64Array.from({ length: rowCount }, (_, row) => last + 1 + row);
    time = { values: time.values, nulls: null, remainders, dictionary: null };
    operations.push({ kind: 'counter', id, value: last + rowCount });
  }
  operations.push({ kind: 'rows', storageId, rows: { rowCount, series, time, fields } });
}
