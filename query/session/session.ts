import { SqlState, type SqlStateCode, SydraError } from '../../catalog/errors.js';
import { Pacer } from '../../catalog/pacer.js';
import type { Definitions } from '../../catalog/relation.js';
import { Rights } from '../../catalog/role.js';
import { SystemCatalog } from '../../catalog/system/system-catalog.js';
import type { TableDefinition } from '../../catalog/table.js';
import { UNKNOWN } from '../../catalog/types/index.js';
import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import type { Transaction } from '../../storage/store.js';
import type { Client, Protocol } from '../backends.js';
import type { CompiledQuery } from '../compile.js';
import { compileQuery } from '../compile.js';
import { CopyMemory } from '../copy/cell-decoders.js';
import type { Engine, ResultColumn, Rows } from '../engine.js';
import { Profile } from '../execute/profile.js';
import { FUNCTIONS } from '../functions/registry.js';
import type { CallContext } from '../functions/scalar-function.js';
import { findSeriesByIdNow } from '../series/series-ids.js';
import { readSql, type StatementText } from '../statistics/statement-text.js';
import { StageProfile, Trace } from '../statistics/trace.js';
import type { Query } from '../tree/query.js';
import type { Statement } from '../tree/statement.js';
import type { ValidationOptions } from '../validate/validation.js';
import { Cursors } from './cursors.js';
import { NamedStatements } from './named-statements.js';
import { type Notice, type Outcome, type Prepared, selected } from './outcome.js';
import { Sequences } from './sequences.js';
import type { Settings } from './settings.js';
import { describeStatement, runStatement } from './statements.js';
import { TransactionBlock } from './transaction-block.js';

export interface SessionOptions {
  readonly database: string;
  /** The name that the client gave, and the role whose rights it has. */
  readonly user: string;
  readonly roleId: number;
  readonly backendPid: number;
  readonly settings: Settings;
  readonly notify: (notice: Notice) => void;
  readonly client?: Client;
  /** `postgres` if left out. */
  readonly protocol?: Protocol;
  /** It can run only queries, and no setting or function lets it change anything. */
  readonly onlyReads?: boolean;
}

/** One run of a statement. With `null` parameters, it is only being described. */
export interface Execution extends Pick<Prepared, 'starLimits'> {
  readonly parameterTypes: (SqlType | undefined)[];
  readonly parameters: readonly Value[] | null;
  readonly signal: AbortSignal;
  readonly profile?: Profile;
}

const NEVER = new AbortController().signal;

function isRead(statement: Statement): boolean {
  if (statement.kind === 'explain') return !statement.analyze || isRead(statement.statement);
  return statement.kind === 'query' || statement.kind === 'show';
}

/** One client's state between statements: its settings and its transaction. It must be closed. */
export class Session {
  readonly database: string;
  readonly roleId: number;
  readonly settings: Settings;
  readonly block: TransactionBlock;
  readonly cursors = new Cursors();
  readonly statements = new NamedStatements();
  readonly copyMemory = new CopyMemory();
  readonly sequences: Sequences;
  private readonly catalog: SystemCatalog;

  constructor(
    readonly engine: Engine,
    readonly options: SessionOptions,
  ) {
    const { database, user, roleId, settings } = options;
    this.database = database;
    this.roleId = roleId;
    this.settings = settings;
    const block = (this.block = new TransactionBlock(engine.store, settings, {
      warn: (code, message) => this.notify('WARNING', code, message),
      ended: (committed) => this.endTransaction(committed),
    }));
    this.sequences = new Sequences(database, roleId, (action) => this.writable(action));
    this.catalog = new SystemCatalog({
      get definitions(): Definitions {
        return block.transaction.definitions;
      },
      database,
      user,
      roleId,
      functions: FUNCTIONS,
      casts: engine.casts,
      searchPath: () => settings.get('search_path') ?? '',
      settings: () => settings.summaries(),
      jobs: engine.jobLog,
      retentionOf: (table) => engine.store.retentionOf(table),
      activity: () => engine.backends.activity(new Rights(engine.store.definitions, roleId)),
      statements: engine.profiler,
      checkMayChange: (action) => this.checkMayChange(action),
    });
    if (!new Rights(engine.store.definitions, roleId).superuser)
      settings.fix('is_superuser', 'off');
    engine.backends.sessions.add(this);
  }

  close(): void {
    this.cursors.close(null);
    this.block.rollback();
    this.engine.backends.sessions.delete(this);
  }

  context(): CallContext {
    const { engine, block } = this;
    const { database, user, roleId, backendPid, settings } = this.options;
    return {
      catalog: this.catalog,
      database,
      user,
      roleId,
      backendPid,
      serverVersion: engine.serverVersion,
      serverStartUs: engine.startUs,
      timeZone: settings.timeZone,
      nowUs: block.startUs,
      statementStartUs: block.status === 'idle' ? block.startUs : Date.now() * 1000,
      sequences: this.sequences.functions,
      setting: (name) => settings.get(name),
      changeSetting: (name, value, local) => {
        block.changeSetting({ name, value, local });
        return settings.get(name) ?? '';
      },
      findSeries: (id) =>
        findSeriesByIdNow(engine.store, database, id, (table) => this.mayRead(table)),
      signalBackend: (pid, action) => engine.backends.signal(this, pid, action),
    };
  }

