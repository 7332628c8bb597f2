import { type Span, SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { INT8 } from '../../catalog/types/integers.js';
import type { Slot } from '../plan/bound.js';
import type { Plan, PlannedQuery } from '../plan/plan.js';
import { inputsOf } from '../plan/traversal.js';
import { type CommonTable, type SetOperation, UNNAMED } from '../tree/query.js';
import { requireComparable } from './coercion.js';
import { bindWith, type CommonReader, readerColumns, withName } from './common-tables.js';
import { validateQuery } from './query.js';
import type { Surroundings } from './scope.js';
import { combineTypes, planSetOperation } from './set-operations.js';
import type { Validation } from './validation.js';

/** A query of WITH RECURSIVE, which may or may not read itself. */
export function validateRecursive(
  validation: Validation,
  table: CommonTable,
  outer: Surroundings,
): PlannedQuery {
  const { name } = table;
  const refusing = (surroundings: Surroundings, problem: string): Surroundings =>
    withName(surroundings, name, (_, span) => {
      throw invalidReference(name, problem, span);
    });
  const [query, clause] =
    table.query.kind === 'with' ? [table.query.body, table.query.with] : [table.query, null];
  const inner = bindWith(validation, clause, refusing(outer, 'must not appear within a subquery'));
  const isHidden = clause?.tables.some((each) => each.name === name) ?? false;
  if (isHidden) return validateQuery(validation, query, inner);
  if (query.kind === 'select' && query.from?.kind === 'subquery' && query.from.alias === UNNAMED) {
    return validateQuery(
      validation,
      query,
      withName(inner, name, (_, span) => {
        throw unsupported('ORDER BY, LIMIT or OFFSET in a recursive query', span);
      }),
    );
  }
  if (query.kind !== 'setOperation' || query.operator !== 'union') {
    const problem = 'needs the form non-recursive-term UNION [ALL] recursive-term';
    return validateQuery(validation, query, refusing(inner, problem));
  }

  const base = validateQuery(
    validation,
    query.left,
    refusing(inner, 'must not appear within its non-recursive term'),
  );
  const round = validation.newColumn(INT8);
  const { subqueryDepth } = validation;
  let references = 0;
  const reader: CommonReader = (_, span) => {
    if (++references > 1) throw invalidReference(name, 'must not appear more than once', span);
    if (validation.subqueryDepth > subqueryDepth)
      throw invalidReference(name, 'must not appear within a subquery', span);
    const columns = readerColumns(validation, table, base);
    return { plan: { kind: 'workTable', key: round.slot, columns }, columns };
  };
  const recursing = { ...withName(inner, name, reader), rounds: [...inner.rounds, round] };
  const step = validateQuery(validation, query.right, recursing, true);
  if (references === 0) return planSetOperation(validation, query, base, step);
  checkPlace(table, step.plan, round.slot);
  return planRecursion(validation, table, query, [base, step], round.slot);
}

function invalidReference(name: string, problem: string, span: Span): SydraError {
  const message = `recursive reference to query "${name}" ${problem}`;
  return new SydraError(SqlState.invalidRecursion, message, { span });
}

/** Refuses a reference to the last round's rows in a place where all rounds' would be meant. */
function checkPlace(table: CommonTable, plan: Plan, key: Slot): void {
  const reads = (step: Plan): boolean =>
    step.kind === 'workTable' ? step.key === key : inputsOf(step).some(reads);
  const readsInFrom = (step: Plan): boolean =>
    step.kind === 'workTable'
      ? step.key === key
      : step.kind !== 'project' && inputsOf(step).some(readsInFrom);
  const refuseIf = (isWrong: boolean, place: string): void => {
    if (isWrong) throw invalidReference(table.name, `must not appear within ${place}`, table.span);
  };
  const inputs = inputsOf(plan).map(reads);
  if (plan.kind === 'join') {
    const isInner = plan.type === 'inner' || plan.type === (inputs[0] ? 'left' : 'right');
    refuseIf(!isInner && inputs.includes(true), 'an outer join');
  } else if (plan.kind === 'compare') {
    refuseIf(
      plan.all ? inputs.includes(true) : plan.keep === 'left' && inputs[1],
      plan.keep === 'left' ? 'EXCEPT' : 'INTERSECT',
    );
  } else if (plan.kind === 'aggregate') {
    refuseIf(plan.calls.length > 0 && readsInFrom(plan), 'a query with aggregate functions');
  }
  for (const input of inputsOf(plan).filter((_, i) => inputs[i])) checkPlace(table, input, key);
}

function planRecursion(
  validation: Validation,
  { name, span }: CommonTable,
  { all }: SetOperation,
  terms: readonly PlannedQuery[],
  key: Slot,
): PlannedQuery {
  const { inputs, columns } = combineTypes(validation, terms, 'UNION');
  const [{ columns: first }] = terms;
  const widened = columns.findIndex(({ type }, i) => type !== first[i].type);
  if (widened >= 0) {
    throw new SydraError(
      SqlState.datatypeMismatch,
      `recursive query "${name}" column ${widened + 1} has type ${first[widened].type.displayName} ` +
        `in non-recursive term but type ${columns[widened].type.displayName} overall`,
      { span, hint: 'Cast the output of the non-recursive term to the correct type.' },
    );
  }
  if (!all) columns.forEach(requireComparable);
  return { plan: { kind: 'recursive', inputs, columns, key, all }, columns };
}
