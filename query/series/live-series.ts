// Which series a metric has. The store's index also lists those whose rows were deleted, have
// expired or lack the field, so each is confirmed by reading one point of it.
import type { Labels, Metric } from '../../catalog/metric.js';
import type { Pacer } from '../../catalog/pacer.js';
import { columnType } from '../../catalog/table.js';
import type { Value } from '../../catalog/types/sql-type.js';
import { valueAt } from '../../catalog/vector.js';
import type { ScanRequest, Snapshot, TagFilter } from '../../storage/store.js';
import { labelFilter, labelsOf, tagsOf } from './labels.js';
import { type Instant, instantAt, pointScan } from './points.js';

/** A series must have all of the labels, or with `or` any of them. With none, every series passes. */
export interface LabelSelector {
  readonly labels: Labels;
  readonly op: 'and' | 'or';
}

/** A series' labels, with the time of its first or its last point. */
export interface SeriesEnd {
  /** The store's number for the series, which starts its locator. */
  readonly place: number;
  readonly labels: Labels;
  readonly at: Instant;
}

export interface SeriesSpan {
  readonly labels: Labels;
  readonly first: Instant;
  readonly last: Instant;
}

/** Series come in the same order whichever end is asked for. */
export async function* seriesEnds(
  snapshot: Snapshot,
  metric: Metric,
  { labels, op }: LabelSelector,
  direction: ScanRequest['direction'],
  pacer: Pacer,
): AsyncGenerator<SeriesEnd> {
  if (pacer.due) await pacer.pause();
  const { table } = metric;
  const tags = tagsOf(table);
  const filters = [...labels].flatMap(([key, text]) => labelFilter(table, key, text) ?? []);
  const any = op === 'or' && labels.size > 0;
  if (!any && filters.length < labels.size) return;
  const passes = ({ column, values: [wanted] }: TagFilter, values: readonly Value[]): boolean => {
    const value = values[tags.indexOf(column)];
    return value !== null && wanted !== null && columnType(column).compare(value, wanted) === 0;
  };

  // The store's filters must all hold, so `or` takes a scan for each, less what earlier ones gave.
  for (const [i, chosen] of (any ? filters.map((each) => [each]) : [filters]).entries()) {
    const request = { ...pointScan(metric, chosen, tags), direction, limitPerSeries: 1 };
    const earlier = filters.slice(0, i);
    for await (const batch of snapshot.scan(request, pacer)) {
      for (let row = 0; row < batch.rowCount; row++) {
        const values = tags.map((_, tag) => valueAt(batch.columns[tag], row));
        const place = valueAt(batch.columns[tags.length + 1], row) as number;
        if (!earlier.some((filter) => passes(filter, values)))
          yield { place, labels: labelsOf(tags, values), at: instantAt(table, batch, row) };
        if (pacer.due) await pacer.pause();
      }
    }
  }
}

export async function* seriesSpans(
  snapshot: Snapshot,
  metric: Metric,
  selector: LabelSelector,
  pacer: Pacer,
): AsyncGenerator<SeriesSpan> {
  const firsts = seriesEnds(snapshot, metric, selector, 'forward', pacer);
  let first: IteratorResult<SeriesEnd> | undefined;
  try {
    for await (const last of seriesEnds(snapshot, metric, selector, 'backward', pacer)) {
      first ??= await firsts.next();
      // Retention goes by the clock, so the scan that started later may lack a series.
      if (first.done || first.value.place !== last.place) continue;
      yield { labels: last.labels, first: first.value.at, last: last.at };
      first = undefined;
    }
  } finally {
    await firsts.return(undefined);
  }
}
