import { SqlState, SydraError } from '../../../catalog/errors.js';
import { Pacer } from '../../../catalog/pacer.js';
import { done, type Outcome, selected } from '../../../query/session/outcome.js';
import { durationMs } from '../../../query/session/setting-values.js';
import { parseSql } from '../../../query/sql/parse.js';
import { runSydraql } from '../../../query/sydraql/run.js';
import type { Json } from '../json/json-text.js';
import { type Runner, startStatement } from './run-sql.js';

export const LANGUAGES = ['sql', 'sydraql'] as const;

/** Runs a request's statements as one transaction, as PostgreSQL runs those of one message. */
export class Command {
  private readonly runner: Runner;
  private readonly expiry = new AbortController();
  private timer: NodeJS.Timeout | undefined;

  constructor(runner: Runner) {
    this.runner = { ...runner, signal: AbortSignal.any([runner.signal, this.expiry.signal]) };
  }

  /** Runs all but the last statement, and starts that. */
  async start(
    language: (typeof LANGUAGES)[number],
    text: string,
    values: readonly Json[],
  ): Promise<Outcome> {
    const { session, signal } = this.runner;
    try {
      if (language === 'sql') return await this.startSql(text, values);
      return selected(await runSydraql(session, text, signal));
    } catch (error) {
      if (language === 'sql' && error instanceof SydraError)
        session.engine.usage.countIfRefusal(error);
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

  private async startSql(text: string, values: readonly Json[]): Promise<Outcome> {
    const { session, signal } = this.runner;
    const statements = parseSql(text);
    if (statements.length !== 1 && values.length > 0)
      throw new SydraError(SqlState.syntaxError, 'a command with "params" must be one statement');
    const pacer = new Pacer(signal);
    let outcome = done('');
    for (const translate of statements) {
      while (outcome.rows !== null && !(await outcome.rows.batches.next()).done);
      if (pacer.due) await pacer.pause();
      const { statement, nodeTypes } = translate();
      session.engine.usage.countTranslated(nodeTypes);
      if (statement.kind === 'copy') {
        throw new SydraError(SqlState.featureNotSupported, 'COPY over HTTP is not supported', {
          hint: 'Ask for "format": "csv", or use a PostgreSQL client.',
        });
      }
      this.startTimeout();
      outcome = await startStatement(this.runner, statement, values);
    }
    return outcome;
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
