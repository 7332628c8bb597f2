import type { Value } from '../../catalog/types/sql-type.js';
import { type Batch, valueAt, type Vector } from '../../catalog/vector.js';
import type { Transaction } from '../../storage/store.js';
import { checkModification } from '../access/guards.js';
import { ExpressionCompiler, ONE_ROW } from '../execute/expressions.js';
import { PhysicalPlanner } from '../execute/physical-plan.js';
import type { Run } from '../execute/run.js';
import { batchOfRows } from '../execute/vectors.js';
import { type Bound, someNode } from '../plan/bound.js';
import type { Modification } from '../tree/modification.js';
import { validateModification } from '../validate/modifications.js';
import type { RowRules } from '../validate/row-rules.js';
import type { Validation } from '../validate/validation.js';
import { TableWriter } from './table-writer.js';

/**
 * A plain INSERT … VALUES, planned once for all executions. Nothing in it is folded, so it holds for
 * any parameters and any moment, for as long as no definition changes.
 */
export class PreparedInsert {
  private readonly cells: ((run: Run) => Value)[][];

  private constructor(
    rows: readonly (readonly Bound[])[],
    private readonly rules: RowRules,
    private readonly planner: PhysicalPlanner,
  ) {
    const compiler = new ExpressionCompiler([], planner);
    this.cells = rows.map((row) =>
      row.map((cell) => {
        if (cell.kind === 'parameter') return (run) => run.parameters[cell.index];
        const evaluate = compiler.compile(cell);
        return (run) => valueAt(evaluate(ONE_ROW, run) as Vector, 0);
      }),
    );
  }

  /** `null` for any other statement, which is planned anew with each execution's values. */
  static of(statement: Modification, validation: Validation): PreparedInsert | null {
    if (
      statement.kind !== 'insert' ||
      statement.source.kind !== 'values' ||
      statement.onConflict ||
      statement.returning
    )
      return null;
    const valid = validateModification(validation, statement);
    checkModification(validation, valid);
    const { plan } = valid.source;
    if (
      plan.kind !== 'values' ||
      plan.rows.some((row) => row.some((cell) => someNode(cell, ({ kind }) => kind === 'subquery')))
    )
      return null;
    return new PreparedInsert(plan.rows, valid.rules, new PhysicalPlanner(validation.context));
  }

  /** Returns the number of rows. */
  async insert(transaction: Transaction, run: Run): Promise<number> {
    const { rules } = this;
    const values = this.cells.map((row) => row.map((cell) => cell(run)));
    const rows: Batch =
      values.length === 1
        ? { rowCount: 1, columns: values[0].map((value) => ({ kind: 'constant', value })) }
        : batchOfRows(values, rules.row.length);
    const writer = new TableWriter(rules, this.planner, transaction, run);
    await writer.check(rows);
    await writer.insert(rows);
    return rows.rowCount;
  }
}
