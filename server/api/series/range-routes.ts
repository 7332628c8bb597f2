import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { columnType } from '../../../catalog/table.js';
import { readPoints } from '../../../query/series/points.js';
import type { Services } from '../../http/services.js';
import { addApiRoute, type ApiCall } from '../api-route.js';
import { Answer, LABELS_AS_TEXT } from '../json/schemas.js';
import { type Clock, clockOf, PRECISION, TIME, TIMED_QUERY } from '../json/times.js';
import { valueEncoder } from '../json/values.js';
import { MetricReader } from './metric-reader.js';
import { findSeries, SERIES_CHOICE, seriesNameOf } from './series-choice.js';

const RANGE = SERIES_CHOICE.extend({ start: TIME, end: TIME, precision: PRECISION });

const RANGE_AS_QUERY = TIMED_QUERY.extend({
  ...RANGE.shape,
  labels: LABELS_AS_TEXT.optional().describe("All of the series' labels."),
  tags: LABELS_AS_TEXT.optional().describe('Another name for `labels`.'),
});

export function addRangeRoutes(app: FastifyInstance, services: Services): void {
  const shared = {
    url: '/api/v1/query/range',
    tag: 'Series',
    summary: "A series' points from `start` to `end`, both included, in time order",
    answer: z.array(z.object({ ts: Answer.time, value: Answer.value })),
  };
  addApiRoute(app, services, {
    ...shared,
    query: TIMED_QUERY,
    body: RANGE,
    run: (call) => points(call, call.body, clockOf(call)),
  });
  addApiRoute(app, services, {
    ...shared,
    query: RANGE_AS_QUERY,
    run: (call) => points(call, call.query, clockOf(call)),
  });
}

async function* points(
  call: ApiCall,
  range: z.output<typeof RANGE>,
  clock: Clock,
): AsyncGenerator<string> {
  const [name, window] = [seriesNameOf(range), clock.window(range.start, range.end)];
  const reader = new MetricReader(call);
  const series = await findSeries(reader, name);
  yield '[';
  if (series !== undefined) {
    const encode = valueEncoder(columnType(series.metric.column), call.session().context(), clock);
    let count = 0;
    for await (const some of readPoints(reader.snapshot, series, window, reader.pacer)) {
      let text = '';
      for (const { timeUs, nanoseconds, value } of some) {
        const ts = clock.format(timeUs, nanoseconds);
        text += `${count++ === 0 ? '' : ','}{"ts":${ts},"value":${encode(value)}}`;
      }
      yield text;
    }
  }
  yield ']';
}
