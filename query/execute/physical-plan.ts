import type { CallContext } from '../functions/scalar-function.js';
import type { Plan, PlannedQuery } from '../plan/plan.js';
import { outputOf } from '../plan/traversal.js';
import { staleBucketsOperator } from '../views/progress.js';
import { aggregateOperator } from './aggregate.js';
import { asOfOperator } from './as-of-join.js';
import { commonScanOperator } from './common-scan.js';
import { narrowedInput } from './correlated-filter.js';
import { ExpressionCompiler } from './expressions.js';
import { fillOperator } from './fill/fill.js';
import { joinOperator, lateralOperator } from './join.js';
import { Profile } from './profile.js';
import { type Operator, streamOf } from './run.js';
import { partialScanOperator, scanOperator } from './scan.js';
import { appendOperator, compareOperator, recursiveOperator } from './set-operations.js';
import { sortOperator } from './sort.js';
import { expandOperator, systemScanOperator, valuesOperator } from './sources.js';
import { stepsOperator } from './steps.js';
import { distinctOperator, filterOperator, limitOperator, projectOperator } from './streaming.js';
import { windowOperator } from './window.js';

/** Builds the operators that run a plan. */
export class PhysicalPlanner {
  private readonly built = new Map<PlannedQuery, Operator>();

  constructor(
    readonly context: CallContext,
    private readonly profile?: Profile,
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

  /** As `query`, for one that the plan may hold in several places. */
  sharedQuery(query: PlannedQuery): Operator {
    const operator = this.built.get(query) ?? this.query(query);
    this.built.set(query, operator);
    return operator;
  }

  /** A step's operator, and a compiler for expressions over its rows. */
  private over(plan: Plan): [Operator, ExpressionCompiler] {
    const operator = this.build(plan);
    return [
      this.profile?.observe(plan, operator) ?? operator,
      new ExpressionCompiler(outputOf(plan), this),
    ];
  }

  private build(plan: Plan): Operator {
    switch (plan.kind) {
      case 'values':
        return valuesOperator(plan, new ExpressionCompiler([], this));
      case 'scan':
        return scanOperator(plan, this);
      case 'partialScan':
        return partialScanOperator(plan, this);
      case 'systemScan':
        return systemScanOperator(plan);
      case 'staleBuckets':
        return staleBucketsOperator(plan, new ExpressionCompiler([], this));
      case 'commonScan':
        return commonScanOperator(plan.common, this.sharedQuery(plan.common.query));
      case 'workTable':
        return (run) => streamOf(run.workTables.get(plan.key) ?? []);
      case 'window':
        return windowOperator(plan, ...this.over(plan.input));
      case 'expand':
        return expandOperator(plan, ...this.over(plan.input));
      case 'steps':
        return stepsOperator(plan, ...this.over(plan.input));
      case 'fill':
        return fillOperator(plan, ...this.over(plan.input));
      case 'join': {
        if (plan.seek) return asOfOperator(plan, plan.seek, this.over(plan.left)[0], this);
        const [[left], [right]] = [this.over(plan.left), this.over(plan.right)];
        return (plan.lateral.length > 0 ? lateralOperator : joinOperator)(plan, left, right, this);
      }
      case 'append':
        return appendOperator(plan.inputs.map((input) => this.query(input)));
      case 'compare':
        return compareOperator(
          plan,
          plan.inputs.map((input) => this.query(input)),
        );
      case 'recursive':
        return recursiveOperator(
          plan,
          plan.inputs.map((input) => this.query(input)),
        );
      case 'filter': {
        const [input, compiler] = this.over(plan.input);
        return filterOperator(plan, narrowedInput(plan, input, compiler), compiler);
      }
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
