import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { labelsJson } from '../../../catalog/metric.js';

import type { Services } from '../../http/services.js';
import { addApiRoute, type ApiCall } from '../api-route.js';
import { batchesOf, ParameterList, startSql } from '../command/run-sql.js';
import { type Json, jsonArray, jsonText, RawJson } from '../json/json-text.js';
import { Answer, LABELS, LIMIT, NO_LABELS, OP } from '../json/schemas.js';
import { clockOf, PRECISION, TIME, TIMED_QUERY } from '../json/times.js';
import { objectEncoder } from '../json/values.js';
import {
  ANNOTATIONS_TABLE,
  createAnnotationTable,
  hasAnnotationTable,
} from './annotation-table.js';

const NAME = z.string().min(1);

const NEW_ANNOTATION = z.strictObject({
  kind: NAME.describe('Such as `deploy` or `incident`.'),
  title: NAME,
  start: TIME,
  end: TIME.optional().describe('Without it, the same as `start`.'),
  message: z.string().optional(),
  metric: NAME.optional(),
  labels: LABELS.optional(),
  precision: PRECISION,
});

const SEARCH = z.strictObject({
  start: TIME.optional(),
  end: TIME.optional(),
  kind: NAME.optional(),
  metric: NAME.optional(),
  labels: LABELS.optional().describe('Labels that an annotation must have.'),
  op: OP,
  limit: LIMIT,
  precision: PRECISION,
});

const ANNOTATION = z.object({
  id: z.int(),
  kind: z.string(),
  title: z.string(),
  start: Answer.time,
  end: Answer.time,
  message: z.string().nullable(),
  metric: z.string().nullable(),
  labels: Answer.labels,
});

type Call<Body extends z.ZodType> = ApiCall<z.output<typeof TIMED_QUERY>, z.output<Body>>;

export function addAnnotationRoutes(app: FastifyInstance, services: Services): void {
  addApiRoute(app, services, {
    url: '/api/v1/annotations/write',
    tag: 'Annotations',
    summary: 'Stores a note about a moment or a span of time',
    query: TIMED_QUERY,
    body: NEW_ANNOTATION,
    answer: ANNOTATION,
    run: write,
  });
  addApiRoute(app, services, {
    url: '/api/v1/annotations/query',
    tag: 'Annotations',
    summary: 'The annotations that overlap a range, in order of their starts',
    query: TIMED_QUERY,
    body: SEARCH,
    answer: z.array(ANNOTATION),
    run: (call) => jsonArray(search(call)),
  });
}

async function* write(call: Call<typeof NEW_ANNOTATION>): AsyncGenerator<string> {
  const { kind, title, start, end = start, message = null, metric = null, labels } = call.body;
  const clock = clockOf(call);
  const times = [clock.instant(start, 'start'), clock.instant(end, 'end')];
  clock.window(start, end);
  if (!hasAnnotationTable(call)) await createAnnotationTable(call);

  const runner = { session: call.session({ writable: true }), clock, signal: call.signal };
  const [from, to] = times.map(({ timeUs }) => new RawJson(clock.format(timeUs)));
  const json = labelsJson(labels ?? NO_LABELS);
  await startSql(
    runner,
    `INSERT INTO ${ANNOTATIONS_TABLE} (time, time_end, kind, title, message, metric, labels)
     VALUES ($1, $2, $3, $4, $5, $6, $7)`,
    [from, to, kind, title, message, metric, json],
  );
  // RETURNING would need SELECT, which a user who only writes does not have.
  const id = runner.session.context().sequences.current(null);
  await runner.session.block.finishRequest();
  yield jsonText({
    id,
    kind,
    title,
    start: from,
    end: to,
    message,
    metric,
    labels: new RawJson(json),
  });
}

async function* search(call: Call<typeof SEARCH>): AsyncGenerator<Json> {
  const { start, end, kind, metric, labels = NO_LABELS, op, limit } = call.body;
  const [clock, session] = [clockOf(call), call.session()];
  const window = clock.window(start, end);
  if (!hasAnnotationTable(call)) return;

  const list = new ParameterList();
  const tests = [...labels].map((label) => `labels @> ${list.add(new Map([label]))}::jsonb`);
  const conditions = [
    `time_end >= ${list.add(clock.json(window.start))}`,
    `time <= ${list.add(clock.json(window.end))}`,
    ...(kind === undefined ? [] : [`kind = ${list.add(kind)}`]),
    ...(metric === undefined ? [] : [`metric = ${list.add(metric)}`]),
    ...(tests.length === 0 ? [] : [`(${tests.join(` ${op} `)})`]),
  ];
  const { rows } = await startSql(
    { session, clock, signal: call.signal },
    `SELECT id, kind, title, time AS start, time_end AS "end", message, metric, labels
     FROM ${ANNOTATIONS_TABLE} WHERE ${conditions.join(' AND ')}
     ORDER BY time, id LIMIT ${limit ?? 'ALL'}`,
    list.values,
  );
  const encode = objectEncoder(rows?.columns ?? [], session.context(), clock);
  for await (const batch of batchesOf(rows))
    for (let row = 0; row < batch.rowCount; row++) yield new RawJson(encode(batch, row));
}
