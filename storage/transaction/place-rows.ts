import { columnType, keyColumnsOf, type TableDefinition } from '../../catalog/table.js';
import type { Int64, SqlType } from '../../catalog/types/sql-type.js';
import { type Batch, valueAt, type Vector } from '../../catalog/vector.js';
import { type Column, ColumnBuffer } from '../column.js';
import { MAX_TIME_US, positionOf, tiebreakOf } from '../row-key.js';
import type { TagValues } from '../series/series-index.js';
import type { SeriesNumbering } from '../series/series-numbering.js';
import { toColumn, toWord } from '../value-coding.js';

/** Where in a batch a table's columns are, by what storage does with them. */
interface RowLayout {
  readonly types: readonly SqlType[];
  readonly tags: readonly number[];
  readonly fields: readonly number[];
  readonly time: number;
  /** The key's columns, where a NULL in one makes a row unlike every other. */
  readonly nullableKey: readonly number[];
}

const LAYOUTS = new WeakMap<TableDefinition, RowLayout>();

function layoutOf(table: TableDefinition): RowLayout {
  let layout = LAYOUTS.get(table);
  if (layout !== undefined) return layout;
  const { columns, key } = table;
  const having = (role: string): number[] =>
    [...columns.keys()].filter((i) => columns[i].role === role);
  const nullable = key !== null && key !== 'series' && key.nullsDistinct ? keyColumnsOf(table) : [];
  layout = {
    types: columns.map(columnType),
    tags: having('tag'),
    fields: having('field'),
    time: having('time')[0] ?? -1,
    nullableKey: nullable.map((column) => columns.indexOf(column)),
  };
  LAYOUTS.set(table, layout);
  return layout;
}

/** Works out where in storage the rows of a batch belong. The batch has all the table's columns. */
export class RowPlacer {
  private readonly layout: RowLayout;
  private readonly tags: Vector[];
  private readonly time: Vector | undefined;

  constructor(
    private readonly table: TableDefinition,
    private readonly batch: Batch,
  ) {
    const { tags, time } = (this.layout = layoutOf(table));
    this.tags = tags.map((i) => batch.columns[i]);
    this.time = time < 0 ? undefined : batch.columns[time];
  }

  /** Whether another row could have this one's key. */
  isKeyed(row: number): boolean {
    return (
      this.table.key !== null &&
      this.layout.nullableKey.every((i) => valueAt(this.batch.columns[i], row) !== null)
    );
  }

  /** Each row's series. Rows whose tags have the same codes are looked up only once. */
  numberSeries(numbering: Pick<SeriesNumbering, 'numberOf'>): Int32Array {
    const { rowCount } = this.batch;
    const series = new Int32Array(rowCount);
    if (rowCount === 1) return series.fill(numbering.numberOf(this.tagWords(0)));
    const lanes = [
      ...new Set(this.tags.flatMap((vector) => (vector.kind === 'coded' ? [vector.codes] : []))),
    ];
    const allCoded = this.tags.every(({ kind }) => kind === 'coded' || kind === 'constant');
    // The hash of one lane's code is that code.
    const hashIsExact = allCoded && lanes.length <= 1;
    const firstRows = new Map<number, number>();
    for (let row = 0; row < rowCount; row++) {
      let hash = 0;
      for (const codes of lanes) hash = (Math.imul(hash, 0x9e3779b1) + codes[row]) & 0x3fffffff;
      const other = allCoded ? firstRows.get(hash) : row - 1;
      if (other !== undefined && other >= 0 && (hashIsExact || this.sharesTags(row, other))) {
        series[row] = series[other];
      } else {
        series[row] = numbering.numberOf(this.tagWords(row));
        if (allCoded) firstRows.set(hash, row);
      }
    }
    return series;
  }

  private sharesTags(row: number, other: number): boolean {
    for (const vector of this.tags) {
      const same =
        vector.kind === 'coded'
          ? vector.codes[row] === vector.codes[other]
          : Object.is(valueAt(vector, row), valueAt(vector, other));
      if (!same) return false;
    }
    return true;
  }

  tagWords(row: number): TagValues {
    const { tags, types } = this.layout;
    return this.tags.map((vector, i) => {
      const value = valueAt(vector, row);
      return value === null ? null : toWord(value, types[tags[i]]);
    });
  }

  position(row: number): number {
    return positionOf(this.timeUs(row));
  }

  tiebreak(row: number): number {
    return tiebreakOf(this.timeUs(row));
  }

  private timeUs(row: number): Int64 | null {
    return this.time === undefined ? 0 : (valueAt(this.time, row) as Int64 | null);
  }

  hasOutlyingTimes(): boolean {
    for (let row = 0; row < this.batch.rowCount; row++) {
      if (Math.abs(this.position(row)) > MAX_TIME_US) return true;
    }
    return false;
  }

  /** The positions and tiebreaks of new rows, and whether any of those rows is keyed. */
  place(nextRowNumber: () => number): { time: Column; keyed: boolean } {
    const time = new ColumnBuffer(this.batch.rowCount);
    let keyed = false;
    for (let row = 0; row < this.batch.rowCount; row++) {
      const isKeyed = this.isKeyed(row);
      const numberIsPosition = !isKeyed && this.time === undefined;
      time.push(numberIsPosition ? nextRowNumber() : this.position(row));
      const tiebreak = isKeyed ? this.tiebreak(row) : numberIsPosition ? 0 : nextRowNumber();
      if (tiebreak !== 0) time.setRemainder(tiebreak);
      keyed ||= isKeyed;
    }
    return { time, keyed };
  }

  /** `table` is the definition as it is now, which may have learnt of outlying times. */
  fields(table: TableDefinition): Map<number, Column> {
    const { rowCount, columns } = this.batch;
    const { fields, time, types } = this.layout;
    const stored = new Map<number, Column>();
    for (const i of table.hasOutlyingTimes && time >= 0 ? [time, ...fields] : fields) {
      stored.set(this.table.columns[i].id, toColumn(columns[i], rowCount, types[i]));
    }
    return stored;
  }
}
