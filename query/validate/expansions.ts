import { SqlState, SydraError } from '../../catalog/errors.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import type { TableFunction } from '../functions/table-function.js';
import { type Bound, type BoundColumn, sameExpression, sameList, slotsOf } from '../plan/bound.js';
import type { TableCall } from '../plan/plan.js';
import { recordFrom } from './records.js';
import type { Validation } from './validation.js';

/** The set-returning calls of one select list. In expressions, each is replaced by its columns. */
export class Expansions {
  /** A call is one level above the calls in its arguments. */
  readonly levels: TableCall[][] = [];
  private readonly values = new Map<TableCall, Bound>();

  constructor(private readonly validation: Validation) {}

  add(callee: TableFunction, args: readonly Bound[], result: SqlType): Bound {
    for (const [call, value] of this.values)
      if (call.callee === callee && sameList(call.args, args)) return value;
    // A column of a polymorphic type has that of the first argument's elements.
    const concrete = (type: SqlType): SqlType =>
      type.name.startsWith('any') ? (args[0].type.element ?? args[0].type) : type;
    const columns: BoundColumn[] = callee.columns?.map(({ name, type }) =>
      this.validation.newColumn(concrete(type), name),
    ) ?? [this.validation.newColumn(result)];
    const call = { callee, args, columns };
    (this.levels[this.levelOf(args) + 1] ??= []).push(call);
    const value =
      columns.length === 1
        ? columns[0]
        : recordFrom(columns.map((column) => ({ name: column.name, column })));
    this.values.set(call, value);
    return value;
  }

  /** Takes out the calls that the expressions need, by level, since GROUP BY comes after those. */
  takeUsedBy(expressions: readonly Bound[]): TableCall[][] {
    const slots = slotsOf(expressions);
    const isUsed = ({ columns }: TableCall): boolean => columns.some(({ slot }) => slots.has(slot));
    const taken: TableCall[][] = [];
    for (let level = this.levels.length - 1; level >= 0; level--) {
      taken.unshift(this.levels[level].filter(isUsed));
      this.levels[level] = this.levels[level].filter((call) => !isUsed(call));
      for (const { args } of taken[0]) slotsOf(args, slots);
    }
    return taken;
  }

  /** The highest level of the calls that the expressions use; -1 if they use none. */
  private levelOf(expressions: readonly Bound[]): number {
    const slots = slotsOf(expressions);
    return this.levels.findLastIndex((calls) =>
      calls.some(({ columns }) => columns.some(({ slot }) => slots.has(slot))),
    );
  }

  /** For a function in FROM: the call that the expression is, if it is one. */
  callBehind(expression: Bound): TableCall | undefined {
    if (this.values.size === 0) return undefined;
    const [[call, value]] = this.values;
    if (this.values.size === 1 && sameExpression(value, expression)) return call;
    const message = 'set-returning functions must appear at top level of FROM';
    throw new SydraError(SqlState.featureNotSupported, message, { span: expression.span });
  }
}
