import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { Metric } from '../../../catalog/metric.js';
import { compareText } from '../../../catalog/types/code-points.js';
import { seriesSpans } from '../../../query/series/live-series.js';
import { compareInstants, type Instant } from '../../../query/series/points.js';
import type { Services } from '../../http/services.js';
import { addApiRoute, type ApiCall } from '../api-route.js';
import { type Json, jsonArray } from '../json/json-text.js';
import { Answer, LABELS, LIMIT, NO_LABELS } from '../json/schemas.js';
import { clockOf, PRECISION, TIME, TIMED_QUERY } from '../json/times.js';
import { MetricReader } from './metric-reader.js';

const SEARCH = z.strictObject({
  prefix: z.string().optional().describe("What a metric's name must start with."),
  labels: LABELS.optional().describe('Only the series that have all of these are counted.'),
  limit: LIMIT,
  precision: PRECISION,
});

const HEALTH_SEARCH = SEARCH.extend({
  inactive_before_ts: TIME.optional().describe(
    'A series whose last point is earlier is inactive. Without it, none is.',
  ),
});

const SUMMARY = z.object({
  metric: z.string(),
  kind: Answer.kind,
  series_count: z.int(),
  label_keys: z.array(z.string()),
  first_ts: Answer.time,
  last_ts: Answer.time,
});

type Call = ApiCall<z.output<typeof TIMED_QUERY>, z.output<typeof HEALTH_SEARCH>>;

interface Counts {
  series: number;
  inactive: number;
}

export function addMetricRoutes(app: FastifyInstance, services: Services): void {
  addApiRoute(app, services, {
    url: '/api/v1/metrics/find',
    tag: 'Series',
    summary: 'Metrics that have points, with their metadata, in order of their names',
    query: TIMED_QUERY,
    body: SEARCH,
    answer: z.array(
      SUMMARY.extend({ unit: z.string().nullable(), description: z.string().nullable() }),
    ),
    run: (call) => jsonArray(summaries(call, metadata), call.body.limit),
  });
  addApiRoute(app, services, {
    url: '/api/v1/metrics/health',
    tag: 'Series',
    summary: 'Which metrics have gone quiet, and which lack metadata',
    query: TIMED_QUERY,
    body: HEALTH_SEARCH,
    answer: z.array(
      SUMMARY.extend({
        inactive_series_count: z.int(),
        inactive: z.boolean().describe('Whether every series is inactive.'),
        missing_metadata: z.boolean().describe('Whether it lacks a kind, a unit or a description.'),
      }),
    ),
    run: (call) => jsonArray(summaries(call, health), call.body.limit),
  });
}

function metadata({ column: { metric } }: Metric): Record<string, Json> {
  return { unit: metric?.unit ?? null, description: metric?.description ?? null };
}

function health({ column: { metric } }: Metric, counts: Counts): Record<string, Json> {
  return {
    inactive_series_count: counts.inactive,
    inactive: counts.inactive === counts.series,
    missing_metadata: [metric?.kind, metric?.unit, metric?.description].includes(undefined),
  };
}

async function* summaries(
  call: Call,
  more: (metric: Metric, counts: Counts) => Record<string, Json>,
): AsyncGenerator<Json> {
  const { prefix, labels = NO_LABELS, inactive_before_ts: threshold } = call.body;
  const [reader, clock] = [new MetricReader(call), clockOf(call)];
  const activeFrom =
    threshold === undefined ? undefined : clock.instant(threshold, 'inactive_before_ts');
  for (const metric of await reader.metrics({ prefix })) {
    const counts = { series: 0, inactive: 0 };
    const keys = new Set<string>();
    let first: Instant | undefined;
    let last: Instant | undefined;
    const selector = { labels, op: 'and' } as const;
    for await (const span of seriesSpans(reader.snapshot, metric, selector, reader.pacer)) {
      counts.series++;
      if (activeFrom && compareInstants(span.last, activeFrom) < 0) counts.inactive++;
      for (const key of span.labels.keys()) keys.add(key);
      if (first === undefined || compareInstants(span.first, first) < 0) first = span.first;
      if (last === undefined || compareInstants(span.last, last) > 0) last = span.last;
    }
    if (first === undefined || last === undefined) continue;
    yield {
      metric: metric.name,
      kind: metric.column.metric?.kind ?? null,
      ...more(metric, counts),
      series_count: counts.series,
      label_keys: [...keys].sort(compareText),
      first_ts: clock.json(first),
      last_ts: clock.json(last),
    };
  }
}
