import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Bound, BoundColumn } from '../plan/bound.js';
import { projected } from '../plan/plan-select.js';
import type { Plan, PlannedQuery } from '../plan/plan.js';
import type { SetOperation } from '../tree/query.js';
import { requireComparable, sharedModifier, unify } from './coercion.js';
import type { Validation } from './validation.js';

/** Casts the columns of some queries to the types that they have in common. */
export function combineTypes(
  validation: Validation,
  queries: readonly PlannedQuery[],
  construct: string,
): { inputs: PlannedQuery[]; columns: BoundColumn[] } {
  const [first] = queries;
  if (queries.some(({ columns }) => columns.length !== first.columns.length)) {
    throw new SydraError(
      SqlState.syntaxError,
      `each ${construct} query must have the same number of columns`,
    );
  }
  const unified: Bound[][] = first.columns.map((_, i) =>
    unify(
      validation,
      queries.map(({ columns }) => validation.untyped(columns[i])),
      construct,
    ),
  );
  const inputs = queries.map(({ plan }, side) =>
    projected(
      plan,
      unified.map((each) => ({
        column: validation.newColumn(each[side].type),
        expression: each[side],
      })),
    ),
  );
  return {
    inputs,
    columns: unified.map((each, i) => ({
      ...validation.newColumn(each[0].type, first.columns[i].name),
      modifier: sharedModifier(each),
    })),
  };
}

export function planSetOperation(
  validation: Validation,
  { operator, all }: SetOperation,
  left: PlannedQuery,
  right: PlannedQuery,
): PlannedQuery {
  const { inputs, columns } = combineTypes(validation, [left, right], operator.toUpperCase());
  if (operator !== 'union' || !all) columns.forEach(requireComparable);
  const plan: Plan =
    operator === 'union'
      ? { kind: 'append', inputs, columns }
      : { kind: 'compare', inputs, columns, keep: operator === 'except' ? 'left' : 'common', all };
  return {
    plan: operator === 'union' && !all ? { kind: 'distinct', input: plan, keys: columns } : plan,
    columns,
  };
}
