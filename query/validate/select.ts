import { SqlState, SydraError } from '../../catalog/errors.js';
import { INT8, TIMESTAMPTZ } from '../../catalog/types/index.js';
import { type Bound, type BoundColumn, slotsOf } from '../plan/bound.js';
import { expanded, filtered, planSelect } from '../plan/plan-select.js';
import { type Ordering, type PlannedQuery, UNIT } from '../plan/plan.js';
import type { Series } from '../plan/series-steps.js';
import { mapTableCalls, outputOf } from '../plan/traversal.js';
import type { Expression } from '../tree/expression.js';
import type { Select } from '../tree/query.js';
import { Aggregates } from './aggregates.js';
import { requireComparable, requireType, resolveUnknown } from './coercion.js';
import { Expansions } from './expansions.js';
import { ExpressionBinder, FAULTY } from './expressions.js';
import type { GroupsWhere } from './fill-history.js';
import { Fills } from './fills.js';
import { bindFrom } from './from.js';
import { Scope, type Surroundings } from './scope.js';
import { seriesIn, seriesOfGroups, withRoles } from './series.js';
import { bindFillClause } from './sydraql-fill.js';
import type { BoundFrom } from './tables.js';
import { Targets } from './targets.js';
import { requireTimeRange } from './time-range.js';
import type { Validation } from './validation.js';
import { Windows } from './windows.js';

const MISSING_FROM: BoundFrom = {
  plan: UNIT,
  relations: [{ names: [], columns: [], isMissing: true }],
};

/** What takes the calls of a SELECT that are not scalar. */
export interface Collectors {
  readonly aggregates: Aggregates;
  readonly windows: Windows;
  readonly expansions: Expansions;
  readonly fills: Fills;
}

/** Checks a SELECT's clauses in PostgreSQL's order, so that of two faults the same one is raised. */
export function validateSelect(
  validation: Validation,
  select: Select,
  surroundings: Surroundings,
  keepUntyped: boolean,
): PlannedQuery {
  const from = validation.recover(
    () => bindFrom(validation, select.from, surroundings),
    MISSING_FROM,
  );
  const scope = new Scope(from.relations, surroundings);
  const collectors: Collectors = {
    aggregates: new Aggregates(validation),
    windows: new Windows(select.windows),
    expansions: new Expansions(validation),
    fills: new Fills(validation),
  };
  const { aggregates, windows, expansions, fills } = collectors;
  const binder = new ExpressionBinder(validation, scope, collectors);
  const plain = (clause: string): ExpressionBinder =>
    ExpressionBinder.forClause(validation, scope, clause);

  const isPlain = select.distinct === null && select.groupBy.length + select.orderBy.length === 0;
  const targets = new Targets(binder, select.items, keepUntyped && isPlain);
  const where = bindWhere(plain('WHERE'), select);
  const having =
    select.having && plain('HAVING').allowing({ aggregates }).condition(select.having, 'HAVING');
  windows.checkDefinitions(binder);
  const order = select.orderBy.flatMap(({ expression, ...direction }) =>
    validation.recover<Ordering[]>(
      () => [
        { ...direction, column: requireComparable(targets.find(expression, 'ORDER BY').column) },
      ],
      [],
    ),
  );
  const keyBinder = plain('GROUP BY').allowing({ expansions, fills });
  const keys = select.groupBy.map((node) =>
    validation.recover(() => bindGroupKey(node, keyBinder, targets, collectors), FAULTY),
  );
  const positions = keys.map((key) => aggregates.addKey(key));
  const sets = groupingSets(select, positions);
  const expandedFirst = expansions.takeUsedBy(aggregates.keys.map((key) => key.expression));

  const distinct = bindDistinct(select, targets, order)?.map(requireComparable) ?? null;
  const grouped = positions.length > 0 || sets !== null || having !== null || aggregates.used;
  if (validation.language === 'sydraql' && order.length === 0) {
    const sorted = grouped ? keys : timeColumnsOf(scope);
    order.push(...timeFirst(sorted).map((each) => ascending(targets.include(each).column)));
  }

  // While a key has a fault, there is no telling which columns are grouped by.
  const checksGroups = grouped && !keys.includes(FAULTY);
  const inputSlots = slotsOf(outputOf(expanded(from.plan, expandedFirst)));
  const regroup = (expression: Bound): Bound =>
    checksGroups
      ? validation.recover(
          () => aggregates.overGroups(expression, inputSlots, sets === null ? from.relations : []),
          FAULTY,
        )
      : expression;
  const { fill } = select;
  const asItIs = (expression: Bound): Bound => expression;
  const filled =
    fill && checksGroups === grouped
      ? validation.recover(() => bindFillClause(fill, binder, collectors), asItIs)
      : asItIs;
  const finish = (expression: Bound): Bound =>
    regroup(validation.recover(() => filled(expression), FAULTY));

  aggregates.directArguments.forEach(regroup);
  const [offset, limit] = (['offset', 'limit'] as const).map((clause) => {
    const [node, name] = [select[clause], clause.toUpperCase()];
    return (
      node &&
      validation.recover(
        () => requireType(validation, binder.withoutColumns(node, name), name, INT8),
        null,
      )
    );
  });
  const assignments = targets.list.map(({ column, expression: given }) => {
    const expression = finish(given);
    return {
      column: expression.type === column.type ? column : { ...column, type: expression.type },
      expression,
    };
  });
  const condition = having && regroup(having);
  const seriesOf = (value?: Bound): Series | undefined =>
    grouped ? seriesOfGroups(aggregates.keys, seriesIn(scope)) : seriesIn(scope, value);
  const planned = {
    windows: windows.plan(finish, seriesOf),
    expansions: expansions.levels.map((calls) => mapTableCalls(calls, regroup)),
  };
  fills.regroup(regroup);

  const grouping = grouped ? aggregates.grouping(sets) : null;
  const groupsWhere: GroupsWhere = (passes, start = null) => {
    // The step into the first bucket comes from a sample before it.
    const [early, late] = aggregates.steps.used ? [null, start] : [start, null];
    const rows = expanded(filtered(filtered(from.plan, passes), early), expandedFirst);
    if (grouping === null) return rows;
    const input = filtered(
      aggregates.steps.planOver(rows, grouping.keys, select.from?.kind === 'join'),
      late,
    );
    return filtered({ kind: 'aggregate', input, ...grouping }, condition);
  };
  validation.faults?.raise();
  // A join may repeat a series' rows, or leave it rows of NULLs.
  const series = grouped || select.from?.kind !== 'join' ? seriesOf() : undefined;
  const retyped = (column: BoundColumn): BoundColumn =>
    assignments.find((each) => each.column.slot === column.slot)?.column ?? column;
  return planSelect({
    ...planned,
    source: fills.planOver(from.plan, where, grouping, groupsWhere),
    targets: assignments,
    columns: withRoles(assignments.slice(0, targets.visibleCount), series),
    order: order.map((key) => ({ ...key, column: retyped(key.column) })),
    distinct,
    limit,
    withTies: select.withTies,
    offset,
  });
}

