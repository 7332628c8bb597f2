import type { Column } from '../../column.js';
import type { BatchBuilder } from '../../read/batch-builder.js';
import { Action } from '../../row-key.js';

/** Writes of rows, as ClickHouse or a transaction holds them. */
export interface Writes {
  readonly series: Int32Array;
  readonly times: Float64Array;
  readonly ties: Float64Array | null;
  readonly actions: Float64Array | null;
  /** `null` is a field that none of them has. */
  readonly fields: readonly (Column | null)[];
}

/**
 * Turns writes into rows by the merge rule. It must be given each series' keys in order, and each
 * key's writes newest first.
 */
export class RowMerger {
  /** The last series to end, if a key of it came to nothing and it has fewer rows than the limit. */
  short: { readonly series: number; readonly rowCount: number } | undefined;
  private readonly sources: Writes[] = [];
  private readonly rows: number[] = [];
  /** How many of the writes of the key at hand count: none does that lies behind an action. */
  private count = 0;
  private isSealed = false;
  private series = -1;
  private seriesRows = 0;
  private hasLostKeys = false;
  private isRunOpen = false;

  constructor(
    private readonly builder: BatchBuilder,
    /** The places of the fields without which a row is left out. */
    private readonly required: readonly number[],
    private readonly limitPerSeries: number,
    /** How many of each series' first rows have been handed on before. */
    private readonly skipped = 0,
  ) {}

  add(writes: Writes, row: number): void {
    if (this.count > 0 && !this.hasKeyOf(writes, row)) this.endKey();
    if (writes.series[row] !== this.series) this.endSeries(writes.series[row]);
    if (this.isSealed) return;
    this.sources[this.count] = writes;
    this.rows[this.count++] = row;
    this.isSealed = writes.actions !== null && writes.actions[row] !== 0;
  }

  /** Comes before the builder makes a batch. */
  endRun(): void {
    if (this.isRunOpen) this.builder.endRun(this.series);
    this.isRunOpen = false;
  }

  end(): void {
    if (this.count > 0) this.endKey();
    this.endSeries(-1);
  }

  private hasKeyOf({ series, times, ties }: Writes, row: number): boolean {
    const [first, at] = [this.sources[0], this.rows[0]];
    return (
      times[row] === first.times[at] &&
      series[row] === this.series &&
      (ties?.[row] ?? 0) === (first.ties?.[at] ?? 0)
    );
  }

  private endSeries(next: number): void {
    this.endRun();
    if (this.hasLostKeys && this.seriesRows < this.limitPerSeries)
      this.short = { series: this.series, rowCount: this.seriesRows };
    [this.series, this.seriesRows, this.hasLostKeys] = [next, 0, false];
  }

  private endKey(): void {
    const newest = this.sources[0];
    const at = this.rows[0];
    let exists = newest.actions?.[at] !== Action.delete;
    for (const field of this.required) exists &&= this.newestWith(field) >= 0;
    if (!exists) this.hasLostKeys = true;
    else if (this.seriesRows < this.limitPerSeries && ++this.seriesRows > this.skipped) {
      const { times, fields } = this.builder.buffer;
      times.push(newest.times[at]);
      if (newest.ties !== null && newest.ties[at] !== 0) times.setRemainder(newest.ties[at]);
      for (let field = 0; field < fields.length; field++) {
        const found = this.newestWith(field);
        if (found < 0) fields[field].pushNulls(1);
        else fields[field].pushRow(this.sources[found].fields[field], this.rows[found]);
      }
      this.isRunOpen = true;
    }
    this.count = 0;
    this.isSealed = false;
  }

  private newestWith(field: number): number {
    for (let i = 0; i < this.count; i++) {
      const column = this.sources[i].fields[field];
      if (column !== null && (column.nulls === null || column.nulls[this.rows[i]] === 0)) return i;
    }
    return -1;
  }
}
