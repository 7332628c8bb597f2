import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { Rights } from '../../../catalog/role.js';
import { type ColumnRole, columnType, timeColumnOf } from '../../../catalog/table.js';
import { MemoryShare } from '../../../query/execute/run.js';
import { HttpError, toStatementError } from '../../http/http-error.js';
import { badParameter } from '../../http/parameters.js';
import { requireDatabase } from '../../http/request-session.js';
import type { Services } from '../../http/services.js';
import { addApiRoute, type ApiCall } from '../api-route.js';
import { ParameterList, startSql } from '../command/run-sql.js';
import { type Json, jsonArray } from '../json/json-text.js';
import { integer } from '../json/schemas.js';
import { Clock, TIME } from '../json/times.js';
import { API_LIMITS } from '../limits.js';
import { DATA_TYPE, dataTypeOf, FRAME, FrameWriter } from './frames.js';
import { AGGREGATION_TYPES, TARGET, targetSql } from './targets.js';

const BASE = '/api/v1/ts/:db/grafana';
const DEFAULT_MAX_DATA_POINTS = 1000;

const MILLISECONDS = TIME.optional().describe(
  'Milliseconds since 1970, or RFC 3339. It is included.',
);

const PANEL_QUERY = z.object({
  from: MILLISECONDS,
  to: MILLISECONDS,
  maxDataPoints: integer(1).optional().describe(`The default is ${DEFAULT_MAX_DATA_POINTS}.`),
  targets: z.array(TARGET).max(API_LIMITS.grafanaTargets),
});

const COLUMNS = z.array(z.object({ name: z.string(), dataType: DATA_TYPE }));

export function addGrafanaRoutes(app: FastifyInstance, services: Services): void {
  const shared = { tag: 'Grafana', query: z.object({}) };
  addApiRoute(app, services, {
    ...shared,
    url: `${BASE}/health`,
    summary: 'Whether the database can be reached with these credentials',
    answer: z.object({ status: z.literal('ok'), database: z.string() }),
    *run({ database }) {
      requireDatabase(services.engine, database);
      yield JSON.stringify({ status: 'ok', database });
    },
  });
  addApiRoute(app, services, {
    ...shared,
    url: `${BASE}/metadata`,
    summary: 'The tables that can be drawn, with their fields and tags',
    answer: z.object({
      types: z.array(z.object({ name: z.string(), fields: COLUMNS, tags: COLUMNS })),
      aggregationTypes: z.array(z.enum(AGGREGATION_TYPES)),
    }),
    async *run(call) {
      yield '{"types":';
      yield* jsonArray(types(call));
      yield `,"aggregationTypes":${JSON.stringify(AGGREGATION_TYPES)}}`;
    },
  });
  addApiRoute(app, services, {
    ...shared,
    url: `${BASE}/query`,
    summary: 'Raw or aggregated points, as a data frame for each target',
    body: PANEL_QUERY,
    answer: z.object({
      results: z.record(
        z.string(),
        z.looseObject({
          frames: z.array(FRAME),
          error: z.string().optional().describe('Why this target has no frame.'),
        }),
      ),
    }),
    run: results,
  });
}

function* types({ services: { engine, store }, request, database }: ApiCall): Generator<Json> {
  requireDatabase(engine, database);
  const rights = new Rights(store.definitions, request.identity.roleId);
  for (const table of store.definitions.relations(database)) {
    if (table.kind !== 'table' || timeColumnOf(table) === undefined) continue;
    if (!rights.has('SELECT', database, table)) continue;
    const columns = (role: ColumnRole): Json =>
      table.columns
        .filter((column) => column.role === role)
        .map((column) => ({ name: column.name, dataType: dataTypeOf(columnType(column)) }));
    yield { name: table.name, fields: columns('field'), tags: columns('tag') };
  }
}

async function* results(
  call: ApiCall<unknown, z.output<typeof PANEL_QUERY>>,
): AsyncGenerator<string> {
  const { from, to, maxDataPoints = DEFAULT_MAX_DATA_POINTS, targets } = call.body;
  if (new Set(targets.map(({ refId }) => refId)).size < targets.length)
    throw badParameter('each target needs a "refId" of its own');
  const clock = new Clock('ms');
  const { start, end } = clock.window(from, to, ['from', 'to']);
  const evenMs = Math.floor((end.timeUs - start.timeUs) / 1000 / maxDataPoints);
  const panel = {
    from: clock.json(start),
    to: clock.json(end),
    bucketMs: from === undefined || to === undefined ? undefined : Math.max(evenMs, 1),
  };

  const runner = { session: call.session(), clock, signal: call.signal };
  const memory = new MemoryShare(call.services.engine.memory);
  call.onEnd(() => memory.release());
  const writer = new FrameWriter(runner, call.pacer, memory);
  // All are worked out before any is sent, so that a refusal has its status.
  const answers: string[][] = [];
  for (const target of targets) {
    const key = `${answers.length === 0 ? '' : ','}${JSON.stringify(target.refId)}:`;
    try {
      const list = new ParameterList();
      const table = call.services.store.definitions.findRelation(call.database, target.type);
      const { sql, names } = targetSql(target, table, panel, list);
      const { rows } = await startSql(runner, sql, list.values);
      answers.push([`${key}{"frames":[`, ...(rows ? await writer.frame(rows, names) : []), ']}']);
    } catch (thrown) {
      // As in Grafana's own data sources, a target that is wrong leaves the others to be drawn.
      const error = toStatementError(thrown);
      if (!(error instanceof HttpError) || error.status !== 400 || call.signal.aborted)
        throw thrown;
      const { message, code, status } = error;
      answers.push([key + JSON.stringify({ error: message, code, status, frames: [] })]);
    }
  }
  yield '{"results":{';
  for (const pieces of answers) yield* pieces;
  yield '}}';
}
