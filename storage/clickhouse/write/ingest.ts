import { SqlState, SydraError } from '../../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../../catalog/limits.js';
import { IDS_PER_RELATION } from '../../../catalog/relation.js';
import { findIngestColumn, newIngestTable, type TableDefinition } from '../../../catalog/table.js';
import type { Column } from '../../column.js';
import { widen } from '../../embedded/plan-write.js';
import { SeriesIndex } from '../../series/series-index.js';
import type { TableWrite, Write } from '../../store.js';
import type { ClusterState } from '../cluster-state.js';
import type { SharedChange } from '../definitions/shared-definitions.js';
import { lanes, type TableRows } from './row-writer.js';

/** Makes what a write names, and gives its rows as the tables now take them. */
export async function admitWrite(state: ClusterState, write: Write): Promise<TableRows[]> {
  const { log } = state.definitions;
  state.cluster.requireAllShards();
  // Or rows could be acknowledged into a table that another server has already truncated.
  await log.refresh();
  let plan = planTables(state, write);
  while (plan.changes.length > 0) {
    await log.append(() => planTables(state, write).changes);
    plan = planTables(state, write);
  }
  return write.tables.flatMap((rows, i) =>
    rows.rowCount > 0 ? resolveRows(state, plan.tables[i], rows) : [],
  );
}

function planTables(
  state: ClusterState,
  write: Write,
): { changes: SharedChange[]; tables: TableDefinition[] } {
  const { schema, ids } = state.definitions;
  const changes: SharedChange[] = [];
  let nextId = ids.unleased;
  let databaseId = schema.findDatabase(write.database)?.id;
  if (databaseId === undefined) {
    if (schema.databases().length >= LIMITS.databases)
      throw limitExceeded('the number of databases', LIMITS.databases);
    changes.push({
      kind: 'database',
      definition: { id: (databaseId = nextId++), name: write.database },
    });
  }
  let room = LIMITS.tablesPerDatabase - schema.relationCount(write.database);
  const tables = write.tables.map((rows) => {
    const known = schema.findRelation(write.database, rows.table);
    if (known?.kind === 'view' || (known?.revision ?? 0) !== (rows.revision ?? 0))
      throw new SydraError(
        SqlState.datatypeMismatch,
        `"${rows.table}" changed while it was being written to`,
      );
    if (known === undefined && --room < 0)
      throw limitExceeded('the number of tables', LIMITS.tablesPerDatabase);
    const definition = known
      ? widen(known, state.directory(known).index, rows)
      : widen(
          newIngestTable((nextId += IDS_PER_RELATION) - IDS_PER_RELATION, rows.table),
          new SeriesIndex(),
          rows,
        );
    if (definition !== known) changes.push({ kind: 'relation', databaseId, definition });
    return definition;
  });
  if (nextId !== ids.unleased) changes.push({ kind: 'ids', nextId });
  return { changes, tables };
}

function resolveRows(state: ClusterState, table: TableDefinition, write: TableWrite): TableRows {
  const directory = state.directory(table);
  const note = directory.index.noteFor(table);
  const numbering = directory.numbering(table);
  const tagKeys = table.columns
    .filter(({ role }) => role === 'tag')
    .map((tag) => tag.ingestKey ?? tag.name);
  const numbers = write.series.map((key) => {
    if (key.foundIn !== note) {
      key.foundAs = numbering.numberOf(
        tagKeys.map((tag) => key.values[key.names.indexOf(tag)] ?? null),
      );
      key.foundIn = note;
    }
    return key.foundAs;
  });

  const { rowCount } = write;
  const series = write.seriesOfRow.slice(0, rowCount);
  for (let row = 0; row < rowCount; row++) series[row] = numbers[series[row]];
  const fields = new Map<number, Column>();
  for (const field of write.fields)
    fields.set(findIngestColumn(table, 'field', field.key)?.id ?? 0, field.column);
  let { time } = write;
  if (table.key === null) {
    const first = state.definitions.rowNumbers.take(rowCount);
    time = lanes(
      time.values,
      Float64Array.from(series, (_, row) => first + row),
    );
  }
  return { table, rows: { rowCount, series, time, fields } };
}
