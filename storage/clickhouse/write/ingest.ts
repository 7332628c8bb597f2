import { findIngestColumn, type TableDefinition } from '../../../catalog/table.js';
import type { Column } from '../../column.js';
import { planTables, type TablesPlan } from '../../embedded/plan-tables.js';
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
  let plan = planChanges(state, write);
  while (plan.changes.length > 0) {
    await log.append(() => planChanges(state, write).changes);
    plan = planChanges(state, write);
  }
  return write.tables.flatMap((rows, i) =>
    rows.rowCount > 0 ? resolveRows(state, plan.tables[i].definition, rows) : [],
  );
}

function planChanges(
  state: ClusterState,
  write: Write,
): { changes: SharedChange[]; tables: TablesPlan['tables'] } {
  const { schema, ids } = state.definitions;
  const { changes, nextId, tables } = planTables(
    schema,
    ids.unleased,
    write,
    (table) => state.directory(table).index,
  );
  return {
    changes: nextId === ids.unleased ? changes : [...changes, { kind: 'ids', nextId }],
    tables,
  };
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