  /** Finds the types of a statement's parameters and results, without running it. */
  prepare(
    statement: Statement,
    declared: readonly (SqlType | undefined)[],
    text?: StatementText,
  ): Prepared {
    this.checkUsable(statement);
    const execution: Execution = {
      parameterTypes: [...declared],
      parameters: null,
      starLimits: new Map(),
      signal: NEVER,
    };
    const columns: readonly ResultColumn[] | null = describeStatement(this, statement, execution);
    const parameterTypes = Array.from(execution.parameterTypes, (type, i) => {
      if (type !== undefined && type !== UNKNOWN) return type;
      throw new SydraError(
        SqlState.indeterminateDatatype,
        `could not determine data type of parameter $${i + 1}`,
      );
    });
    return { statement, parameterTypes, columns, starLimits: execution.starLimits, text };
  }

  /** Starts each statement of a text in turn. The caller finishes one before it asks for the next. */
  async *executeText(sql: string, signal: AbortSignal): AsyncGenerator<Outcome> {
    const { plans, usage } = this.engine;
    const { block } = this;
    const cacheable = block.status !== 'failed' && !block.transaction.changesDefinitions;
    const shape = cacheable ? plans.shapeOf(sql, this.context()) : null;
    const known = shape && plans.find(shape, this.context());
    if (known) {
      usage.countTranslated(known.nodeTypes);
      const trace = this.trace(known.text, signal);
      const rows = this.start(known, known.parameters, signal);
      yield selected(trace?.followRows(rows) ?? rows);
      return;
    }

    const statements = readSql(sql);
    for (const [i, translate] of statements.entries()) {
      const read = translate();
      const { statement, text } = read;
      usage.countTranslated(read.nodeTypes);
      const alone = shape !== null && statements.length === 1 && statement.kind === 'query';
      const trace = this.trace(text, signal);
      const profile = trace && new StageProfile();
      const ready = alone
        ? plans.add(shape, statement.query, read, this.context(), profile)
        : undefined;
      const started = ready
        ? selected(this.start(ready, ready.parameters, signal))
        : await this.execute(
            { statement, parameterTypes: [], starLimits: new Map() },
            [],
            signal,
            profile,
          );
      const outcome = trace?.follow(started, profile) ?? started;
      // The last write's tag must not be seen before it is known to have been committed.
      if (i === statements.length - 1 && outcome.rows === null && outcome.copy === undefined)
        await block.finishRequest();
      yield outcome;
    }
  }

  execute(
    { statement, parameterTypes, starLimits, text }: Omit<Prepared, 'columns'>,
    parameters: readonly Value[],
    signal: AbortSignal,
    given?: Profile,
  ): Promise<Outcome> {
    this.checkUsable(statement);
    const trace = this.trace(text, signal);
    const profile = given ?? (trace && new StageProfile());
    const started = runStatement(this, statement, {
      parameterTypes: [...parameterTypes],
      parameters,
      starLimits,
      signal,
      profile,
    });
    return trace ? started.then((outcome) => trace.follow(outcome, profile)) : started;
  }

  /** Shows that a statement starts, and gives what times it while the profiler is on. */
  trace(text: StatementText | undefined, signal: AbortSignal): Trace | undefined {
    if (text === undefined) return undefined;
    this.options.client?.running?.(text.written);
    return this.engine.profiler.enabled ? new Trace(this, text, signal) : undefined;
  }

  /** A query is planned for each execution, with its parameters as constants. */
  query(query: Query, execution: Execution): Rows {
    return this.start(
      compileQuery(query, this.validation(execution), execution.profile),
      [],
      execution.signal,
    );
  }

  mayRead(table: TableDefinition): boolean {
    return new Rights(this.engine.store.definitions, this.roleId).has(
      'SELECT',
      this.database,
      table,
    );
  }

  checkUsable(statement: Statement): void {
    if (!isRead(statement)) this.checkMayChange('anything but a query');
    const recovers =
      statement.kind === 'transaction' &&
      ['commit', 'rollback', 'rollbackTo'].includes(statement.control.action);
    if (this.block.status !== 'failed' || recovers) return;
    throw new SydraError(
      SqlState.inFailedSqlTransaction,
      'current transaction is aborted, commands ignored until end of transaction block',
    );
  }

  checkMayChange(action: string): void {
    if (this.options.onlyReads)
      throw new SydraError(
        SqlState.readOnlySqlTransaction,
        `cannot execute ${action} in a read-only request`,
      );
  }

  writable(action: string): Transaction {
    this.checkMayChange(action);
    if (this.settings.get('transaction_read_only') === 'off') return this.block.use();
    throw new SydraError(
      SqlState.readOnlySqlTransaction,
      `cannot execute ${action} in a read-only transaction`,
    );
  }

  validation({
    parameterTypes,
    parameters: parameterValues,
    starLimits,
  }: Execution): ValidationOptions {
    const { definitions } = this.block.transaction;
    return {
      definitions,
      context: this.context(),
      parameterTypes,
      parameterValues,
      starLimits,
    };
  }

  notify(severity: Notice['severity'], code: SqlStateCode, message: string): void {
    const least = this.settings.get('client_min_messages');
    if (least !== 'error' && (least !== 'warning' || severity === 'WARNING'))
      this.options.notify({ severity, code, message });
  }

  private endTransaction(committed: boolean): void {
    this.cursors.endTransaction(committed);
    for (const name of this.sequences.endTransaction()) {
      if (!committed)
        this.notify(
          'WARNING',
          SqlState.warning,
          `the rollback does not undo setval on sequence "${name}"`,
        );
    }
  }

  private start(
    { columns, operator }: CompiledQuery,
    parameters: readonly Value[],
    signal: AbortSignal,
  ): Rows {
    return {
      columns,
      batches: this.engine.run(
        operator,
        this.block.use(),
        this.context(),
        new Pacer(signal),
        parameters,
      ),
    };
  }
}
