import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { labelsJson, seriesId } from '../../../catalog/metric.js';
import { readPoints, type Window } from '../../../query/series/points.js';
import { WINDOW_AGGREGATES, WindowSummary } from '../../../query/series/window-summary.js';
import { HttpError } from '../../http/http-error.js';
import type { Services } from '../../http/services.js';
import { addApiRoute, type ApiCall } from '../api-route.js';
import { type Json, jsonText, RawJson } from '../json/json-text.js';
import { Answer } from '../json/schemas.js';
import { clockOf, PRECISION, TIME } from '../json/times.js';
import { MetricReader } from './metric-reader.js';
import { findSeries, idJson, IDS_QUERY, SERIES_CHOICE, seriesNameOf } from './series-choice.js';

const AGGREGATE = z.enum(WINDOW_AGGREGATES);

export const COMPARISON = SERIES_CHOICE.extend({
  start: TIME,
  end: TIME,
  baseline_start: TIME,
  baseline_end: TIME,
  aggregate: AGGREGATE.default('last').describe('For a counter, `delta` allows for resets.'),
  precision: PRECISION,
});

const WINDOW = z.object({
  start: Answer.time,
  end: Answer.time,
  samples: z.int(),
  value: Answer.value.nullable(),
});

export function addCompareRoute(app: FastifyInstance, services: Services): void {
  addApiRoute(app, services, {
    url: '/api/v1/query/compare',
    tag: 'Series',
    summary: 'One aggregate of a series in two windows, and the change between them',
    query: IDS_QUERY,
    body: COMPARISON,
    answer: z.object({
      series_id: Answer.seriesId,
      metric: z.string(),
      labels: Answer.labels,
      aggregate: AGGREGATE,
      metric_kind: Answer.kind,
      current: WINDOW,
      baseline: WINDOW,
      change_abs: Answer.value.nullable(),
      change_pct: Answer.value.nullable().describe("Of the baseline's size; null where that is 0."),
    }),
    run: (call) => compare(call),
  });
}

/** `whenEmpty` is raised if neither window has a sample. */
export async function* compare(
  call: ApiCall<z.output<typeof IDS_QUERY>, z.output<typeof COMPARISON>>,
  whenEmpty?: HttpError,
): AsyncGenerator<string> {
  const { body } = call;
  const { aggregate } = body;
  const [name, clock] = [seriesNameOf(body), clockOf(call)];
  const windows = [
    clock.window(body.start, body.end),
    clock.window(body.baseline_start, body.baseline_end, ['baseline_start', 'baseline_end']),
  ];
  const reader = new MetricReader(call);
  const series = await findSeries(reader, name);
  const named = series ? { metric: series.metric.name, labels: series.labels } : name;
  if (typeof named === 'bigint')
    throw new HttpError(404, 'series_not_found', `no series has the id ${named}`);

  const column = (series?.metric ?? reader.metric(named.metric))?.column;
  const [current, baseline] = windows.map(() => new WindowSummary(column));
  for (const [i, summary] of [current, baseline].entries()) {
    if (series === undefined) break;
    for await (const points of readPoints(reader.snapshot, series, windows[i], reader.pacer))
      summary.add(points);
  }

  if (whenEmpty && current.samples + baseline.samples === 0) throw whenEmpty;

  const describe = ({ start, end }: Window, summary: WindowSummary): Json => ({
    start: clock.json(start),
    end: clock.json(end),
    samples: summary.samples,
    value: summary.value(aggregate),
  });
  const change = current.changeFrom(baseline, aggregate);
  const size = Math.abs(Number(baseline.value(aggregate)));
  const labels = labelsJson(named.labels);
  yield jsonText({
    series_id: idJson(seriesId(named.metric, labels), call.query),
    metric: named.metric,
    labels: new RawJson(labels),
    aggregate,
    metric_kind: column?.metric?.kind ?? null,
    current: describe(windows[0], current),
    baseline: describe(windows[1], baseline),
    change_abs: change,
    change_pct: change === null || size === 0 ? null : (100 * Number(change)) / size,
  });
}
