import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { INT4 } from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import {
  type Bound,
  type BoundColumn,
  rewrite,
  sameExpression,
  sameList,
  type Slot,
  someNode,
} from '../plan/bound.js';
import type { AggregateCall, Assignment, Grouping } from '../plan/plan.js';
import type { Relation } from './scope.js';
import { Steps } from './steps.js';
import type { Validation } from './validation.js';
import { sameOrder } from './windows.js';

/** The groups of one SELECT. In expressions, each aggregate call is replaced by a column. */
export class Aggregates {
  readonly keys: Assignment[] = [];
  private readonly calls: AggregateCall[] = [];
  private readonly groupings: { column: BoundColumn; args: readonly Bound[]; span: Span }[] = [];

  readonly steps: Steps;

  constructor(private readonly validation: Validation) {
    this.steps = new Steps(validation);
  }

  get used(): boolean {
    return this.calls.length + this.groupings.length > 0;
  }

  add(call: Omit<AggregateCall, 'column'>, type: SqlType): Bound {
    const same = this.calls.find(
      (known) =>
        known.callee === call.callee &&
        known.distinct === call.distinct &&
        sameList(known.args, call.args) &&
        sameOrder(known.order, call.order) &&
        sameList(known.filter ? [known.filter] : [], call.filter ? [call.filter] : []),
    );
    if (same !== undefined) return same.column;
    const column = this.validation.newColumn(type);
    this.calls.push({ ...call, column });
    return column;
  }

  addGrouping(args: readonly Bound[], span: Span): Bound {
    const same = this.groupings.find((known) => sameList(known.args, args));
    if (same === undefined)
      this.groupings.push({ column: this.validation.newColumn(INT4), args, span });
    return (same ?? this.groupings[this.groupings.length - 1]).column;
  }

  /** Returns the key's position. */
  addKey(expression: Bound): number {
    const known = this.positionOf(expression);
    if (known >= 0) return known;
    const column = { ...this.validation.newColumn(expression.type), modifier: expression.modifier };
    return this.keys.push({ column, expression }) - 1;
  }

  usedIn(expression: Bound): boolean {
    return someNode(expression, (node) =>
      [...this.calls, ...this.groupings].some(({ column }) => sameExpression(column, node)),
    );
  }

  /**
   * Rewrites an expression to use the keys, and refuses an input column that is not one. A column
   * of one of `tables` whose primary key is grouped by has one value in a group, and becomes a key.
   */
  overGroups(expression: Bound, inputSlots: ReadonlySet<Slot>, tables: readonly Relation[]): Bound {
    return rewrite(expression, (node) => {
      const position = this.positionOf(node);
      if (position >= 0) return this.keys[position].column;
      if (node.kind !== 'column' || !inputSlots.has(node.slot)) return undefined;
      const { primaryKey = [] } =
        tables.find(({ columns }) => columns.some(({ column }) => sameExpression(column, node))) ??
        {};
      if (primaryKey.length > 0 && primaryKey.every((each) => this.positionOf(each) >= 0))
        return this.keys[this.addKey(node)].column;
      throw new SydraError(
        SqlState.groupingError,
        `column "${node.name}" must appear in the GROUP BY clause or be used in an aggregate function`,
        { span: node.span },
      );
    });
  }

  /** The arguments in an ordered-set aggregate's own brackets, which must be one value in a group. */
  get directArguments(): Bound[] {
    return this.calls.flatMap(({ callee, args, order }) =>
      callee.orderedSet ? args.slice(0, -order.length) : [],
    );
  }

  grouping(sets: Grouping['sets']): Grouping {
    const groupings = this.groupings.map(({ column, args, span }) => {
      const keys = args.map((arg) => this.positionOf(arg));
      if (!keys.includes(-1)) return { column, keys };
      const message =
        'arguments to GROUPING must be grouping expressions of the associated query level';
      throw new SydraError(SqlState.groupingError, message, { span });
    });
    return { keys: this.keys, calls: this.calls, sets, groupings };
  }

  private positionOf(expression: Bound): number {
    return this.keys.findIndex((each) => sameExpression(each.expression, expression));
  }
}
