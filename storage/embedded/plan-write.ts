import { findIngestColumn, type TableDefinition } from '../../catalog/table.js';
import type { Column } from '../column.js';
import { FIRST_ROW_NUMBER, rowCounterOf } from '../row-key.js';
import type { SeriesIndex } from '../series/series-index.js';
import { SeriesNumbering } from '../series/series-numbering.js';
import type { TableWrite, Write } from '../store.js';
import type { Operation } from '../wal/operations.js';
import { planTables } from './plan-tables.js';
import type { StoreState } from './store-state.js';

/**
 * Turns a write into the operations that carry it out, or refuses it. It changes nothing, so a
 * write that the WAL then fails to take leaves no trace.
 */
export function planWrite(state: StoreState, write: Write): Operation[] {
  const { changes, nextId, tables } = planTables(
    state.schema,
    state.nextId,
    write,
    (table) => state.storage(table).series,
  );
  const operations: Operation[] =
    nextId === state.nextId ? changes : [{ kind: 'ids', nextId }, ...changes];
  write.tables.forEach((rows, i) => {
    if (rows.rowCount > 0) planRows(state, tables[i].definition, tables[i].index, rows, operations);
  });
  return operations;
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
