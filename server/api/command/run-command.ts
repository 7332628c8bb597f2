import { z } from 'zod';
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { Pacer } from '../../../catalog/pacer.js';
import { type Batch, valueAt } from '../../../catalog/vector.js';
import { done, type Outcome, selected } from '../../../query/session/outcome.js';
import { durationMs } from '../../../query/session/setting-values.js';
import { readSql, readSydraql } from '../../../query/statistics/statement-text.js';
import { executeSydraql } from '../../../query/sydraql/run.js';
import { numbered, type Parameters } from './parameters.js';
import { withLiterals } from './sydraql-parameters.js';

import { type Runner, startStatement } from './run-sql.js';

export const LANGUAGE = z.enum(['sql', 'sydraql']).default('sql');

export type Language = z.output<typeof LANGUAGE>;

/** Runs a request's statements as one transaction, as PostgreSQL runs those of one message. */
export class Command {
  private readonly runner: Runner;
  private readonly expiry = new AbortController();
  private timer: NodeJS.Timeout | undefined;

  constructor(runner: Runner) {
    this.runner = { ...runner, signal: AbortSignal.any([runner.signal, this.expiry.signal]) };
  }

  /** Runs all but the last statement, and starts that. */
  async start(language: Language, text: string, parameters: Parameters): Promise<Outcome> {
    if (language === 'sydraql') return this.startSydraql(text, parameters);
    try {
      return await this.startSql(numbered(text, parameters));
    } catch (error) {
      if (error instanceof SydraError) this.runner.session.engine.usage.countIfRefusal(error);
      throw error;
    }
  }

  async commit(): Promise<void> {
    const { block } = this.runner.session;
    if (block.status === 'idle') return block.finishRequest();
    throw new SydraError(
      SqlState.activeSqlTransaction,
      'the command left a transaction open, so it was rolled back',
      { hint: 'A transaction cannot span requests. End the command with COMMIT.' },
    );
  }

  end(): void {
    clearTimeout(this.timer);
  }

  private async startSql({ text, values }: ReturnType<typeof numbered>): Promise<Outcome> {
    const { session, signal } = this.runner;
    const statements = readSql(text);
    if (statements.length !== 1 && values.length > 0)
      throw new SydraError(SqlState.syntaxError, 'a command with "params" must be one statement');
    const pacer = new Pacer(signal);
    let outcome = done('');
    for (const translate of statements) {
      while (outcome.rows !== null && !(await outcome.rows.batches.next()).done);
      if (pacer.due) await pacer.pause();
      const read = translate();
      const { statement, nodeTypes } = read;
      session.engine.usage.countTranslated(nodeTypes);
      if (statement.kind === 'copy') {
        throw new SydraError(SqlState.featureNotSupported, 'COPY over HTTP is not supported', {
          hint: 'Ask for "format": "csv", or use a PostgreSQL client.',
        });
      }
      this.startTimeout();
      outcome = await startStatement(this.runner, read, values);
    }
    return outcome;
  }

  private async startSydraql(text: string, parameters: Parameters): Promise<Outcome> {
    const { session, signal } = this.runner;
    const filled = withLiterals(text, parameters);
    try {
      const read = readSydraql(filled);
      const { statement } = read;
      const rows = await executeSydraql(session, read, signal);
      if (statement.kind === 'query') return selected(rows);
      if (statement.kind === 'explain') return { rows, tag: () => 'EXPLAIN' };
      // A change gives one row, with how many rows it affected.
      const counts = (await rows.batches.next()).value as Batch;
      const verb = statement.change.kind === 'insert' ? 'INSERT 0' : 'DELETE';
      return done(`${verb} ${valueAt(counts.columns[0], 0) as number}`, rows.columns, [counts]);
    } catch (error) {
      // The place would be one in a text that the client never saw.
      if (error instanceof SydraError && filled !== text) error.span = undefined;
      throw error;
    }
  }

  /** An earlier statement of the command may have set one. */
  private startTimeout(): void {
    clearTimeout(this.timer);
    const timeoutMs = durationMs(this.runner.session.settings.get('statement_timeout') ?? '0');
    const message = 'canceling statement due to statement timeout';
    const expire = (): void => this.expiry.abort(new SydraError(SqlState.queryCanceled, message));
    if (timeoutMs > 0) this.timer = setTimeout(expire, timeoutMs);
  }
}
