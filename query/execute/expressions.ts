import type { Value } from '../../catalog/types/sql-type.js';
import { type Batch, takeVector, valueAt, type Vector } from '../../catalog/vector.js';
import type { CallContext } from '../functions/scalar-function.js';
import { findTimeGrid } from '../optimize/time-grid.js';
import { type Bound, type BoundColumn, type BoundOf, slotsOf } from '../plan/bound.js';
import { BRANCHES } from './branches.js';
import { compileCall, oncePerBucket } from './calls.js';
import type { Run } from './run.js';

/** Gives an expression's value for each row of a batch. */
export type Evaluator = (batch: Batch, run: Run) => Vector;

/** The input of an expression that uses no column. */
export const ONE_ROW: Batch = { rowCount: 1, columns: [] };

/** Compiles expressions for batches that have the columns of `layout`. */
export class ExpressionCompiler {
  constructor(
    private readonly layout: readonly BoundColumn[],
    readonly context: CallContext,
  ) {}

  positionOf({ slot }: BoundColumn): number {
    const position = this.layout.findIndex((column) => column.slot === slot);
    if (position < 0) throw new Error(`slot ${slot} is not in the step's input`);
    return position;
  }

  compile(expression: Bound): Evaluator {
    switch (expression.kind) {
      case 'constant': {
        const vector: Vector = { kind: 'constant', value: expression.value };
        return () => vector;
      }
      case 'column': {
        const position = this.positionOf(expression);
        return (batch) => batch.columns[position];
      }
      case 'call':
        return this.bucketed(expression) ?? this.call(expression);
      case 'and':
      case 'or':
      case 'case':
      case 'coalesce':
        return this.branching(expression);
      case 'parameter':
        return (_, run) => ({ kind: 'constant', value: run.parameters[expression.index] });
    }
  }

  /** For an expression that uses no column. */
  scalar(expression: Bound): (run: Run) => Value {
    const evaluate = this.compile(expression);
    return (run) => valueAt(evaluate(ONE_ROW, run), 0);
  }

  private call(expression: BoundOf<'call'>): Evaluator {
    const apply = compileCall(expression);
    const args = expression.args.map((arg) => this.compile(arg));
    return (batch, run) =>
      apply(
        args.map((arg) => arg(batch, run)),
        batch.rowCount,
        run.context,
      );
  }

  private bucketed(expression: BoundOf<'call'>): Evaluator | undefined {
    const grid = findTimeGrid(expression, this.context);
    if (grid === undefined) return undefined;
    const times = this.compile(grid.column);
    const round = new ExpressionCompiler([grid.column], this.context).call(expression);
    return (batch, run) =>
      oncePerBucket(times(batch, run), batch.rowCount, grid, (starts, rowCount) =>
        round({ rowCount, columns: [starts] }, run),
      );
  }

  private branching({
    kind,
    args,
  }: BoundOf<'and'> | BoundOf<'or'> | BoundOf<'case'> | BoundOf<'coalesce'>): Evaluator {
    const branches = args.map((arg) => this.forSomeRows(arg));
    return (batch, run) => {
      const steps = BRANCHES[kind](args.length, batch.rowCount);
      let step = steps.next();
      while (!step.done) step = steps.next(branches[step.value[0]](batch, step.value[1], run));
      return step.value;
    };
  }

  /** Evaluates for some rows of a batch, copying only the columns that the expression uses. */
  private forSomeRows(expression: Bound): (batch: Batch, rows: Int32Array, run: Run) => Vector {
    const slots = slotsOf([expression]);
    const used = this.layout.filter(({ slot }) => slots.has(slot));
    const positions = used.map((column) => this.positionOf(column));
    const evaluate = new ExpressionCompiler(used, this.context).compile(expression);
    return (batch, rows, run) => {
      const whole = rows.length === batch.rowCount;
      const columns = positions.map((i) =>
        whole ? batch.columns[i] : takeVector(batch.columns[i], rows),
      );
      return evaluate({ rowCount: rows.length, columns }, run);
    };
  }
}
