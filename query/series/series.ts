import { type Labels, labelsJson, type Metric, seriesId } from '../../catalog/metric.js';
import type { Value } from '../../catalog/types/sql-type.js';
import type { TagFilter } from '../../storage/store.js';
import { labelFilter, labelsOf, tagsOf } from './labels.js';

/** One metric of one set of tags. */
export interface Series {
  readonly metric: Metric;
  readonly labels: Labels;
  /** One for each of the table's tags, with one value, which is NULL where there is no such label. */
  readonly tags: readonly TagFilter[];
}

/** From a value for each of the table's tags. */
export function seriesOf(metric: Metric, values: readonly Value[]): Series {
  const columns = tagsOf(metric.table);
  const tags = columns.map((column, i) => ({ column, values: [values[i]] }));
  return { metric, labels: labelsOf(columns, values), tags };
}

/** The series with these labels and no others, if the metric's table could hold one. */
export function seriesWithLabels(metric: Metric, labels: Labels): Series | undefined {
  const given = [...labels].map(([key, text]) => labelFilter(metric.table, key, text));
  if (given.includes(undefined)) return undefined;
  const values = tagsOf(metric.table).map(
    (tag) => given.find((filter) => filter?.column === tag)?.values[0] ?? null,
  );
  return seriesOf(metric, values);
}

export function idOf({ metric, labels }: Pick<Series, 'metric' | 'labels'>): bigint {
  return seriesId(metric.name, labelsJson(labels));
}
