import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { type Batch, sliceBatch } from '../../../catalog/vector.js';
import type { Notice } from '../../../query/session/outcome.js';
import type { Services } from '../../http/services.js';
import { addApiRoute, type ApiCall } from '../api-route.js';
import { isObject, LIMIT } from '../json/schemas.js';
import { clockOf, PRECISION } from '../json/times.js';
import { encodeBatch } from '../json/values.js';
import { API_LIMITS } from '../limits.js';
import type { Parameters } from './parameters.js';
import { RESULT_FORMATS } from './result-formats.js';
import { Command, LANGUAGE } from './run-command.js';
import { batchesOf } from './run-sql.js';

const FORMAT = z
  .enum(['json', 'csv', 'text'])
  .optional()
  .describe("`text` is JSON with PostgreSQL's text of each value. `Accept: text/csv` means `csv`.");

const QUERY = z.object({ precision: PRECISION, format: FORMAT });

const COMMAND = z.strictObject({
  language: LANGUAGE,
  command: z
    .string()
    .min(1)
    .describe('Several statements are one transaction, and the last answers.'),
  params: z
    .custom<Parameters>(
      (value) => Array.isArray(value) || isObject(value),
      'must be an array or an object',
    )
    .meta({
      type: ['array', 'object'],
      description: 'An array for `$1`, or an object for `:name`.',
    })
    .optional(),
  max_rows: LIMIT.describe('Stops after this many rows, and then says `truncated`.'),
  read_only: z
    .boolean()
    .optional()
    .describe('Refuses whatever would change something, with SQLSTATE 25006.'),
  format: FORMAT,
  precision: PRECISION,
});

const ENDING = z.object({
  tag: z.string().describe("PostgreSQL's command tag, such as `INSERT 0 2`."),
  truncated: z.literal(true).optional(),
  notices: z
    .array(z.object({ severity: z.string(), code: z.string(), message: z.string() }))
    .optional(),
});

export function addCommandRoute(app: FastifyInstance, services: Services): void {
  addApiRoute(app, services, {
    url: '/api/v1/command/:db',
    tag: 'Query',
    summary: 'Runs SQL or sydraQL',
    query: QUERY,
    body: COMMAND,
    bodyLimitBytes: API_LIMITS.commandBodyBytes,
    answer: {
      'application/json': z.union([
        ENDING.extend({ result: z.array(z.looseObject({})) }),
        ENDING.extend({
          columns: z.array(z.object({ name: z.string(), type: z.string() })),
          rows: z.array(z.array(z.string().nullable())),
        }),
      ]),
      'text/csv': null,
    },
    run: answer,
  });
}

async function* answer(
  call: ApiCall<z.output<typeof QUERY>, z.output<typeof COMMAND>>,
): AsyncGenerator<string> {
  const { body, request, reply, signal } = call;
  const acceptsCsv = /^\s*text\/csv\b/i.test(request.headers.accept ?? '');
  const format = body.format ?? call.query.format ?? (acceptsCsv ? 'csv' : 'json');
  const notices: Notice[] = [];
  const notify = (notice: Notice): void => {
    if (notices.length < API_LIMITS.notices) notices.push(notice);
  };
  const clock = clockOf(call);
  const session = call.session({ writable: true, onlyReads: body.read_only, notify });
  const command = new Command({ session, clock, signal });
  call.onEnd(() => command.end());

  const outcome = await command.start(body.language, body.command, body.params ?? []);
  const writer = RESULT_FORMATS[format](outcome.rows?.columns ?? [], session.context(), clock);
  if (format === 'csv') reply.type('text/csv; charset=utf-8; header=present');
  else call.endWithError = (error) => writer.end(error.body);

  let rowCount = 0;
  const encode = (batch: Batch, row: number): string =>
    (rowCount++ === 0 ? '' : writer.separator) + writer.row(batch, row);
  yield writer.head;
  let truncated = false;
  for await (const batch of batchesOf(outcome.rows)) {
    const room = (body.max_rows ?? Infinity) - rowCount;
    truncated = batch.rowCount > room;
    yield* encodeBatch(truncated ? sliceBatch(batch, 0, room) : batch, encode);
    if (truncated) break;
  }
  // The answer is not complete until what it tells of has been committed.
  await command.commit();
  yield writer.end({
    tag: outcome.tag(rowCount),
    ...(truncated && { truncated }),
    ...(notices.length > 0 && { notices }),
  });
}
