import { SqlState, type SqlStateCode, SydraError } from '../../catalog/errors.js';
import { Pacer } from '../../catalog/pacer.js';
import { RoleId } from '../../catalog/role.js';
import type { Transaction } from '../../storage/store.js';
import { AccessChanges } from '../access/access-changes.js';
import { checkModification, checkReads, guarded } from '../access/guards.js';
import { define } from '../define/define.js';
import type { Definer } from '../define/definer.js';
import type { ResultColumn } from '../engine.js';
import { Profile, timed } from '../execute/profile.js';
import type { Run } from '../execute/run.js';
import { type Modified, Modifier } from '../modify/modify.js';
import { PreparedInsert } from '../modify/prepared-insert.js';
import { StageProfile } from '../statistics/trace.js';
import type { AccessChange } from '../tree/access.js';
import type { Definition } from '../tree/definition.js';
import type { Modification } from '../tree/modification.js';
import { validateModification, type ValidModification } from '../validate/modifications.js';
import { validateQuery } from '../validate/query.js';
import { Validation } from '../validate/validation.js';
import type { Execution, Session } from './session.js';
import { durationMs } from './setting-values.js';

/** Each waiter for one row may lose it to each other once, so rows get more tries than tables. */
const MAX_ATTEMPTS = { rows: 1000, definitions: 3 };

/** A statement belongs to one session, and its plan to one state of the definitions and settings. */
const PREPARED_INSERTS = new WeakMap<
  Modification,
  { definitions: unknown; settings: unknown; insert: PreparedInsert | null }
>();

type Changed = Modified & { readonly columns: readonly ResultColumn[] | null };

/** Runs one statement that writes, and runs it again if another writer got to its rows first. */
export class Writes implements Definer {
  readonly database: string;
  transaction: Transaction;
  private readonly pacer: Pacer;

  /** `action` names the statement, should the transaction be read-only. */
  constructor(
    private readonly session: Session,
    action: string,
    private readonly execution: Execution,
  ) {
    this.database = session.database;
    this.transaction = execution.profile?.dryRun ? session.block.use() : session.writable(action);
    this.pacer = new Pacer(execution.signal);
  }

  get profile(): Profile | undefined {
    return this.execution.profile;
  }

  changeRows(statement: Modification): Promise<Changed> {
    return this.attempt(async () => {
      const insert = this.preparedInsert(statement);
      if (insert === null) return this.modify(statement);
      return {
        rowCount: await this.withRun((run) => insert.insert(this.transaction, run)),
        returned: [],
        columns: null,
      };
    });
  }

  changeDefinitions(statement: Definition): Promise<string> {
    if ('query' in statement && this.session.roleId !== RoleId.superuser) {
      const validation = this.validation();
      validateQuery(validation, statement.query);
      checkReads(validation);
    }
    return this.asOwner(() => define(this, statement));
  }

  /** Runs work that may change only the definitions that the session's role owns or may create. */
  asOwner<T>(work: () => Promise<T>): Promise<T> {
    this.transaction = guarded(this.transaction, this.session.roleId);
    return this.attempt(work, MAX_ATTEMPTS.definitions);
  }

  changeAccess(change: AccessChange): Promise<string> {
    const { roleId, engine } = this.session;
    return this.attempt(() =>
      new AccessChanges(this, roleId, engine.options.hasToken).apply(change),
    );
  }

  validation(): Validation {
    return new Validation(this.session.validation(this.execution));
  }

  modify(statement: Modification): Promise<Changed> {
    const validation = this.validation();
    const valid = timed(this.profile, 'validate', () =>
      validateModification(validation, statement),
    );
    checkModification(validation, valid);
    return this.apply(valid, validation);
  }

  /** Carries out a statement whose rights have been checked. */
  async apply(valid: ValidModification, validation: Validation): Promise<Changed> {
    const modified = await this.withRun((run) =>
      new Modifier(valid, validation, this.transaction, run, this.profile).modify(),
    );
    return { ...modified, columns: valid.returning?.map(({ column }) => column) ?? null };
  }

  async withRun<T>(work: (run: Run) => Promise<T>): Promise<T> {
    const { session, transaction, pacer, execution } = this;
    const run = session.engine.openRun(
      transaction,
      session.context(),
      pacer,
      execution.parameters ?? [],
    );
    try {
      return await work(run);
    } finally {
      await run.state.end();
    }
  }

  notice(message: string, code: SqlStateCode = SqlState.successfulCompletion): void {
    this.session.notify(code === SqlState.warning ? 'WARNING' : 'NOTICE', code, message);
  }

  isInUse(database: string): boolean {
    return [...this.session.engine.backends.sessions].some(
      (session) => session.database === database,
    );
  }

  async attempt<T>(work: () => Promise<T>, maxAttempts = MAX_ATTEMPTS.rows): Promise<T> {
    const { transaction, pacer } = this;
    const savepoint = transaction.savepoint();
    for (let attempt = 0; attempt < maxAttempts; attempt++) {
      transaction.startWriting();
      const result = await work();
      if (await this.claim()) return result;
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

  /** Waits for other writers of the same rows, for as long as `lock_timeout` allows. */
  private async claim(): Promise<boolean> {
    const { signal } = this.execution;
    const timeout = this.session.settings.get('lock_timeout') ?? '0';
    if (timeout === '0') return this.transaction.claim(signal);
    const expiry = new AbortController();
    const timer = setTimeout(() => {
      const message = 'canceling statement due to lock timeout';
      expiry.abort(new SydraError(SqlState.lockNotAvailable, message));
    }, durationMs(timeout));
    const cancel = (): void => expiry.abort(signal.reason);
    if (signal.aborted) cancel();
    signal.addEventListener('abort', cancel);
    try {
      return await this.transaction.claim(expiry.signal);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', cancel);
    }
  }

  private preparedInsert(statement: Modification): PreparedInsert | null {
    const { session, execution } = this;
    const showsPlan = execution.profile && !(execution.profile instanceof StageProfile);
    if (execution.parameterTypes.length === 0 || showsPlan) return null;
    const [definitions, settings] = [
      this.transaction.definitions.version,
      session.settings.version,
    ];
    let known = PREPARED_INSERTS.get(statement);
    if (known?.definitions !== definitions || known?.settings !== settings || known === undefined) {
      const insert = PreparedInsert.of(
        statement,
        new Validation(session.validation({ ...execution, parameters: null })),
      );
      PREPARED_INSERTS.set(statement, (known = { definitions, settings, insert }));
    }
    return known.insert;
  }
}
