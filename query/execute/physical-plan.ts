import type { CallContext } from '../functions/scalar-function.js';
import { outputOf, type Plan, type PlannedQuery } from '../plan/plan.js';
import { aggregateOperator } from './aggregate.js';
import { ExpressionCompiler, ONE_ROW } from './expressions.js';
import { type Operator, streamOf } from './run.js';
import { partialScanOperator, scanOperator } from './scan.js';
import { sortOperator } from './sort.js';
import { distinctOperator, filterOperator, limitOperator, projectOperator } from './streaming.js';

/** Wraps each operator as it is built, to measure it, say. */
export type Observer = (step: Plan, operator: Operator) => Operator;

/** Builds the operators that run a plan. */
export class PhysicalPlanner {
  constructor(
    private readonly context: CallContext,
    private readonly observe: Observer = (_, operator) => operator,
  ) {}

  /** An operator whose batches have exactly the query's columns. */
  query({ plan, columns }: PlannedQuery): Operator {
    const [input, compiler] = this.over(plan);
    const positions = columns.map((column) => compiler.positionOf(column));
    if (positions.length === outputOf(plan).length && positions.every((at, i) => at === i))
      return input;
    return async function* (run) {
      for await (const { rowCount, columns } of input(run)) {
        yield { rowCount, columns: positions.map((i) => columns[i]) };
      }
    };
  }

  /** A step's operator, and a compiler for expressions over its rows. */
  private over(plan: Plan): [Operator, ExpressionCompiler] {
    const operator = this.observe(plan, this.build(plan));
    return [operator, new ExpressionCompiler(outputOf(plan), this.context)];
  }

  private build(plan: Plan): Operator {
    switch (plan.kind) {
      case 'unit':
        return () => streamOf([ONE_ROW]);
      case 'scan':
        return scanOperator(plan, this.context);
      case 'partialScan':
        return partialScanOperator(plan, this.context);
      case 'filter':
        return filterOperator(plan, ...this.over(plan.input));
      case 'project':
        return projectOperator(plan, ...this.over(plan.input));
      case 'aggregate':
        return aggregateOperator(plan, ...this.over(plan.input));
      case 'sort':
        return sortOperator(plan, ...this.over(plan.input));
      case 'distinct':
        return distinctOperator(plan, ...this.over(plan.input));
      case 'limit':
        return limitOperator(plan, ...this.over(plan.input));
    }
  }
}