/** A sydraQL statement must also bound the time. */
export function bindWhere(
  binder: ExpressionBinder,
  { where, from }: Pick<Select, 'where' | 'from'>,
): Bound | null {
  const { validation, scope } = binder;
  if (validation.language === 'sydraql' && from !== null && 'span' in from)
    validation.recover(() => requireTimeRange(where, scope, from.span), undefined);
  return where && validation.recover(() => binder.condition(where, 'WHERE'), null);
}

/** The sets as positions among the keys, given that of each item of GROUP BY. */
function groupingSets(select: Select, positions: readonly number[]): number[][] | null {
  const sets = select.groupingSets?.map((set) =>
    [...new Set(set.map((i) => positions[i]))].sort((a, b) => a - b),
  );
  if (sets === undefined || !select.distinctSets) return sets ?? null;
  return [...new Map(sets.map((set) => [set.join(), set])).values()];
}

/** In SQL, unlike in ORDER BY, an input column wins over a result column of the same name. */
function bindGroupKey(
  node: Expression,
  binder: ExpressionBinder,
  targets: Targets,
  { aggregates, windows }: Collectors,
): Bound {
  const isInput =
    node.kind === 'column' && binder.validation.language === 'sql' && binder.scope.has(node.name);
  const bound =
    (isInput ? undefined : targets.referencedBy(node, 'GROUP BY')?.expression) ?? binder.bind(node);
  const { span } = bound;
  if (binder.validation.faults?.count && bound.kind === 'constant') return FAULTY;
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
    columns
      .filter(({ role }) => role === 'time')
      .slice(0, 1)
      .map(({ column }) => column),
  );
}

function timeFirst(keys: readonly Bound[]): Bound[] {
  return keys.toSorted((a, b) => Number(b.type === TIMESTAMPTZ) - Number(a.type === TIMESTAMPTZ));
}
