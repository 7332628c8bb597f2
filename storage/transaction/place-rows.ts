import { columnType, keyColumnsOf, type TableDefinition } from '../../catalog/table.js';
import type { Int64 } from '../../catalog/types/sql-type.js';
import { type Batch, valueAt, type Vector } from '../../catalog/vector.js';
import { type Column, ColumnBuffer } from '../column.js';
import { fieldIdsOf, MAX_TIME_US, OUTLYING_POSITIONS } from '../row-key.js';
import type { TagValues } from '../series/series-index.js';
import type { SeriesNumbering } from '../series/series-numbering.js';
import { toColumn, toWord } from '../value-coding.js';

/** Stands for an infinite time in a tiebreak, which must be finite to be compared. */
const FARTHEST = 1e300;

/** Works out where in storage the rows of a batch belong. The batch has all the table's columns. */
export class RowPlacer {
  private readonly tags: { vector: Vector; type: ReturnType<typeof columnType> }[];
  private readonly time: Vector | undefined;
  /** The key's columns, where a NULL in one makes a row unlike every other. */
  private readonly nullableKey: Vector[];

  constructor(
    private readonly table: TableDefinition,
    private readonly batch: Batch,
  ) {
    const { columns, key } = table;
    const having = (role: string): number[] =>
      columns.flatMap((each, i) => (each.role === role ? [i] : []));
    this.tags = having('tag').map((i) => ({
      vector: batch.columns[i],
      type: columnType(columns[i]),
    }));
    [this.time] = having('time').map((i) => batch.columns[i]);
    const nullable =
      key !== null && key !== 'series' && key.nullsDistinct ? keyColumnsOf(table) : [];
    this.nullableKey = nullable.map((column) => batch.columns[columns.indexOf(column)]);
  }

  /** Whether another row could have this one's key. */
  isKeyed(row: number): boolean {
    return (
      this.table.key !== null && this.nullableKey.every((vector) => valueAt(vector, row) !== null)
    );
  }

  /** Each row's series. Rows whose tags have the same codes are looked up only once. */
  numberSeries(numbering: Pick<SeriesNumbering, 'numberOf'>): Int32Array {
    const { rowCount } = this.batch;
    const series = new Int32Array(rowCount);
    const lanes = this.tags.flatMap(({ vector }) =>
      vector.kind === 'coded' ? [vector.codes] : [],
    );
    const allCoded = this.tags.every(
      ({ vector }) => vector.kind === 'coded' || vector.kind === 'constant',
    );
    const firstRows = new Map<number, number>();
    for (let row = 0; row < rowCount; row++) {
      let hash = 0;
      for (const codes of lanes) hash = (Math.imul(hash, 0x9e3779b1) + codes[row]) & 0x3fffffff;
      const other = allCoded ? firstRows.get(hash) : row - 1;
      if (other !== undefined && other >= 0 && this.sharesTags(row, other)) {
        series[row] = series[other];
      } else {
        series[row] = numbering.numberOf(this.tagWords(row));
        if (allCoded) firstRows.set(hash, row);
      }
    }
    return series;
  }

  private sharesTags(row: number, other: number): boolean {
    for (const { vector } of this.tags) {
      const same =
        vector.kind === 'coded'
          ? vector.codes[row] === vector.codes[other]
          : Object.is(valueAt(vector, row), valueAt(vector, other));
      if (!same) return false;
    }
    return true;
  }

  tagWords(row: number): TagValues {
    return this.tags.map(({ vector, type }) => {
      const value = valueAt(vector, row);
      return value === null ? null : toWord(value, type);
    });
  }

  position(row: number): number {
    const timeUs = this.time === undefined ? 0 : (valueAt(this.time, row) as Int64 | null);
    if (timeUs === null) return OUTLYING_POSITIONS.none;
    if (timeUs > MAX_TIME_US) return OUTLYING_POSITIONS.late;
    return timeUs < -MAX_TIME_US ? OUTLYING_POSITIONS.early : Number(timeUs);
  }

  /** Of a keyed row. Outlying times share a position, and are told apart here. */
  tiebreak(row: number): number {
    if (this.time === undefined || Math.abs(this.position(row)) <= MAX_TIME_US) return 0;
    return Math.max(-FARTHEST, Math.min(Number(valueAt(this.time, row)), FARTHEST));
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
    const ids = new Set(fieldIdsOf(table));
    const { rowCount, columns } = this.batch;
    return new Map(
      this.table.columns.flatMap((column, i) =>
        ids.has(column.id)
          ? [[column.id, toColumn(columns[i], rowCount, columnType(column))] as const]
          : [],
      ),
    );
  }
}
