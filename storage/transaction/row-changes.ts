import { FLOAT8 } from '../../catalog/types/index.js';
import type { Batch } from '../../catalog/vector.js';
import type { Column } from '../column.js';
import type { ResolvedRows } from '../memtable/table-memtable.js';
import { ACTION_ID } from '../row-key.js';
import { toColumn } from '../value-coding.js';

function actionColumn(action: number, rowCount: number): Column {
  return {
    values: new Float64Array(rowCount).fill(action),
    nulls: null,
    remainders: null,
    dictionary: null,
  };
}

/** Rows at the keys that a scan gave as locators. */
export function locatedRows(
  { rowCount, columns }: Batch,
  action: number,
  fields: Map<number, Column>,
): ResolvedRows {
  const [series, positions, tiebreaks] = columns.map(
    (vector) => toColumn(vector, rowCount, FLOAT8).values,
  );
  const remainders = tiebreaks.some((tiebreak) => tiebreak !== 0) ? tiebreaks : null;
  return {
    rowCount,
    series: Int32Array.from(series),
    time: { values: positions, nulls: null, remainders, dictionary: null },
    fields: fields.set(ACTION_ID, actionColumn(action, rowCount)),
  };
}
