// Rows that are written out, such as `(a, b)`. They compare in three-valued logic, as records don't.

import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { type Bound, logic } from '../plan/bound.js';
import type { Expression, ExpressionOf } from '../tree/expression.js';
import type { ExpressionBinder } from './expressions.js';
import { bindComparison } from './predicates.js';
import { fieldsOf } from './records.js';
import { bindRowQuery } from './subqueries.js';
import type { Validation } from './validation.js';

/** The columns that `*`, `t.*` or `(record).*` stands for, if the node is one of those. */
export function expandStar(
  binder: ExpressionBinder,
  node: Expression,
): { name: string; column: Bound }[] | undefined {
  if (node.kind === 'field' && node.name === '*')
    return fieldsOf(binder.bind(node.operand), node.span);
  if (node.kind !== 'star') return undefined;
  const columns = binder.scope.expand(node.qualifier, node.span);
  if (columns === undefined) throw binder.scope.missing(node.qualifier, null, node.span);
  for (const { column } of columns) binder.validation.noteUse(column);
  return columns;
}

export function bindElements(binder: ExpressionBinder, row: ExpressionOf<'row'>): Bound[] {
  return row.elements.flatMap(
    (node) => expandStar(binder, node)?.map(({ column }) => column) ?? binder.bind(node),
  );
}

/** A comparison of a row with a row or with a subquery, if the node is one. */
export function bindRowOperator(
  binder: ExpressionBinder,
  { name, args, span }: ExpressionOf<'operator'>,
): Bound | undefined {
  const [left, right] = args;
  if (left.kind !== 'row' || args.length < 2 || !/^[<>=]+$/.test(name)) return undefined;
  if (right.kind === 'subquery' && right.mode === 'scalar')
    return bindRowQuery(binder, name, bindElements(binder, left), right);
  if (right.kind !== 'row') return undefined;
  const [lefts, rights] = [left, right].map((row) => bindElements(binder, row));
  return bindRowComparison(binder.validation, name, lefts, rights, span);
}

export function bindRowBetween(
  binder: ExpressionBinder,
  { operand, low, high, symmetric, span }: ExpressionOf<'between'>,
): Bound {
  const compare = (name: string, end: Expression): Bound =>
    binder.bind({ kind: 'operator', name, args: [operand, end], span });
  const within = (from: Expression, to: Expression): Bound =>
    logic('and', [compare('>=', from), compare('<=', to)]);
  return logic('or', symmetric ? [within(low, high), within(high, low)] : [within(low, high)]);
}

/** Rows are equal if all of their pairs are, and are ordered by the first pair that is not. */
export function bindRowComparison(
  validation: Validation,
  name: string,
  left: readonly Bound[],
  right: readonly Bound[],
  span: Span,
): Bound {
  checkSameLength(left, right, span);
  const compare = (operator: string, i: number): Bound =>
    bindComparison(validation, operator, left[i], validation.repeat(right[i]), span);
  if (name === '=' || name === '<>')
    return logic(
      name === '=' ? 'and' : 'or',
      left.map((_, i) => compare(name, i)),
    );
  const from = (i: number): Bound =>
    i === left.length - 1
      ? compare(name, i)
      : logic('or', [compare(name[0], i), logic('and', [compare('=', i), from(i + 1)])]);
  return from(0);
}

export function checkSameLength(left: readonly Bound[], right: readonly Bound[], span: Span): void {
  if (left.length === right.length && left.length > 0) return;
  throw new SydraError(SqlState.syntaxError, 'unequal number of entries in row expressions', {
    span,
  });
}
