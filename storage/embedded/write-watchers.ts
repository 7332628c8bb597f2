import type { TableDefinition } from '../../catalog/table.js';
import { rowRange } from '../../catalog/vector.js';
import { isDeletion, type ResolvedRows } from '../memtable/table-memtable.js';
import { BatchBuilder } from '../read/batch-builder.js';
import type { SeriesIndex } from '../series/series-index.js';
import type { CommittedRows } from '../store.js';
import type { StoreState } from './store-state.js';

/** Carries out `Store.watch`. */
export function watchTable(
  state: StoreState,
  database: string,
  name: string,
  listener: (written: CommittedRows) => void,
): () => void {
  return state.observe((storageId, rows) => {
    const table = state.schema.findRelation(database, name);
    if (table?.kind !== 'table' || table.storageId !== storageId) return;
    if (isDeletion(rows)) return;
    try {
      listener(committedRows(table, state.storage(table).series, rows));
    } catch (err) {
      state.environment.log.error({ err, table: name }, 'a listener for writes failed');
    }
  });
}

export function committedRows(
  table: TableDefinition,
  index: SeriesIndex,
  { rowCount, series, time, fields }: ResolvedRows,
): CommittedRows {
  return {
    table,
    rowCount,
    rows() {
      const builder = new BatchBuilder(table, table.columns, true, index);
      const { buffer, fieldIds } = builder;
      for (const row of rowRange(0, rowCount)) {
        buffer.times.pushRow(time, row);
        if (row === rowCount - 1 || series[row + 1] !== series[row]) builder.endRun(series[row]);
      }
      fieldIds.forEach((id, i) => buffer.fields[i].pushRange(fields.get(id) ?? null, 0, rowCount));
      return builder.finish();
    },
  };
}
