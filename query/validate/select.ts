import { SqlState, SydraError } from '../../catalog/errors.js';
import { INT8, TIMESTAMPTZ } from '../../catalog/types/index.js';
import { type Bound, type BoundColumn, slotsOf } from '../plan/bound.js';
import { expanded, filtered, planSelect } from '../plan/plan-select.js';
import type { Ordering, PlannedQuery } from '../plan/plan.js';
import { mapTableCalls, mapWindow, outputOf } from '../plan/traversal.js';
import type { Expression } from '../tree/expression.js';
import type { Select } from '../tree/query.js';
import { Aggregates } from './aggregates.js';
import { requireComparable, requireType, resolveUnknown } from './coercion.js';
import { Expansions } from './expansions.js';
import { ExpressionBinder } from './expressions.js';
import { bindFrom } from './from.js';
import { Scope, type Surroundings } from './scope.js';
import { Targets } from './targets.js';
import type { Validation } from './validation.js';
import { Windows } from './windows.js';

/** Checks a SELECT's clauses in PostgreSQL's order, so that of two faults the same one is raised. */
export function validateSelect(
  validation: Validation,
  select: Select,
  surroundings: Surroundings,
  keepUntyped: boolean,
): PlannedQuery {
  const from = bindFrom(validation, select.from, surroundings);
  const scope = new Scope(from.relations, surroundings);
  const collectors = {
    aggregates: new Aggregates(validation),
    windows: new Windows(select.windows),
    expansions: new Expansions(validation),
  };
  const { aggregates, windows, expansions } = collectors;
  const binder = new ExpressionBinder(validation, scope, collectors);
  const plain = (clause: string): ExpressionBinder =>
    ExpressionBinder.forClause(validation, scope, clause);

  const isPlain = select.distinct === null && select.groupBy.length + select.orderBy.length === 0;
  const targets = new Targets(binder, select.items, keepUntyped && isPlain);
  const where = select.where && plain('WHERE').condition(select.where, 'WHERE');
  const having =
    select.having && plain('HAVING').allowing({ aggregates }).condition(select.having, 'HAVING');
  windows.checkDefinitions(binder);
  const order = select.orderBy.map(({ expression, ...direction }): Ordering => ({
    ...direction,
    column: requireComparable(targets.find(expression, 'ORDER BY').column),
  }));
  const positions = select.groupBy.map((node) =>
    aggregates.addKey(
      bindGroupKey(node, plain('GROUP BY').allowing({ expansions }), targets, collectors),
    ),
  );
  const sets = groupingSets(select, positions);
  const expandedFirst = expansions.takeUsedBy(aggregates.keys.map((key) => key.expression));
  const source = expanded(filtered(from.plan, where), expandedFirst);
  const distinct = bindDistinct(select, targets, order)?.map(requireComparable) ?? null;
  const grouped = positions.length > 0 || sets !== null || having !== null || aggregates.used;
  if (
    validation.options.language === 'sydraql' &&
    validation.viewSources === null &&
    order.length === 0
  ) {
    const sorted = grouped ? aggregates.keys.map((key) => key.expression) : timeColumnsOf(scope);
    order.push(...timeFirst(sorted).map((each) => ascending(targets.include(each).column)));
  }

  const inputSlots = grouped ? slotsOf(outputOf(source)) : null;
  const regroup = (expression: Bound): Bound =>
    inputSlots === null
      ? expression
      : aggregates.overGroups(expression, inputSlots, sets === null ? from.relations : []);
  aggregates.directArguments.forEach(regroup);
  const rowCount = (node: Expression | null, clause: string): Bound | null =>
    node && requireType(validation, binder.withoutColumns(node, clause), clause, INT8);
  return planSelect({
    offset: rowCount(select.offset, 'OFFSET'),
    limit: rowCount(select.limit, 'LIMIT'),
    withTies: select.withTies,
    source,
    targets: targets.list.map((each) => ({ ...each, expression: regroup(each.expression) })),
    having: having && regroup(having),
    windows: windows.list.map((window) => mapWindow(window, regroup)),
    expansions: expansions.levels.map((calls) => mapTableCalls(calls, regroup)),
    grouping: grouped ? aggregates.grouping(sets) : null,
    visibleCount: targets.visibleCount,
    order,
    distinct,
  });
}

/** The sets as positions among the keys, given that of each item of GROUP BY. */
function groupingSets(select: Select, positions: readonly number[]): number[][] | null {
  const sets = select.groupingSets?.map((set) =>
    [...new Set(set.map((i) => positions[i]))].sort((a, b) => a - b),
  );
  if (sets === undefined || !select.distinctSets) return sets ?? null;
  return [...new Map(sets.map((set) => [set.join(), set])).values()];
}

/** Here, unlike in ORDER BY, an input column wins over a result column of the same name. */
function bindGroupKey(
  node: Expression,
  binder: ExpressionBinder,
  targets: Targets,
  { aggregates, windows }: { aggregates: Aggregates; windows: Windows },
): Bound {
  const isInput = node.kind === 'column' && binder.scope.has(node.name);
  const bound =
    (isInput ? undefined : targets.referencedBy(node, 'GROUP BY')?.expression) ?? binder.bind(node);
  const { span } = bound;
  if (aggregates.usedIn(bound))
    throw new SydraError(
      SqlState.groupingError,
      'aggregate functions are not allowed in GROUP BY',
      { span },
    );
  if (windows.usedIn(bound))
    throw new SydraError(SqlState.windowingError, 'window functions are not allowed in GROUP BY', {
      span,
    });

  return requireComparable(resolveUnknown(binder.validation, bound));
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
