import { SqlState, type SqlStateCode, SydraError } from '../../catalog/errors.js';
import { Pacer } from '../../catalog/pacer.js';
import { TEXT, UNKNOWN } from '../../catalog/types/index.js';
import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import type { ReadyQuery } from '../cache/plan-cache.js';
import { compileQuery } from '../compile.js';
import type { Engine, ResultColumn, Rows } from '../engine.js';
import { type Operator, streamOf } from '../execute/run.js';
import { batchOfRows } from '../execute/vectors.js';
import type { CallContext } from '../functions/scalar-function.js';
import { parseSql } from '../sql/parse.js';
import type { Statement, StatementOf } from '../tree/statement.js';
import { validateSelect } from '../validate/select.js';
import { Validation, type ValidationOptions } from '../validate/validation.js';
import { findSetting, SETTING_DEFINITIONS, unknownSetting } from './setting-definitions.js';
import type { Settings } from './settings.js';

export type TransactionStatus = 'idle' | 'open' | 'failed';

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

/** One client's state between SQL statements: its settings and its transaction. */
export class Session {
  status: TransactionStatus = 'idle';
  readonly settings: Settings;
  private transactionStartUs: number | null = null;

  constructor(
    readonly engine: Engine,
    private readonly options: SessionOptions,
  ) {
    this.settings = options.settings;
  }

  context(): CallContext {
    const { database, user, backendPid, settings } = this.options;
    return {
      database,
      user,
      backendPid,
      serverVersion: this.engine.serverVersion,
      timeZone: settings.timeZone,
      nowUs: (this.transactionStartUs ??= Date.now() * 1000),
      setting: (name) => settings.get(name),
    };
  }

  /** Finds the types of a statement's parameters and results, without running it. */
  prepare(statement: Statement, declared: readonly (SqlType | undefined)[]): Prepared {
    this.checkUsable(statement);
    const [types, starLimits] = [[...declared], new Map<number, number>()];
    const columns =
      statement.kind === 'query'
        ? validateSelect(new Validation(this.validation(types, null, starLimits)), statement.query)
            .columns
        : statement.kind === 'show'
          ? this.show(statement).columns
          : null;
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
  *executeText(sql: string, signal: AbortSignal): Generator<Outcome> {
    const { plans } = this.engine;
    const shape = this.status === 'failed' ? null : plans.shapeOf(sql, this.context());
    const known = shape && plans.find(shape, this.context());
    if (known) {
      yield this.select(known, signal);
      return;
    }

    const statements = parseSql(sql);
    for (const translate of statements) {
      const statement = translate();
      const cacheable = shape !== null && statements.length === 1 && statement.kind === 'query';
      const ready = cacheable ? plans.add(shape, statement.query, this.context()) : undefined;
      yield ready === undefined
        ? this.execute({ statement, parameterTypes: [], starLimits: new Map() }, [], signal)
        : this.select(ready, signal);
    }
  }

  /** A statement is planned for each execution, with its parameters as constants. */
  execute(
    { statement, parameterTypes, starLimits }: Omit<Prepared, 'columns'>,
    parameters: readonly Value[],
    signal: AbortSignal,
  ): Outcome {
    this.checkUsable(statement);
    switch (statement.kind) {
      case 'query': {
        const options = this.validation([...parameterTypes], parameters, starLimits);
        return this.select({ ...compileQuery(statement.query, options), parameters }, signal);
      }
      case 'show': {
        const { columns, operator } = this.show(statement);
        const batches = this.engine.run(operator, this.context(), new Pacer(signal));
        return { rows: { columns, batches }, tag: () => 'SHOW' };
      }
      case 'set':
        if (statement.name === null) this.settings.resetAll();
        else this.settings.set(statement.name, statement.value, statement.local);
        return done(statement.tag);
      case 'begin':
        if (this.status === 'open')
          this.warn(SqlState.activeSqlTransaction, 'there is already a transaction in progress');
        this.status = 'open';
        return done(statement.tag);
      case 'commit':
      case 'rollback': {
        if (this.status === 'idle')
          this.warn(SqlState.noActiveSqlTransaction, 'there is no transaction in progress');
        const commit = statement.kind === 'commit' && this.status !== 'failed';
        this.endTransaction(commit);
        return done(commit ? 'COMMIT' : 'ROLLBACK');
      }
    }
  }

  /** Ends the transaction that statements outside BEGIN and COMMIT run in. */
  finishRequest(): void {
    if (this.status === 'idle') this.endTransaction(true);
  }

  /** After any error: an implicit transaction ends, and an explicit one awaits its ROLLBACK. */
  fail(): void {
    if (this.status === 'idle') this.endTransaction(false);
    else this.status = 'failed';
  }

  checkUsable(statement: Statement): void {
    if (this.status !== 'failed' || statement.kind === 'commit' || statement.kind === 'rollback')
      return;
    throw new SydraError(
      SqlState.inFailedSqlTransaction,
      'current transaction is aborted, commands ignored until end of transaction block',
    );
  }

  private select({ columns, operator, parameters }: ReadyQuery, signal: AbortSignal): Outcome {
    const batches = this.engine.run(operator, this.context(), new Pacer(signal), parameters);
    return { rows: { columns, batches }, tag: (count) => `SELECT ${count}` };
  }

  private endTransaction(commit: boolean): void {
    this.status = 'idle';
    this.transactionStartUs = null;
    this.settings.endTransaction(commit);
  }

  private validation(
    parameterTypes: (SqlType | undefined)[],
    parameterValues: readonly Value[] | null,
    starLimits: Map<number, number>,
  ): ValidationOptions {
    const { store } = this.engine;
    return {
      language: 'sql',
      store,
      context: this.context(),
      parameterTypes,
      parameterValues,
      starLimits,
    };
  }

  private show({ name }: StatementOf<'show'>): { columns: ResultColumn[]; operator: Operator } {
    const { settings } = this;
    const all = name.toLowerCase() === 'all';
    const value = settings.get(name);
    if (!all && value === undefined) throw unknownSetting(name);
    const names = all ? ['name', 'setting', 'description'] : [findSetting(name)?.name ?? name];
    const rows = all
      ? SETTING_DEFINITIONS.map((each) => [
          each.name,
          settings.get(each.name) ?? null,
          each.description,
        ])
      : [[value ?? null]];
    return {
      columns: names.map((each) => ({ name: each, type: TEXT })),
      operator: () => streamOf([batchOfRows(rows, names.length)]),
    };
  }

  private warn(code: SqlStateCode, message: string): void {
    this.options.notify({ severity: 'WARNING', code, message });
  }
}

function done(tag: string): Outcome {
  return { rows: null, tag: () => tag };
}
