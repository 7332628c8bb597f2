import { isUtf8 } from 'node:buffer';
import { randomBytes } from 'node:crypto';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { SqlState, SydraError, toSydraError } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import type { ValueContext } from '../../catalog/types/sql-type.js';
import type { Rows } from '../../query/engine.js';
import { Profile } from '../../query/execute/profile.js';
import { readSydraql } from '../../query/statistics/statement-text.js';
import { executeSydraql } from '../../query/sydraql/run.js';
import { diagnosticsOf } from '../../query/validate/faults.js';
import { streamedAnswer } from '../api/streamed-answer.js';
import { toUtf8 } from '../text-encoding.js';
import { readBody } from './body.js';
import { HttpError, toHttpError } from './http-error.js';
import { jsonRowEncoder } from './json-rows.js';
import { DATABASE_QUERY, databaseOf } from './parameters.js';
import { RequestClient } from './request-client.js';
import { countAsQuery, newSession } from './request-session.js';
import type { Services } from './services.js';

const BASE32 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';

const DESCRIPTION = {
  tag: 'Query',
  summary: 'Runs one sydraQL statement',
  query: DATABASE_QUERY,
  body: { 'text/plain': null },
  answer: z.object({
    columns: z.array(z.object({ name: z.string(), type: z.string(), nullable: z.boolean() })),
    rows: z.array(z.array(z.unknown())),
    stats: z.looseObject({ rows_scanned: z.int(), rows_emitted: z.int(), trace_id: z.string() }),
  }),
};

export function addSydraqlRoute(app: FastifyInstance, { engine, log }: Services): void {
  app.post('/api/v1/sydraql', { config: { api: DESCRIPTION } }, async (request, reply) => {
    countAsQuery(engine, reply);
    const body = toUtf8(await readBody(request.raw, LIMITS.statementBytes).catch(asQueryTooLarge));
    const database = databaseOf(request);
    const profile = new Profile();
    const failure = (error: unknown): HttpError => {
      const answer =
        error instanceof HttpError ? error : toQueryError(toSydraError(error), profile);
      if (answer.status >= 500) log.error({ err: error }, 'a sydraQL statement failed');
      return answer;
    };

    async function* pieces(): AsyncGenerator<string> {
      const read = profile.time('parse', () => readSydraql(textOf(body)));
      const { statement } = read;
      // As any write over HTTP does, an insert makes the database that it names.
      const makesDatabase = statement.kind === 'points' && statement.change.kind === 'insert';
      const client = new RequestClient(reply);
      const session = newSession(engine, request.identity, {
        database,
        writable: true,
        makesDatabase,
        client,
      });
      let rows: Rows | undefined;
      try {
        const startedMs = performance.now();
        rows = await executeSydraql(session, read, client.signal, profile);
        yield* answer(rows, session.context(), profile, startedMs);
      } finally {
        await rows?.batches.return?.();
        session.close();
      }
    }

    reply.type('application/json; charset=utf-8');
    const lateError = (error: unknown): string =>
      `],${JSON.stringify(failure(error).body).slice(1)}`;
    return streamedAnswer(reply, pieces(), lateError).catch((error: unknown) => {
      throw failure(error);
    });
  });
}

function textOf(body: Buffer): string {
  if (isUtf8(body) && !body.includes(0)) return body.toString();
  throw new SydraError(SqlState.characterNotInRepertoire, 'the text is not valid UTF-8');
}

async function* answer(
  { columns, batches }: Rows,
  context: ValueContext,
  profile: Profile,
  startedMs: number,
): AsyncGenerator<string> {
  const described = columns.map(({ name, type }) => ({
    name,
    type: type.displayName,
    nullable: true,
  }));
  const encode = jsonRowEncoder(
    columns.map(({ type }) => type),
    context,
  );
  yield `{"columns":${JSON.stringify(described)},"rows":[`;
  let rowCount = 0;
  for (let next = await batches.next(); !next.done; next = await batches.next()) {
    yield (rowCount === 0 ? '' : ',') + encode(next.value);
    rowCount += next.value.rowCount;
  }
  yield `],"stats":${JSON.stringify(statistics(profile, rowCount, performance.now() - startedMs))}}`;
}

/** `elapsedMs` has all but the parsing. */
function statistics(profile: Profile, rowCount: number, elapsedMs: number): object {
  const { parse, validate, optimize, physical } = profile.stageMs;
  const microseconds = (ms: number): number => Math.round(ms * 1000);
  return {
    parse_us: microseconds(parse),
    validate_us: microseconds(validate),
    optimize_us: microseconds(optimize),
    physical_us: microseconds(physical),
    pipeline_us: microseconds(elapsedMs - validate - optimize - physical),
    rows_scanned: profile.rowsScanned,
    rows_emitted: rowCount,
    trace_id: Array.from(randomBytes(16), (byte) => BASE32[byte % 32]).join(''),
    operators: [...profile.operators.values()].map((each) => ({
      name: each.step.kind.replace(/[A-Z]/g, '_$&').toLowerCase(),
      rows_out: each.rowsOut,
      elapsed_ms: microseconds(each.elapsedMs) / 1000,
    })),
  };
}

function asQueryTooLarge(error: unknown): never {
  if (!(error instanceof HttpError) || error.status !== 413) throw error;
  throw new HttpError(413, 'query_too_large', error.message, { diagnostics: [] });
}

function toQueryError(fault: SydraError, { failedStage }: Profile): HttpError {
  const diagnostics = diagnosticsOf(fault).map(
    ({ code, error: { message, span = null, hint } }) => ({ code, message, span, hint }),
  );
  const answer = (status: number, code: string): HttpError =>
    new HttpError(status, code, fault.message, { diagnostics });
  if (fault.code === SqlState.statementTooComplex) return answer(413, 'query_too_large');
  if (fault.code === SqlState.insufficientPrivilege) return answer(403, 'forbidden');
  if (fault.code === SqlState.invalidCatalogName) return toHttpError(fault);
  if (/^(53100|57P|58|XX)/.test(fault.code))
    return answer(toHttpError(fault).status, 'execution_error');
  if (failedStage === 'parse') return answer(400, 'parse_failed');
  return answer(400, failedStage === 'validate' ? 'validation_failed' : 'execution_error');
}
