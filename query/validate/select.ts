import { SqlState, SydraError } from '../../catalog/errors.js';
import { INT8, TIMESTAMPTZ } from '../../catalog/types/index.js';
import { type Bound, type BoundColumn, slotsOf } from '../plan/bound.js';
import { type Assignment, type Ordering, outputOf, type PlannedQuery } from '../plan/plan.js';
import { planSelect } from '../plan/plan-select.js';
import type { Expression } from '../tree/expression.js';
import type { Select } from '../tree/query.js';
import { Aggregates, overGroups } from './aggregates.js';
import { requireType, resolveUnknown } from './coercion.js';
import { ExpressionBinder } from './expressions.js';
import { Scope } from './scope.js';
import { bindTable, type BoundFrom } from './tables.js';
import { Targets } from './targets.js';
import type { Validation } from './validation.js';

/** Checks a SELECT's clauses in PostgreSQL's order, so that of two faults the same one is raised. */
export function validateSelect(validation: Validation, select: Select): PlannedQuery {
  const from: BoundFrom =
    select.from === null
      ? { plan: { kind: 'unit' }, relations: [] }
      : bindTable(validation, select.from);
  const scope = new Scope(from.relations);
  const aggregates = new Aggregates(validation);
  const binder = new ExpressionBinder(validation, scope, aggregates);

  const targets = new Targets(binder, select.items);
  const where =
    select.where &&
    ExpressionBinder.forClause(validation, scope, 'WHERE').condition(select.where, 'WHERE');
  const having = select.having && binder.condition(select.having, 'HAVING');
  const order = select.orderBy.map(({ expression, ...direction }): Ordering => ({
    ...direction,
    column: targets.find(expression, 'ORDER BY').column,
  }));
  const keys = select.groupBy.map((node) => bindGroupKey(node, binder, targets, aggregates));
  const distinct = bindDistinct(select, targets, order);
  const grouped = keys.length > 0 || having !== null || aggregates.calls.length > 0;
  if (validation.options.language === 'sydraql' && order.length === 0) {
    const sorted = grouped ? keys.map((key) => key.expression) : timeColumnsOf(scope);
    order.push(...timeFirst(sorted).map((each) => ascending(targets.include(each).column)));
  }

  const inputSlots = slotsOf(outputOf(from.plan));
  const regroup = (expression: Bound): Bound =>
    grouped ? overGroups(expression, keys, inputSlots) : expression;
  return planSelect({
    offset: bindRowCount(binder, select.offset, 'OFFSET'),
    limit: bindRowCount(binder, select.limit, 'LIMIT'),
    source: from.plan,
    where,
    targets: targets.list.map((each) => ({ ...each, expression: regroup(each.expression) })),
    grouping: grouped ? { keys, calls: aggregates.calls, having: having && regroup(having) } : null,
    visibleCount: targets.visibleCount,
    order,
    distinct,
  });
}

/** Here, unlike in ORDER BY, an input column wins over a result column of the same name. */
function bindGroupKey(
  node: Expression,
  { validation, scope }: ExpressionBinder,
  targets: Targets,
  aggregates: Aggregates,
): Assignment {
  const isInput = node.kind === 'column' && scope.has(node.name);
  const bound =
    (isInput ? undefined : targets.referencedBy(node, 'GROUP BY')?.expression) ??
    ExpressionBinder.forClause(validation, scope, 'GROUP BY').bind(node);
  if (aggregates.usedIn(bound)) {
    throw new SydraError(
      SqlState.groupingError,
      'aggregate functions are not allowed in GROUP BY',
      { span: bound.span },
    );
  }
  const expression = resolveUnknown(validation, bound);
  return { column: validation.newColumn(expression.type), expression };
}

/** The keys of DISTINCT. Those of DISTINCT ON are added to `order`, where they are not yet in it. */
function bindDistinct(select: Select, targets: Targets, order: Ordering[]): BoundColumn[] | null {
  if (select.distinct === null) return null;
  const refuse = (message: string, { span }: Expression): SydraError =>
    new SydraError(SqlState.invalidColumnReference, message, { span });

  if (select.distinct === 'all') {
    const keys = targets.list.slice(0, targets.visibleCount).map(({ column }) => column);
    const hidden = order.findIndex(({ column }) => !keys.includes(column));
    if (hidden < 0) return keys;
    const message = 'for SELECT DISTINCT, ORDER BY expressions must appear in select list';
    throw refuse(message, select.orderBy[hidden].expression);
  }

  const keys = select.distinct.map((node) => targets.find(node, 'DISTINCT ON').column);
  const sorted = [...new Set(order.map(({ column }) => column))];
  const firstOther = sorted.findIndex((column) => !keys.includes(column));
  const leading = firstOther < 0 ? sorted : sorted.slice(0, firstOther);
  for (const [i, key] of keys.entries()) {
    if (leading.includes(key)) continue;
    if (firstOther >= 0) {
      throw refuse(
        'SELECT DISTINCT ON expressions must match initial ORDER BY expressions',
        select.distinct[i],
      );
    }
    order.push(ascending(key));
  }
  return keys;
}

function bindRowCount(
  { validation, scope }: ExpressionBinder,
  node: Expression | null,
  clause: string,
): Bound | null {
  if (node === null) return null;
  const count = requireType(
    validation,
    ExpressionBinder.forClause(validation, scope, clause).bind(node),
    clause,
    INT8,
  );
  if (slotsOf([count]).size === 0) return count;
  const message = `argument of ${clause} must not contain variables`;
  throw new SydraError(SqlState.invalidColumnReference, message, { span: node.span });
}

function ascending(column: BoundColumn): Ordering {
  return { column, descending: false, nullsFirst: false };
}

function timeColumnsOf({ relations }: Scope): Bound[] {
  return relations.flatMap(({ columns }) =>
    columns.filter(({ role }) => role === 'time').map(({ column }) => column),
  );
}

function timeFirst(keys: readonly Bound[]): Bound[] {
  return keys.toSorted((a, b) => Number(b.type === TIMESTAMPTZ) - Number(a.type === TIMESTAMPTZ));
}
