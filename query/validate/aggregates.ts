import { SqlState, SydraError } from '../../catalog/errors.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import {
  type Bound,
  rewrite,
  sameExpression,
  sameList,
  type Slot,
  someNode,
} from '../plan/bound.js';
import type { AggregateCall, Assignment } from '../plan/plan.js';
import type { Validation } from './validation.js';

/** The aggregate calls of one SELECT. In expressions, each is replaced by a column of its own. */
export class Aggregates {
  readonly calls: AggregateCall[] = [];

  constructor(private readonly validation: Validation) {}

  add(call: Omit<AggregateCall, 'column'>, type: SqlType): Bound {
    const same = this.calls.find(
      (known) =>
        known.callee === call.callee &&
        known.distinct === call.distinct &&
        sameList(known.args, call.args) &&
        sameList(known.filter ? [known.filter] : [], call.filter ? [call.filter] : []),
    );
    if (same !== undefined) return same.column;
    const column = this.validation.newColumn(type);
    this.calls.push({ ...call, column });
    return column;
  }

  usedIn(expression: Bound): boolean {
    return someNode(expression, (node) =>
      this.calls.some(({ column }) => sameExpression(column, node)),
    );
  }
}

/** Rewrites an expression to use the group's keys, and refuses a column that is not one of them. */
export function overGroups(
  expression: Bound,
  keys: readonly Assignment[],
  inputSlots: ReadonlySet<Slot>,
): Bound {
  return rewrite(expression, (node) => {
    const key = keys.find((each) => sameExpression(each.expression, node));
    if (key !== undefined) return key.column;
    if (node.kind !== 'column' || !inputSlots.has(node.slot)) return undefined;
    throw new SydraError(
      SqlState.groupingError,
      `column "${node.name}" must appear in the GROUP BY clause or be used in an aggregate function`,
      { span: node.span },
    );
  });
}
