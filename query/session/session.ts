import { SqlState, type SqlStateCode, SydraError } from '../../catalog/errors.js';
import { Pacer } from '../../catalog/pacer.js';
import type { Definitions } from '../../catalog/relation.js';
import { SystemCatalog } from '../../catalog/system/system-catalog.js';
import { UNKNOWN } from '../../catalog/types/index.js';
import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import type { Batch } from '../../catalog/vector.js';
import type { Transaction } from '../../storage/store.js';
import type { ReadyQuery } from '../cache/plan-cache.js';
import { compileQuery } from '../compile.js';
import type { Engine, ResultColumn, Rows } from '../engine.js';
import { streamOf } from '../execute/run.js';
import { FUNCTIONS } from '../functions/registry.js';
import type { CallContext } from '../functions/scalar-function.js';
import { parseSql } from '../sql/parse.js';
import type { Statement } from '../tree/statement.js';
import { validateModification } from '../validate/modifications.js';
import { validateQuery } from '../validate/query.js';
import { Validation, type ValidationOptions } from '../validate/validation.js';
import { Sequences } from './sequences.js';
import type { Settings } from './settings.js';
import { show } from './show.js';
import { TransactionBlock } from './transaction-block.js';
import { Writes } from './writes.js';

export interface Notice {
  readonly severity: 'WARNING' | 'NOTICE';
  readonly code: SqlStateCode;
  readonly message: string;
}

export interface SessionOptions {
  readonly database: string;
  readonly user: string;
  readonly backendPid: number;
  readonly settings: Settings;
  readonly notify: (notice: Notice) => void;
}

export interface Prepared {
  readonly statement: Statement;
  readonly parameterTypes: readonly SqlType[];
  /** `null` for a statement that gives no rows. */
  readonly columns: readonly ResultColumn[] | null;
  readonly starLimits: Map<number, number>;
}

export interface Outcome {
  readonly rows: Rows | null;
  /** The command tag, given how many rows were sent. */
  tag(rowCount: number): string;
}

/** One client's state between statements: its settings and its transaction. It must be closed. */
export class Session {
  readonly database: string;
  readonly settings: Settings;
  readonly block: TransactionBlock;
  private readonly catalog: SystemCatalog;
  private readonly sequences: Sequences;

  constructor(
    readonly engine: Engine,
    private readonly options: SessionOptions,
  ) {
    const { database, user, settings } = options;
    this.database = database;
    this.settings = settings;
    const block = (this.block = new TransactionBlock(engine.store, settings, (code, message) =>
      this.notify('WARNING', code, message),
    ));
    this.sequences = new Sequences(database, (action) => this.writable(action));
    this.catalog = new SystemCatalog({
      get definitions(): Definitions {
        return block.transaction.definitions;
      },
      database,
      user,
      functions: FUNCTIONS,
      casts: engine.casts,
      settings: () => settings.summaries(),
    });
    engine.sessions.add(this);
  }

  close(): void {
    this.block.rollback();
    this.engine.sessions.delete(this);
  }

  context(): CallContext {
    const { database, user, backendPid, settings } = this.options;
    return {
      catalog: this.catalog,
      database,
      user,
      backendPid,
      serverVersion: this.engine.serverVersion,
      serverStartUs: this.engine.startUs,
      timeZone: settings.timeZone,
      nowUs: this.block.startUs,
      statementStartUs: this.block.status === 'idle' ? this.block.startUs : Date.now() * 1000,
      sequences: this.sequences.functions,
      setting: (name) => settings.get(name),
      changeSetting: (name, value, local) => {
        this.block.changeSetting({ name, value, local });
        return settings.get(name) ?? '';
      },
    };
  }

  /** Finds the types of a statement's parameters and results, without running it. */
  prepare(statement: Statement, declared: readonly (SqlType | undefined)[]): Prepared {
    this.checkUsable(statement);
    const [types, starLimits] = [[...declared], new Map<number, number>()];
    const columns = this.describe(
      statement,
      new Validation(this.validation(types, null, starLimits)),
    );
    const parameterTypes = Array.from(types, (type, i) => {
      if (type !== undefined && type !== UNKNOWN) return type;
      throw new SydraError(
        SqlState.indeterminateDatatype,
        `could not determine data type of parameter $${i + 1}`,
      );
    });
    return { statement, parameterTypes, columns, starLimits };
  }

