import {
  type ErrorDetails,
  SqlState,
  type SqlStateCode,
  SydraError,
} from '../../catalog/errors.js';
import { Rights } from '../../catalog/role.js';
import { columnType, keyColumnsOf } from '../../catalog/table.js';
import { type Batch, rowRange, valueAt, type Vector } from '../../catalog/vector.js';
import type { KeyMatches, Transaction } from '../../storage/store.js';
import { type Evaluator, ExpressionCompiler } from '../execute/expressions.js';
import { GroupTable } from '../execute/group-table.js';
import type { PhysicalPlanner } from '../execute/physical-plan.js';
import { MemoryShare, type Run } from '../execute/run.js';
import { keyNameOf } from '../validate/insert.js';
import type { RowRules } from '../validate/row-rules.js';

const NO_ROWS = new Int32Array(0);

/** A constraint's error, with the position in its batch of the row that broke it. */
export class RowError extends SydraError {
  constructor(
    readonly row: number,
    code: SqlStateCode,
    message: string,
    details: ErrorDetails,
  ) {
    super(code, message, details);
  }
}

/** Holds rows to a table's constraints on their way into a transaction. Rows have all its columns. */
export class TableWriter {
  private readonly checks: readonly (readonly [name: string, Evaluator])[];
  private readonly keyPositions: readonly number[];

  constructor(
    private readonly rules: RowRules,
    planner: PhysicalPlanner,
    private readonly transaction: Transaction,
    private readonly run: Run,
  ) {
    const compiler = new ExpressionCompiler(rules.row, planner);
    this.checks = rules.checks.map(({ name, condition }) => [name, compiler.compile(condition)]);
    this.keyPositions = keyColumnsOf(rules.table).map((column) =>
      rules.table.columns.indexOf(column),
    );
  }

  /** Raises the error of the first row that breaks NOT NULL or a CHECK. */
  async check(rows: Batch): Promise<void> {
    const { name: table, columns, key } = this.rules.table;
    const required: number[] = [];
    columns.forEach(({ notNull, role }, i) => {
      const vector = rows.columns[i];
      if (vector.kind === 'numbers' && vector.nulls === null) return;
      if (notNull || (key === 'series' && role === 'time')) required.push(i);
    });
    const outcomes: Vector[] = [];
    for (const [, evaluate] of this.checks) outcomes.push(await evaluate(rows, this.run));

    for (let row = 0; row < rows.rowCount && required.length + outcomes.length > 0; row++) {
      const missing = required.find((i) => valueAt(rows.columns[i], row) === null);
      const broken = outcomes.findIndex((outcome) => valueAt(outcome, row) === false);
      if (missing === undefined && broken < 0) continue;
      const detail = this.ifReadable(
        `Failing row contains (${this.describe(rows, row, [...columns.keys()])}).`,
      );
      throw missing === undefined
        ? new RowError(
            row,
            SqlState.checkViolation,
            `new row for relation "${table}" violates check constraint "${this.checks[broken][0]}"`,
            { detail, subject: { table, constraint: this.checks[broken][0] } },
          )
        : new RowError(
            row,
            SqlState.notNullViolation,
            `null value in column "${columns[missing].name}" of relation "${table}" violates not-null constraint`,
            { detail, subject: { table, column: columns[missing].name } },
          );
    }
  }

  /** For rows that have been checked, and whose keys must be free. */
  async insert(rows: Batch): Promise<void> {
    if (this.rules.table.key !== null) {
      const memory = new MemoryShare(this.run.memory);
      let repeats: Int32Array = NO_ROWS;
      try {
        if (rows.rowCount > 1) repeats = this.repeats(rows, this.newKeyTable(memory));
      } finally {
        memory.release();
      }
      const taken = [...repeats.subarray(0, 1), ...(await this.findStored(rows)).inputRows];
      if (taken.length > 0) throw this.duplicate(rows, Math.min(...taken));
    }
    this.transaction.insert(this.rules.table, rows);
  }

  /** Gives stored rows new values that have been checked. If the rows move, their keys must be free. */
  async update(locators: Batch, rows: Batch, moves: boolean): Promise<void> {
    if (!moves) return this.transaction.replace(this.rules.table, locators, rows);
    this.transaction.delete(this.rules.table, locators);
    await this.insert(rows);
  }

  newKeyTable(memory: MemoryShare): GroupTable {
    return new GroupTable(
      this.keyPositions.map((i) => this.rules.row[i].type),
      memory,
    );
  }

  /** The rows whose key `seen` already had, or an earlier one of these has. */
  repeats(rows: Batch, seen: GroupTable): Int32Array {
    const { key } = this.rules.table;
    const keys = this.keyPositions.map((i) => rows.columns[i]);
    const isFirst = new Uint8Array(rows.rowCount);
    for (const row of seen.addNew(keys, rows.rowCount)) isFirst[row] = 1;
    const isUnlike = (row: number): boolean =>
      key !== 'series' &&
      key?.nullsDistinct === true &&
      keys.some((each) => valueAt(each, row) === null);
    return rowRange(0, rows.rowCount).filter((row) => isFirst[row] === 0 && !isUnlike(row));
  }

  /** It sees what this statement has written so far, as the statement's own snapshot does not. */
  async findStored(rows: Batch, asIngest = false): Promise<KeyMatches> {
    const snapshot = this.transaction.snapshot();
    try {
      return await snapshot.lookUp(
        this.rules.table,
        rows,
        this.run.pacer,
        asIngest ? null : undefined,
      );
    } finally {
      snapshot.release();
    }
  }

  private duplicate(rows: Batch, row: number): SydraError {
    const { table } = this.rules;
    const names = this.keyPositions.map((i) => table.columns[i].name).join(', ');
    return new RowError(
      row,
      SqlState.uniqueViolation,
      `duplicate key value violates unique constraint "${keyNameOf(table)}"`,
      {
        detail: this.ifReadable(
          `Key (${names})=(${this.describe(rows, row, this.keyPositions)}) already exists.`,
        ),
        subject: { table: table.name, constraint: keyNameOf(table) },
      },
    );
  }

  /** An error must not show a row to a user who may only write it. */
  private ifReadable(detail: string): string | undefined {
    const { roleId, database } = this.run.context;
    return new Rights(this.transaction.definitions, roleId).has(
      'SELECT',
      database,
      this.rules.table,
    )
      ? detail
      : undefined;
  }

  private describe(rows: Batch, row: number, positions: readonly number[]): string {
    const texts = positions.map((i) => {
      const value = valueAt(rows.columns[i], row);
      return value === null
        ? 'null'
        : columnType(this.rules.table.columns[i]).format(value, this.run.context).slice(0, 64);
    });
    return texts.join(', ');
  }
}
