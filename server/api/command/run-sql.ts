import type { Batch } from '../../../catalog/vector.js';
import type { Rows } from '../../../query/engine.js';
import type { Outcome } from '../../../query/session/outcome.js';
import type { Session } from '../../../query/session/session.js';
import { type ReadSql, readSql } from '../../../query/statistics/statement-text.js';
import type { Json } from '../json/json-text.js';
import type { Clock } from '../json/times.js';
import { typedValues } from './parameters.js';

/** What the statements of one request run with. */
export interface Runner {
  readonly session: Session;
  /** For the parameters that are times. */
  readonly clock: Clock;
  readonly signal: AbortSignal;
}

export function startStatement(
  { session, clock, signal }: Runner,
  { statement, text }: ReadSql,
  values: readonly Json[],
): Promise<Outcome> {
  if (values.length === 0)
    return session.execute(
      { statement, parameterTypes: [], starLimits: new Map(), text },
      [],
      signal,
    );
  const prepared = session.prepare(statement, [], text);
  const parameters = typedValues(values, prepared.parameterTypes, session.context(), clock);
  return session.execute(prepared, parameters, signal);
}

/** Starts one statement that a route has written. Users' values go in only as parameters. */
export function startSql(
  runner: Runner,
  sql: string,
  values: readonly Json[] = [],
): Promise<Outcome> {
  return startStatement(runner, readSql(sql)[0](), values);
}

/** For `for await`, which ends the query however the loop ends. */
export function batchesOf(rows: Rows | null): AsyncIterable<Batch> | Batch[] {
  return rows === null ? [] : { [Symbol.asyncIterator]: () => rows.batches };
}

/** The parameters of a statement that is being written. */
export class ParameterList {
  readonly values: Json[] = [];

  /** Returns what stands for the value in the statement. */
  add(value: Json): string {
    return `$${this.values.push(value)}`;
  }
}
