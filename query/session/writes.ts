import { SqlState, type SqlStateCode, SydraError } from '../../catalog/errors.js';
import { Pacer } from '../../catalog/pacer.js';
import type { Transaction } from '../../storage/store.js';
import { define } from '../define/define.js';
import type { Definer } from '../define/definer.js';
import type { Engine, ResultColumn } from '../engine.js';
import type { Run } from '../execute/run.js';
import { type Modified, Modifier } from '../modify/modify.js';
import type { Definition } from '../tree/definition.js';
import type { Modification } from '../tree/modification.js';
import { validateModification } from '../validate/modifications.js';
import type { Validation } from '../validate/validation.js';

/** Each waiter for one row may lose it to each other once, so rows get more tries than tables. */
const MAX_ATTEMPTS = { rows: 1000, definitions: 3 };

/** Runs one statement that writes, and runs it again if another writer got to its rows first. */
export class Writes implements Definer {
  private readonly pacer: Pacer;

  constructor(
    private readonly engine: Engine,
    readonly database: string,
    readonly transaction: Transaction,
    readonly validation: () => Validation,
    readonly notice: (message: string, code?: SqlStateCode) => void,
    private readonly signal: AbortSignal,
  ) {
    this.pacer = new Pacer(signal);
  }

  changeRows(statement: Modification): Promise<Modified & { columns: ResultColumn[] | null }> {
    return this.attempt(MAX_ATTEMPTS.rows, () => this.modify(statement));
  }

  changeDefinitions(statement: Definition): Promise<string> {
    return this.attempt(MAX_ATTEMPTS.definitions, () => define(this, statement));
  }

  async modify(statement: Modification): Promise<Modified & { columns: ResultColumn[] | null }> {
    const validation = this.validation();
    const valid = validateModification(validation, statement);
    const modified = await this.withRun(
      (run) => new Modifier(valid, validation, this.transaction, run).modify(),
      validation,
    );
    return { ...modified, columns: valid.returning?.map(({ column }) => column) ?? null };
  }

  async withRun<T>(work: (run: Run) => Promise<T>, { context } = this.validation()): Promise<T> {
    const run = this.engine.openRun(this.transaction.snapshot(), context, this.pacer);
    try {
      return await work(run);
    } finally {
      await run.state.end();
    }
  }

  isInUse(database: string): boolean {
    return [...this.engine.sessions].some((session) => session.database === database);
  }

  private async attempt<T>(maxAttempts: number, work: () => Promise<T>): Promise<T> {
    const { transaction, pacer } = this;
    const savepoint = transaction.savepoint();
    for (let attempt = 0; attempt < maxAttempts; attempt++) {
      transaction.startWriting();
      const result = await work();
      if (await transaction.claim(this.signal)) return result;
      transaction.rollbackTo(savepoint);
      if (pacer.due) await pacer.pause();
    }
    throw new SydraError(
      SqlState.serializationFailure,
      'could not serialize access due to concurrent update',
      {
        hint: 'Other writers changed the same rows each time that the statement ran.',
      },
    );
  }
}
