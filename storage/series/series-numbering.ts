import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { TableDefinition } from '../../catalog/table.js';
import { tagIdsOf } from '../row-key.js';
import type { NewSeries, SeriesIndex, TagValues } from './series-index.js';

/** Numbers the series of one write, the new ones as they will be once they are added. */
export class SeriesNumbering {
  private readonly tagIds: number[];
  private readonly added: TagValues[] = [];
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
    if (series === undefined) {
      series = this.index.count + this.added.push(values) - 1;
      this.addedByText.set(text, series);
    }
    if (series < LIMITS.seriesPerTable) return series;
    throw limitExceeded(`the number of series of "${this.table.name}"`, LIMITS.seriesPerTable);
  }

  /** What must be added to the index, before anything else is, if anything must. */
  get additions(): NewSeries | undefined {
    const { index, tagIds, added: series } = this;
    return series.length === 0 ? undefined : { first: index.count, tagIds, series };
  }
}
