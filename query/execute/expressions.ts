import type { Value } from '../../catalog/types/sql-type.js';
import { type Batch, takeVector, valueAt, type Vector } from '../../catalog/vector.js';
import { findTimeGrid } from '../optimize/time-grid.js';
import { type Bound, type BoundColumn, type BoundOf, slotsOf, someNode } from '../plan/bound.js';
import { BRANCHES } from './branches.js';
import { compileCall, oncePerBucket } from './calls.js';
import type { PhysicalPlanner } from './physical-plan.js';
import type { Run } from './run.js';
import { sleepThrough } from './sleep.js';
import { compileSubquery } from './subquery.js';

/** Gives an expression's value for each row of a batch. Only what `waits` makes it a promise. */
export type Evaluator = (batch: Batch, run: Run) => Vector | Promise<Vector>;

export async function evaluateAll(
  evaluators: readonly Evaluator[],
  batch: Batch,
  run: Run,
): Promise<Vector[]> {
  const vectors: Vector[] = [];
  for (const evaluate of evaluators) {
    const vector = evaluate(batch, run);
    vectors.push(vector instanceof Promise ? await vector : vector);
  }
  return vectors;
}

function waits(expression: Bound): boolean {
  return someNode(
    expression,
    (node) => node.kind === 'subquery' || (node.kind === 'call' && node.callee.sleeps === true),
  );
}

/** The input of an expression that uses no column. */
export const ONE_ROW: Batch = { rowCount: 1, columns: [] };

/** Compiles expressions for batches that have the columns of `layout`. */
export class ExpressionCompiler {
  constructor(
    private readonly layout: readonly BoundColumn[],
    readonly planner: PhysicalPlanner,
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
        const position = this.layout.findIndex(({ slot }) => slot === expression.slot);
        if (position >= 0) return (batch) => batch.columns[position];
        return (_, run) => {
          const value = run.outer.get(expression.slot);
          if (value === undefined) throw new Error(`slot ${expression.slot} has no value`);
          return { kind: 'constant', value };
        };
      }
      case 'call':
        return this.bucketed(expression) ?? this.call(expression);
      case 'and':
      case 'or':
      case 'case':
      case 'coalesce':
        return this.branching(expression);
      case 'subquery':
        return compileSubquery(
          expression,
          this.compileAll(expression.args),
          this.planner.sharedQuery(expression.query),
        );
      case 'let':
        return this.binding(expression);
      case 'parameter':
        return (_, run) => ({ kind: 'constant', value: run.parameters[expression.index] });
    }
  }

  compileAll(expressions: readonly Bound[]): Evaluator[] {
    return expressions.map((expression) => this.compile(expression));
  }

  /** For an expression that uses no column of the layout. */
  scalar(expression: Bound): (run: Run) => Promise<Value> {
    const evaluate = this.compile(expression);
    return async (run) => valueAt(await evaluate(ONE_ROW, run), 0);
  }

  private call(expression: BoundOf<'call'>): Evaluator {
    const apply = compileCall(expression);
    const args = this.compileAll(expression.args);
    if (expression.callee.sleeps)
      return async (batch, run) => {
        const durations = apply(await evaluateAll(args, batch, run), batch.rowCount, run.context);
        return sleepThrough(durations, batch.rowCount, run.pacer);
      };
    if (waits(expression))
      return async (batch, run) =>
        apply(await evaluateAll(args, batch, run), batch.rowCount, run.context);
    return (batch, run) =>
      apply(
        args.map((arg) => arg(batch, run) as Vector),
        batch.rowCount,
        run.context,
      );
  }

  private binding({ column, args }: BoundOf<'let'>): Evaluator {
    const value = this.compile(args[0]);
    const body = new ExpressionCompiler([column, ...this.layout], this.planner).compile(args[1]);
    return (batch, run) => {
      const finish = (vector: Vector): ReturnType<Evaluator> =>
        body({ ...batch, columns: [vector, ...batch.columns] }, run);
      const vector = value(batch, run);
      return vector instanceof Promise ? vector.then(finish) : finish(vector);
    };
  }

  private bucketed(expression: BoundOf<'call'>): Evaluator | undefined {
    const grid = findTimeGrid(expression, this.planner.context);
    if (grid === undefined) return undefined;
    const times = this.compile(grid.column);
    const round = new ExpressionCompiler([grid.column], this.planner).call(expression);
    return (batch, run) =>
      oncePerBucket(
        times(batch, run) as Vector,
        batch.rowCount,
        grid,
        (starts, rowCount) => round({ rowCount, columns: [starts] }, run) as Vector,
      );
  }

  private branching({
    kind,
    args,
  }: BoundOf<'and'> | BoundOf<'or'> | BoundOf<'case'> | BoundOf<'coalesce'>): Evaluator {
    const branches = args.map((arg) => this.forSomeRows(arg));
    if (args.some(waits)) {
      return async (batch, run) => {
        const steps = BRANCHES[kind](args.length, batch.rowCount);
        let step = steps.next();
        while (!step.done)
          step = steps.next(await branches[step.value[0]](batch, step.value[1], run));
        return step.value;
      };
    }
    return (batch, run) => {
      const steps = BRANCHES[kind](args.length, batch.rowCount);
      let step = steps.next();
      while (!step.done)
        step = steps.next(branches[step.value[0]](batch, step.value[1], run) as Vector);
      return step.value;
    };
  }

  /** Evaluates for some rows of a batch, copying only the columns that the expression uses. */
  private forSomeRows(
    expression: Bound,
  ): (batch: Batch, rows: Int32Array, run: Run) => ReturnType<Evaluator> {
    const slots = slotsOf([expression]);
    const used = this.layout.filter(({ slot }) => slots.has(slot));
    const positions = used.map((column) => this.positionOf(column));
    const evaluate = new ExpressionCompiler(used, this.planner).compile(expression);
    return (batch, rows, run) => {
      const whole = rows.length === batch.rowCount;
      const columns = positions.map((i) =>
        whole ? batch.columns[i] : takeVector(batch.columns[i], rows),
      );
      return evaluate({ rowCount: rows.length, columns }, run);
    };
  }
}
