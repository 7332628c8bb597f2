import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { labelsJson, seriesId } from '../../../catalog/metric.js';
import { compareText } from '../../../catalog/types/code-points.js';
import { valueAt } from '../../../catalog/vector.js';
import { findTag, labelText } from '../../../query/series/labels.js';
import { LeastItems } from '../../../query/series/least-items.js';
import { seriesEnds, seriesSpans } from '../../../query/series/live-series.js';
import { pointScan } from '../../../query/series/points.js';
import { idOf } from '../../../query/series/series.js';
import { HttpError } from '../../http/http-error.js';
import { badParameter, DATABASE_QUERY } from '../../http/parameters.js';
import type { Services } from '../../http/services.js';
import { addApiRoute, type ApiCall } from '../api-route.js';
import { type Json, jsonArray, RawJson } from '../json/json-text.js';
import { Answer, LABELS, LIMIT, NO_LABELS, OP } from '../json/schemas.js';
import { clockOf, PRECISION } from '../json/times.js';
import { API_LIMITS } from '../limits.js';
import { MetricReader } from './metric-reader.js';
import { idJson, IDS_QUERY } from './series-choice.js';

const METRIC = z.string().min(1).optional().describe('Without it, every metric is searched.');

const ID_SEARCH = z.strictObject({
  tags: LABELS.optional().describe('Labels that a series must have.'),
  labels: LABELS.optional().describe('Another name for `tags`.'),
  op: OP,
  limit: LIMIT,
});

const SERIES_SEARCH = z.strictObject({
  metric: METRIC,
  labels: LABELS.optional().describe('Labels that a series must have.'),
  op: OP,
  limit: LIMIT,
  precision: PRECISION,
});

const VALUE_SEARCH = z.strictObject({
  key: z.string().min(1).describe("The label's name."),
  metric: METRIC,
  prefix: z.string().default('').describe('What the values must start with.'),
  limit: LIMIT,
});

type IdsQuery = z.output<typeof IDS_QUERY>;

export function addFindRoutes(app: FastifyInstance, services: Services): void {
  addApiRoute(app, services, {
    url: '/api/v1/query/find',
    tag: 'Series',
    summary: 'The ids of the series that have some tags',
    query: IDS_QUERY,
    body: ID_SEARCH,
    answer: z.array(Answer.seriesId),
    run: (call) => jsonArray(ids(call), call.body.limit),
  });
  addApiRoute(app, services, {
    url: '/api/v1/series/find',
    tag: 'Series',
    summary: 'Series, with their labels and the times of their first and last points',
    query: IDS_QUERY,
    body: SERIES_SEARCH,
    answer: z.array(
      z.object({
        series_id: Answer.seriesId,
        metric: z.string(),
        labels: Answer.labels,
        first_ts: Answer.time,
        last_ts: Answer.time,
      }),
    ),
    run: (call) => jsonArray(series(call), call.body.limit),
  });
  addApiRoute(app, services, {
    url: '/api/v1/labels/values',
    tag: 'Series',
    summary: 'The values that a label has, in order',
    query: DATABASE_QUERY,
    body: VALUE_SEARCH,
    answer: z.object({ values: z.array(z.string()) }),
    run: labelValues,
  });
}

async function* ids(call: ApiCall<IdsQuery, z.output<typeof ID_SEARCH>>): AsyncGenerator<Json> {
  const { tags, labels, op } = call.body;
  if (tags && labels) throw badParameter('give "labels" or "tags", not both');
  const selector = { labels: tags ?? labels ?? NO_LABELS, op };
  const reader = new MetricReader(call);
  for (const metric of await reader.metrics({})) {
    for await (const each of seriesEnds(reader.snapshot, metric, selector, 'forward', reader.pacer))
      yield idJson(idOf({ metric, labels: each.labels }), call.query);
  }
}

async function* series(
  call: ApiCall<IdsQuery, z.output<typeof SERIES_SEARCH>>,
): AsyncGenerator<Json> {
  const { metric: name, labels = NO_LABELS, op } = call.body;
  const [reader, clock] = [new MetricReader(call), clockOf(call)];
  for (const metric of await reader.metrics({ name })) {
    for await (const span of seriesSpans(reader.snapshot, metric, { labels, op }, reader.pacer)) {
      const json = labelsJson(span.labels);
      yield {
        series_id: idJson(seriesId(metric.name, json), call.query),
        metric: metric.name,
        labels: new RawJson(json),
        first_ts: clock.json(span.first),
        last_ts: clock.json(span.last),
      };
    }
  }
}

async function* labelValues(
  call: ApiCall<unknown, z.output<typeof VALUE_SEARCH>>,
): AsyncGenerator<string> {
  const { key, metric: name, prefix, limit = Infinity } = call.body;
  const reader = new MetricReader(call);
  const { pacer } = reader;
  const least = new LeastItems(compareText, Math.min(limit, API_LIMITS.labelValues + 1));
  // With no metric named, a table is read once for all of its fields.
  const metrics = await reader.metrics({ name });
  for (const metric of new Map(metrics.map((each) => [each.table, each])).values()) {
    const tag = findTag(metric.table, key);
    if (tag === undefined) continue;
    const request = { ...pointScan(metric, [], [tag]), limitPerSeries: 1 };
    const bounds = name === undefined ? [] : request.bounds;
    for await (const { rowCount, columns } of reader.snapshot.scan({ ...request, bounds }, pacer)) {
      for (let row = 0; row < rowCount; row++) {
        const value = valueAt(columns[0], row);
        const text = value === null ? undefined : labelText(tag, value);
        if (text?.startsWith(prefix)) least.add(text);
      }
    }
  }
  const values = least.items();
  if (values.length > API_LIMITS.labelValues) {
    const message = `the number of values exceeds the limit of ${API_LIMITS.labelValues}; give a "prefix" or a "limit"`;
    throw new HttpError(400, 'limit_exceeded', message);
  }
  yield '{"values":';
  yield* jsonArray(values);
  yield '}';
}
