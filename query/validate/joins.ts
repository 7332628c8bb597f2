import { SqlState, SydraError } from '../../catalog/errors.js';
import { BOOL } from '../../catalog/types/bool.js';
import { type Bound, constant, logic } from '../plan/bound.js';
import { projected } from '../plan/plan-select.js';
import { outputOf } from '../plan/traversal.js';
import type { Join } from '../tree/query.js';
import { bindOperator } from './calls.js';
import { unify } from './coercion.js';
import { Correlation } from './correlation.js';
import { ExpressionBinder } from './expressions.js';
import { bindFrom } from './from.js';
import { aliased, type Relation, Scope, type ScopeColumn, type Surroundings } from './scope.js';
import type { BoundFrom } from './tables.js';
import type { Validation } from './validation.js';

/** Joins the right side of `join` to a left side that is already bound. */
export function joinTo(
  validation: Validation,
  given: BoundFrom,
  join: Omit<Join, 'kind' | 'left'>,
  surroundings: Surroundings,
  lateral = surroundings,
): BoundFrom {
  const { type, on, using, alias } = join;
  const beside = new Scope(given.relations, lateral);
  const correlation = new Correlation(
    ExpressionBinder.forClause(validation, beside, 'FROM clause of their own query level'),
  );
  let [left, right] = [given, bindFrom(validation, join.right, surroundings, correlation.inside)];
  checkDistinctNames(left.relations, right.relations);
  if (type === 'left' || type === 'full') right = optional(validation, right);
  if (type === 'right' || type === 'full') {
    left = optional(validation, left);
    if (correlation.own.length > 0) {
      const message = 'the combining JOIN type must be INNER or LEFT for a LATERAL reference';
      throw new SydraError(SqlState.invalidColumnReference, message);
    }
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
    const named =
      join.usingAlias === undefined
        ? []
        : [{ names: [join.usingAlias], columns: merged.columns.slice(0, using.length) }];
    checkDistinctNames(relations, named);
    relations = [
      { names: [], columns: merged.columns },
      ...[...relations, ...named].map((each) => ({ ...each, qualifiedOnly: true })),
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
      lateral: correlation.own,
    },
    relations,
  };
}

/** Gives a side that may find no partner a column that tells its absence from a row of NULLs. */
function optional(validation: Validation, from: BoundFrom): BoundFrom {
  const presence = validation.newColumn(BOOL);
  const { plan } = projected(from.plan, [
    ...outputOf(from.plan).map((column) => ({ column, expression: column })),
    { column: presence, expression: constant(BOOL, true) },
  ]);
  return { plan, relations: from.relations.map((each) => ({ presence, ...each })) };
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
    if (found.length === 1) return validation.noteUse(found[0].column);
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
    // Where either side would do, PostgreSQL shows the one that needs no cast.
    const showsRight =
      type === 'right' || (type === 'inner' && args[0] !== pair[0] && args[1] === pair[1]);
    const column: Bound =
      type === 'full' ? { kind: 'coalesce', type: args[0].type, args } : args[Number(showsRight)];
    return { name, column, inStar: true };
  });
  const rest = [...left, ...right].filter(({ name }) => !names.includes(name));
  return { columns: [...merged, ...rest], condition: logic('and', equalities) };
}