  /** Starts each statement of a text in turn. The caller finishes one before it asks for the next. */
  async *executeText(sql: string, signal: AbortSignal): AsyncGenerator<Outcome> {
    const { plans, store, usage } = this.engine;
    const { block } = this;
    const cacheable =
      block.status !== 'failed' && block.transaction.definitions === store.definitions;
    const shape = cacheable ? plans.shapeOf(sql, this.context()) : null;
    const known = shape && plans.find(shape, this.context());
    if (known) {
      usage.countTranslated(known.nodeTypes);
      yield this.select(known, signal);
      return;
    }

    const statements = parseSql(sql);
    for (const [i, translate] of statements.entries()) {
      const { statement, nodeTypes } = translate();
      usage.countTranslated(nodeTypes);
      const alone = shape !== null && statements.length === 1 && statement.kind === 'query';
      const ready = alone
        ? plans.add(shape, statement.query, nodeTypes, this.context())
        : undefined;
      const outcome = ready
        ? this.select(ready, signal)
        : await this.execute({ statement, parameterTypes: [], starLimits: new Map() }, [], signal);
      // The last write's tag must not be seen before it is known to have been committed.
      if (i === statements.length - 1 && outcome.rows === null) await block.finishRequest();
      yield outcome;
    }
  }

  /** A statement is planned for each execution, with its parameters as constants. */
  async execute(
    { statement, parameterTypes, starLimits }: Omit<Prepared, 'columns'>,
    parameters: readonly Value[],
    signal: AbortSignal,
  ): Promise<Outcome> {
    this.checkUsable(statement);
    const options = (): ValidationOptions =>
      this.validation([...parameterTypes], parameters, starLimits);
    const writes = (action: string): Writes => {
      const notice = (message: string, code: SqlStateCode = SqlState.successfulCompletion): void =>
        this.notify('NOTICE', code, message);
      return new Writes(
        this.engine,
        this.database,
        this.writable(action),
        () => new Validation(options()),
        notice,
        signal,
      );
    };
    switch (statement.kind) {
      case 'query':
        return this.select({ ...compileQuery(statement.query, options()), parameters }, signal);
      case 'modification': {
        const verb = statement.modification.kind.toUpperCase();
        const { rowCount, returned, columns } = await writes(verb).changeRows(
          statement.modification,
        );
        return done(`${verb === 'INSERT' ? 'INSERT 0' : verb} ${rowCount}`, columns, returned);
      }
      case 'definition': {
        const { kind } = statement.definition;
        const verb = kind.replace(/[A-Z]/g, ' $&').toUpperCase();
        if (kind.endsWith('Database') && this.block.status !== 'idle') {
          throw new SydraError(
            SqlState.activeSqlTransaction,
            `${verb} cannot run inside a transaction block`,
          );
        }
        return done(await writes(verb).changeDefinitions(statement.definition));
      }
      case 'show': {
        const { columns, batches } = show(this.settings, statement.name);
        return done('SHOW', columns, batches);
      }
      case 'set':
        if (statement.changes === 'resetAll') this.settings.resetAll();
        else for (const change of statement.changes) this.block.changeSetting(change);
        return done(statement.tag);
      case 'transaction':
        return done(await this.block.control(statement.control));
    }
  }

  checkUsable(statement: Statement): void {
    const recovers =
      statement.kind === 'transaction' &&
      ['commit', 'rollback', 'rollbackTo'].includes(statement.control.action);
    if (this.block.status !== 'failed' || recovers) return;
    throw new SydraError(
      SqlState.inFailedSqlTransaction,
      'current transaction is aborted, commands ignored until end of transaction block',
    );
  }

  private describe(statement: Statement, validation: Validation): readonly ResultColumn[] | null {
    switch (statement.kind) {
      case 'query':
        return validateQuery(validation, statement.query).columns;
      case 'modification':
        return (
          validateModification(validation, statement.modification).returning?.map(
            ({ column }) => column,
          ) ?? null
        );
      case 'show':
        return show(this.settings, statement.name).columns;
      default:
        return null;
    }
  }

  private select(
    { columns, operator, parameters }: Omit<ReadyQuery, 'nodeTypes'>,
    signal: AbortSignal,
  ): Outcome {
    const batches = this.engine.run(
      operator,
      this.block.use(),
      this.context(),
      new Pacer(signal),
      parameters,
    );
    return { rows: { columns, batches }, tag: (count) => `SELECT ${count}` };
  }

  private writable(action: string): Transaction {
    if (this.settings.get('transaction_read_only') === 'off') return this.block.use();
    throw new SydraError(
      SqlState.readOnlySqlTransaction,
      `cannot execute ${action} in a read-only transaction`,
    );
  }

  private validation(
    parameterTypes: (SqlType | undefined)[],
    parameterValues: readonly Value[] | null,
    starLimits: Map<number, number>,
  ): ValidationOptions {
    const { definitions } = this.block.transaction;
    return {
      language: 'sql',
      definitions,
      context: this.context(),
      parameterTypes,
      parameterValues,
      starLimits,
    };
  }

  private notify(severity: Notice['severity'], code: SqlStateCode, message: string): void {
    const least = this.settings.get('client_min_messages');
    if (least !== 'error' && (least !== 'warning' || severity === 'WARNING'))
      this.options.notify({ severity, code, message });
  }
}

function done(
  tag: string,
  columns: readonly ResultColumn[] | null = null,
  batches: readonly Batch[] = [],
): Outcome {
  return {
    rows: columns && { columns, batches: streamOf(batches)[Symbol.asyncIterator]() },
    tag: () => tag,
  };
}
