import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { TableDefinition } from '../../catalog/table.js';
import { tagIdsOf } from '../row-key.js';
import type { NewSeries, SeriesIndex, TagValues } from './series-index.js';

/** Numbers the series of one write, the new ones as they will be once they are added. */
export class SeriesNumbering {
  private readonly tagIds: number[];
  private readonly added: TagValues[] = [];
  private readonly numbers: number[] = [];
  private addedByText: Map<string, number> | undefined;

  constructor(
    private readonly table: TableDefinition,
    private readonly index: SeriesIndex,
  ) {
    this.tagIds = tagIdsOf(table);
  }

  numberOf(values: TagValues): number {
    const known = this.index.find(this.tagIds, values);
    if (known !== undefined) return known;
    const text = JSON.stringify(values);
    let series = (this.addedByText ??= new Map<string, number>()).get(text);
    if (series !== undefined) return series;
    if (this.index.count + this.added.length >= LIMITS.seriesPerTable) {
      throw limitExceeded(`the number of series of "${this.table.name}"`, LIMITS.seriesPerTable);
    }
    series = this.index.nextFree(this.numbers.at(-1));
    this.added.push(values);
    this.numbers.push(series);
    this.addedByText.set(text, series);
    return series;
  }

  /** What must be added to the index, before anything else is, if anything must. */
  get additions(): NewSeries | undefined {
    const { numbers, tagIds, added: series } = this;
    return series.length === 0 ? undefined : { numbers, tagIds, series };
  }
}
