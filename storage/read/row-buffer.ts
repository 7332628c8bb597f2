import { type Column, ColumnBuffer } from '../column.js';
import { Action, isSamplesId } from '../row-key.js';
import type { Rows } from './rows.js';

/** Rows copied out of their sources. */
export class RowBuffer implements Rows {
  start = 0;
  end = 0;
  readonly merged = true;
  readonly whole = false;
  readonly times: ColumnBuffer;
  readonly fields: ColumnBuffer[];

  /** Without `keepsTimes`, `times` only counts the rows, and no block of times is decoded. */
  constructor(
    fieldCount: number,
    capacity?: number,
    private readonly keepsTimes = true,
  ) {
    this.times = new ColumnBuffer(keepsTimes ? capacity : 0);
    this.fields = Array.from({ length: fieldCount }, () => new ColumnBuffer(capacity));
  }

  get rowCount(): number {
    return this.times.length;
  }

  time(): Column {
    return this.times;
  }

  field(field: number): Column {
    return this.fields[field];
  }

  statistics(): null {
    return null;
  }

  clear(): void {
    this.times.clear();
    for (const field of this.fields) field.clear();
  }

  pushRange(rows: Rows, start: number, end: number): void {
    if (this.keepsTimes) this.times.pushRange(rows.time(), start, end);
    else this.times.length += end - start;
    for (let field = 0; field < this.fields.length; field++) {
      this.fields[field].pushRange(rows.field(field), start, end);
    }
  }

  /** Appends the rows at `positions[0..count)`. */
  pushRows(rows: Rows, positions: Int32Array, count: number): void {
    if (this.keepsTimes) this.times.pushRows(rows.time(), positions, count);
    else this.times.length += count;
    this.fields.forEach((target, field) => target.pushRows(rows.field(field), positions, count));
  }

  /**
   * Becomes the rows of `input`, which holds them in the order in which they were written, sorted
   * by time. Rows with one key become one row, each field from the last row that has it, going
   * back no further than a row with an action. The action is the last field. What a
   * downsampled value stands for outlasts an update of its row.
   */
  fillByMerging(input: RowBuffer, fieldIds: readonly number[]): this {
    const { values: times, remainders } = input.times;
    const compare = (a: number, b: number): number =>
      times[a] - times[b] || (remainders === null ? 0 : remainders[a] - remainders[b]);
    // A plain array's sort is stable, and merges runs that are already in order.
    const order: number[] = [];
    for (let row = 0; row < input.rowCount; row++) order.push(row);
    order.sort(compare);

    const keyEnds: number[] = [];
    for (let i = 1; i <= order.length; i++) {
      if (i === order.length || compare(order[i - 1], order[i]) !== 0) keyEnds.push(i);
    }

    this.clear();
    for (const end of keyEnds) this.times.pushRow(input.times, order[end - 1]);
    const actions = input.fields[input.fields.length - 1];
    const hasAction = (i: number): boolean => actions.nulls?.[order[i]] !== 1;
    const keyStarts = keyEnds.map((end, key) => {
      let start = end - 1;
      while (start > (key === 0 ? 0 : keyEnds[key - 1]) && !hasAction(start)) start--;
      return start;
    });
    input.fields.forEach((source, field) => {
      const { nulls } = source;
      const starts = isSamplesId(fieldIds[field]) ? [0, ...keyEnds] : keyStarts;
      keyEnds.forEach((end, key) => {
        let last = end - 1;
        while (nulls !== null && last > starts[key] && nulls[order[last]] === 1) last--;
        // A row that was deleted and written again must go on hiding what lies before it.
        if (source === actions && last < end - 1 && hasAction(last))
          this.fields[field].push(Action.replace);
        else this.fields[field].pushRow(source, order[last]);
      });
    });
    this.start = 0;
    this.end = this.rowCount;
    return this;
  }
}
