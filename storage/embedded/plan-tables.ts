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
import { SeriesIndex } from '../series/series-index.js';
import type { FieldWrite, TableWrite, Write } from '../store.js';

import type { SchemaChange } from '../wal/operations.js';
import type { Schema } from './schema.js';

export interface TablesPlan {
  readonly changes: SchemaChange[];
  /** The first id that the changes leave unused. */
  readonly nextId: number;
  /** For each table of the write. */
  readonly tables: readonly { readonly definition: TableDefinition; readonly index: SeriesIndex }[];
}

/** The database, tables and columns that a write needs, in either store. It changes nothing. */
export function planTables(
  schema: Schema,
  nextId: number,
  write: Write,
  seriesOf: (table: TableDefinition) => SeriesIndex,
): TablesPlan {
  const changes: SchemaChange[] = [];
  const database = schema.findDatabase(write.database);
  const databaseId = database?.id ?? nextId++;
  if (database === undefined) {
    if (schema.databases().length >= LIMITS.databases) {
      throw limitExceeded('the number of databases', LIMITS.databases);
    }
    changes.push({ kind: 'database', definition: { id: databaseId, name: write.database } });
  }

  let tableCount = schema.relationCount(write.database);
  const tables = write.tables.map((rows) => {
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
    const index = known === undefined ? new SeriesIndex() : seriesOf(known);
    const table =
      known ?? newIngestTable((nextId += IDS_PER_RELATION) - IDS_PER_RELATION, rows.table);
    const definition = widen(table, index, rows);
    if (definition !== known) changes.push({ kind: 'relation', databaseId, definition });
    return { definition, index };
  });
  return { changes, nextId, tables };
}

/** The table with every tag, field and piece of metadata that the rows name. */
function widen(table: TableDefinition, index: SeriesIndex, rows: TableWrite): TableDefinition {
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
