import { isUtf8 } from 'node:buffer';
import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { SqlState, SydraError, toSydraError } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import type { Batch } from '../../catalog/vector.js';
import type { CallContext } from '../../query/functions/scalar-function.js';
import { runSydraql, StageError, type SydraqlResult } from '../../query/sydraql/run.js';
import { toUtf8 } from '../text-encoding.js';
import { readBody } from './body.js';
import { HttpError } from './http-error.js';
import { jsonRowEncoder } from './json-rows.js';
import { openSession } from './request-session.js';
import type { Services } from './services.js';

const BASE32 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';

/** `undefined_column` for 42703, and so on. */
const CONDITION_NAMES = new Map<string, string>(
  Object.entries(SqlState).map(([name, code]) => [
    code,
    name.replace(/[A-Z]/g, '_$&').toLowerCase(),
  ]),
);

export function addSydraqlRoute(app: FastifyInstance, { engine, log }: Services): void {
  app.post('/api/v1/sydraql', async (request, reply) => {
    const body = toUtf8(await readBody(request.raw, LIMITS.statementBytes).catch(asQueryTooLarge));
    const context = openSession(engine, request, reply).context();
    const gone = new AbortController();
    const failure = (error: unknown): HttpError => {
      const answer = toQueryError(error);
      if (answer.status >= 500) log.error({ err: error }, 'a sydraQL query failed');
      return answer;
    };

    try {
      if (!isUtf8(body) || body.includes(0)) {
        throw new StageError(
          'parse',
          new SydraError(SqlState.characterNotInRepertoire, 'the text is not valid UTF-8'),
        );
      }
      const result = runSydraql(engine, body.toString(), context, gone.signal);
      reply.raw.on('close', () => {
        gone.abort(new SydraError(SqlState.queryCanceled, 'the client has gone'));
        void result.batches.return?.();
      });
      const startedMs = performance.now();
      // Until the first rows are in hand, an error can still have its own status.
      const first = await result.batches.next();
      const chunks = answer(result, first, context, startedMs, failure);
      reply.type('application/json; charset=utf-8');
      return Readable.from(chunks, { objectMode: false });
    } catch (error) {
      throw failure(error);
    }
  });
}

async function* answer(
  result: SydraqlResult,
  first: IteratorResult<Batch>,
  context: CallContext,
  startedMs: number,
  failure: (error: unknown) => HttpError,
): AsyncGenerator<string> {
  const columns = result.columns.map(({ name, type }) => ({
    name,
    type: type.displayName,
    nullable: true,
  }));
  const encode = jsonRowEncoder(
    result.columns.map(({ type }) => type),
    context,
  );
  yield `{"columns":${JSON.stringify(columns)},"rows":[`;
  let rowCount = 0;
  try {
    for (let next = first; !next.done; next = await result.batches.next()) {
      yield (rowCount === 0 ? '' : ',') + encode(next.value);
      rowCount += next.value.rowCount;
    }
  } catch (error) {
    yield `],${JSON.stringify(failure(error).body).slice(1)}`;
    return;
  }
  yield `],"stats":${JSON.stringify(statistics(result, rowCount, performance.now() - startedMs))}}`;
}

function statistics(
  { stageMs, profile }: SydraqlResult,
  rowCount: number,
  pipelineMs: number,
): object {
  const microseconds = (ms: number): number => Math.round(ms * 1000);
  return {
    parse_us: microseconds(stageMs.parse),
    validate_us: microseconds(stageMs.validate),
    optimize_us: microseconds(stageMs.optimize),
    physical_us: microseconds(stageMs.physical),
    pipeline_us: microseconds(pipelineMs),
    rows_emitted: rowCount,
    trace_id: Array.from(randomBytes(16), (byte) => BASE32[byte % 32]).join(''),
    operators: profile.operators.map(({ step, rowsOut, elapsedMs }) => ({
      name: step.kind.replace(/[A-Z]/g, '_$&').toLowerCase(),
      rows_out: rowsOut,
      elapsed_ms: microseconds(elapsedMs) / 1000,
    })),
  };
}

function asQueryTooLarge(error: unknown): never {
  if (!(error instanceof HttpError) || error.status !== 413) throw error;
  throw new HttpError(413, 'query_too_large', error.message, { diagnostics: [] });
}

function toQueryError(error: unknown): HttpError {
  const stage = error instanceof StageError ? error.stage : undefined;
  const {
    code,
    message,
    hint,
    span = null,
  } = error instanceof StageError ? error.fault : toSydraError(error);
  const diagnostics = [{ code: CONDITION_NAMES.get(code), message, span, hint }];
  if (code === SqlState.statementTooComplex)
    return new HttpError(413, 'query_too_large', message, { diagnostics });
  if (code === SqlState.insufficientPrivilege)
    return new HttpError(403, 'forbidden', message, { diagnostics });
  if (/^(58|XX)/.test(code)) return new HttpError(500, 'execution_error', message, { diagnostics });
  const name =
    stage === 'parse'
      ? 'parse_failed'
      : stage === 'validate'
        ? 'validation_failed'
        : 'execution_error';
  return new HttpError(400, name, message, { diagnostics });
}
