import { z } from 'zod';
import type { Labels } from '../../../catalog/metric.js';
import { type Series, seriesWithLabels } from '../../../query/series/series.js';
import { badParameter } from '../../http/parameters.js';
import { LABELS, NO_LABELS, SERIES_ID } from '../json/schemas.js';
import { TIMED_QUERY } from '../json/times.js';
import type { MetricReader } from './metric-reader.js';

/** The three ways to name a series. */
export const SERIES_CHOICE = z.strictObject({
  series_id: SERIES_ID.optional(),
  metric: z.string().min(1).optional().describe('With `labels`, in place of `series_id`.'),
  labels: LABELS.optional().describe("All of the series' labels."),
  series: z.string().min(1).optional().describe('Another name for `metric`.'),
  tags: LABELS.optional().describe('Another name for `labels`.'),
});

/** The query string of a route that gives ids. */
export const IDS_QUERY = TIMED_QUERY.extend({
  ids: z
    .enum(['integer', 'string'])
    .default('integer')
    .describe('How to write a `series_id`. JavaScript and jq round long integers.'),
});

export function idJson(id: bigint, { ids }: z.output<typeof IDS_QUERY>): bigint | string {
  return ids === 'string' ? String(id) : id;
}

export type SeriesName = bigint | { readonly metric: string; readonly labels: Labels };

export function seriesNameOf(choice: z.output<typeof SERIES_CHOICE>): SeriesName {
  const { series_id: id, metric, series, labels, tags } = choice;
  const names = [id, metric, series].filter((each) => each !== undefined);
  if (names.length !== 1)
    throw badParameter('name the series by exactly one of "series_id", "metric" and "series"');
  if (labels && tags) throw badParameter('give "labels" or "tags", not both');
  const [name] = names;
  if (typeof name === 'string') return { metric: name, labels: labels ?? tags ?? NO_LABELS };
  if (labels ?? tags) throw badParameter('"series_id" takes no labels: it stands for them');
  return name;
}

export async function findSeries(
  reader: MetricReader,
  name: SeriesName,
): Promise<Series | undefined> {
  if (typeof name === 'bigint') return reader.seriesById(name);
  const metric = reader.metric(name.metric);
  return metric && seriesWithLabels(metric, name.labels);
}
