import { SqlState, SydraError } from '../../catalog/errors.js';
import { BOOL, INT8 } from '../../catalog/types/index.js';
import type { TableFunction } from '../functions/table-function.js';
import { type Bound, constant, logic } from '../plan/bound.js';
import { type Plan, type TableCall, UNIT } from '../plan/plan.js';
import type { FromItem, FunctionSource, Join } from '../tree/query.js';
import { bindOperator } from './calls.js';
import { resolveUnknown, unify } from './coercion.js';
import { Expansions } from './expansions.js';
import { ExpressionBinder } from './expressions.js';
import { validateQuery } from './query.js';
import {
  aliased,
  Correlation,
  type Relation,
  Scope,
  type ScopeColumn,
  scopeColumns,
  type Surroundings,
} from './scope.js';
import { bindTable, type BoundFrom } from './tables.js';
import type { Validation } from './validation.js';

/** `lateral` is as `surroundings`, and also sees the items to the left of this one. */
export function bindFrom(
  validation: Validation,
  item: FromItem | null,
  surroundings: Surroundings,
  lateral = surroundings,
): BoundFrom {
  switch (item?.kind) {
    case undefined:
      return { plan: UNIT, relations: [] };
    case 'table':
      return bindTable(validation, item, surroundings);
    case 'subquery': {
      const { plan, columns } = validateQuery(
        validation,
        item.query,
        item.lateral ? lateral : surroundings,
      );
      return { plan, relations: [aliased(item.alias, scopeColumns(columns))] };
    }
    case 'functions':
      return bindFunctions(validation, item, lateral);
    case 'join':
      return validation.deeper(() => {
        const left = bindFrom(validation, item.left, surroundings, lateral);
        return joinTo(validation, left, item, surroundings, lateral);
      });
  }
}

/** Joins the right side of `join` to a left side that is already bound. */
export function joinTo(
  validation: Validation,
  left: BoundFrom,
  join: Omit<Join, 'kind' | 'left'>,
  surroundings: Surroundings,
  lateral = surroundings,
): BoundFrom {
  const { type, on, using, alias } = join;
  const correlation = new Correlation(validation, new Scope(left.relations, lateral));
  const right = bindFrom(validation, join.right, surroundings, correlation.inside);
  checkDistinctNames(left.relations, right.relations);
  if (correlation.captured.length > 0 && (type === 'right' || type === 'full')) {
    const message = 'the combining JOIN type must be INNER or LEFT for a LATERAL reference';
    throw new SydraError(SqlState.invalidColumnReference, message);
  }

  let relations = [...left.relations, ...right.relations];
  let condition = constant(BOOL, true);
  if (on !== null) {
    condition = ExpressionBinder.forClause(
      validation,
      new Scope(relations, surroundings),
      'JOIN conditions',
    ).condition(on, 'JOIN/ON');
  } else if (using.length > 0) {
    const merged = mergeColumns(
      validation,
      join,
      visibleColumns(left.relations),
      visibleColumns(right.relations),
    );
    condition = merged.condition;
    relations = [
      { names: [], columns: merged.columns },
      ...relations.map((each) => ({ ...each, qualifiedOnly: true })),
    ];
  }
  if (alias !== null) relations = [aliased(alias, visibleColumns(relations))];
  return {
    plan: {
      kind: 'join',
      type,
      left: left.plan,
      right: right.plan,
      condition,
      lateral: correlation.captured,
    },
    relations,
  };
}

function visibleColumns(relations: readonly Relation[]): ScopeColumn[] {
  return relations.flatMap(({ columns, qualifiedOnly }) => (qualifiedOnly ? [] : columns));
}

function checkDistinctNames(left: readonly Relation[], right: readonly Relation[]): void {
  const repeated = right.find(
    ({ names }) => names.length > 0 && left.some((each) => each.names[0] === names[0]),
  );
  if (repeated === undefined) return;
  throw new SydraError(
    SqlState.duplicateAlias,
    `table name "${repeated.names[0]}" specified more than once`,
  );
}

/** USING and NATURAL: each named pair must be equal, and shows as one column, before the rest. */
function mergeColumns(
  validation: Validation,
  { type, using }: Pick<Join, 'type' | 'using'>,
  left: readonly ScopeColumn[],
  right: readonly ScopeColumn[],
): { columns: ScopeColumn[]; condition: Bound } {
  const names =
    using === 'natural'
      ? left.map(({ name }) => name).filter((name) => right.some((each) => each.name === name))
      : using;
  const only = (columns: readonly ScopeColumn[], name: string, side: string): Bound => {
    const found = columns.filter((each) => each.name === name);
    if (found.length === 1) return found[0].column;
    throw found.length === 0
      ? new SydraError(
          SqlState.undefinedColumn,
          `column "${name}" specified in USING clause does not exist in ${side} table`,
        )
      : new SydraError(
          SqlState.ambiguousColumn,
          `common column name "${name}" appears more than once in ${side} table`,
        );
  };
  const equalities: Bound[] = [];
  const merged = names.map((name, i): ScopeColumn => {
    const pair = [only(left, name, 'left'), only(right, name, 'right')];
    if (names.indexOf(name) < i)
      throw new SydraError(
        SqlState.duplicateColumn,
        `column name "${name}" appears more than once in USING clause`,
      );
    const args = unify(validation, pair, 'JOIN/USING');
    equalities.push(bindOperator(validation, '=', pair, undefined));
    const column: Bound =
      type === 'full'
        ? { kind: 'coalesce', type: args[0].type, args }
        : args[type === 'right' ? 1 : 0];
    return { name, column, inStar: true };
  });
  const rest = [...left, ...right].filter(({ name }) => !names.includes(name));
  return { columns: [...merged, ...rest], condition: logic('and', equalities) };
}

/** A plain function in FROM gives one row. */
const ONE_VALUE: Omit<TableFunction, 'result'> = {
  kind: 'table',
  name: 'value',
  parameters: [],
  strict: false,
  bind: () => (_, value) => [[value]],
};

function bindFunctions(
  validation: Validation,
  { calls: items, ordinality, alias }: FunctionSource,
  surroundings: Surroundings,
): BoundFrom {
  const scope = new Scope([], surroundings);
  const binder = ExpressionBinder.forClause(validation, scope, 'functions in FROM');
  const columns: ScopeColumn[] = [];
  const calls = items.map(({ expression, name }): TableCall => {
    const expansions = new Expansions(validation);
    const value = resolveUnknown(validation, binder.allowing({ expansions }).bind(expression));
    const call = expansions.callBehind(value) ?? {
      callee: { ...ONE_VALUE, result: value.type },
      args: [value],
      columns: [validation.newColumn(value.type)],
    };
    // A lone column with no name of its own takes that of the alias, or else of the function.
    const fallback = items.length === 1 ? (alias?.name ?? name) : name;
    columns.push(
      ...scopeColumns(call.columns.map((column) => ({ ...column, name: column.name || fallback }))),
    );
    return call;
  });
  const counter = ordinality ? validation.newColumn(INT8, 'ordinality') : null;
  if (counter !== null) columns.push(...scopeColumns([counter]));
  const plan: Plan = { kind: 'expand', input: UNIT, calls, ordinality: counter };
  const relation = aliased(alias ?? { name: items[0].name, columns: [] }, columns);
  return { plan, relations: [{ ...relation, isScalar: columns.length === 1 }] };
}
