import { keyOf } from '../../catalog/metric.js';
import type { Pacer } from '../../catalog/pacer.js';
import { type ColumnDefinition, columnType, type TableDefinition } from '../../catalog/table.js';
import type { Vector } from '../../catalog/vector.js';
import type { Store, TableWrite } from '../../storage/store.js';
import { fromWord } from '../../storage/value-coding.js';

const ROWS_BETWEEN_CHECKS = 4096;

/** A 1 for each row that will merge with a stored row, or with an earlier one of its write. */
export async function findRepeatedKeys(
  store: Store,
  database: string,
  rows: TableWrite,
  pacer: Pacer,
): Promise<Uint8Array> {
  const repeats = new Uint8Array(rows.rowCount);
  const table = store.definitions.findRelation(database, rows.table);
  if (table?.kind === 'view' || table?.key === null) return repeats;
  if (table !== undefined) await markStored(store, table, rows, repeats, pacer);
  await markEarlier(rows, repeats, pacer);
  return repeats;
}

async function markStored(
  store: Store,
  table: TableDefinition,
  rows: TableWrite,
  repeats: Uint8Array,
  pacer: Pacer,
): Promise<void> {
  const tags = new Set(table.columns.filter(({ role }) => role === 'tag').map(keyOf));
  const mayExist = rows.series.map(({ names }) => names.every((name) => tags.has(name)));
  const columns = table.columns.map((column) => keyVector(column, rows));
  const snapshot = store.snapshot();
  try {
    const batch = { rowCount: rows.rowCount, columns };
    const { inputRows } = await snapshot.lookUp(table, batch, pacer, rows.time.remainders);
    for (const row of inputRows) if (mayExist[rows.seriesOfRow[row]]) repeats[row] = 1;
  } finally {
    snapshot.release();
  }
}

function keyVector(column: ColumnDefinition, { time, series, seriesOfRow }: TableWrite): Vector {
  if (column.role === 'field') return { kind: 'constant', value: null };
  if (column.role === 'time') return { kind: 'numbers', values: time.values, nulls: null };
  const dictionary = series.map(({ names, values }) => {
    const at = names.indexOf(keyOf(column));
    return at < 0 ? null : fromWord(values[at], columnType(column));
  });
  return { kind: 'coded', codes: seriesOfRow, dictionary };
}

async function markEarlier(rows: TableWrite, repeats: Uint8Array, pacer: Pacer): Promise<void> {
  // A series that was spelt in two ways is listed twice.
  const byTags = new Map<string, Set<number | string>>();
  const timesOfSeries = rows.series.map(({ names, values }) => {
    const tags = JSON.stringify([names, values]);
    const times = byTags.get(tags) ?? new Set();
    byTags.set(tags, times);
    return times;
  });
  const { values, remainders } = rows.time;
  for (let row = 0; row < rows.rowCount; row++) {
    const times = timesOfSeries[rows.seriesOfRow[row]];
    const time = remainders?.[row] ? `${values[row]}.${remainders[row]}` : values[row];
    if (times.has(time)) repeats[row] = 1;
    else times.add(time);
    if (row % ROWS_BETWEEN_CHECKS === 0 && pacer.due) await pacer.pause();
  }
}
