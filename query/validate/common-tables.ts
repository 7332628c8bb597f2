import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import type { BoundColumn } from '../plan/bound.js';
import type { CommonPlan, PlannedQuery } from '../plan/plan.js';
import type { CommonTable, SetOperation, WithClause } from '../tree/query.js';
import { validateQuery } from './query.js';
import { aliased, scopeColumns, type Surroundings } from './scope.js';
import { combineTypes, planSetOperation } from './set-operations.js';
import type { Validation } from './validation.js';

/** Plans one use of a name from a WITH clause, given where that use is. */
export type CommonReader = (from: Surroundings, span: Span) => PlannedQuery;

export type CommonTables = ReadonlyMap<string, CommonReader>;

/** The surroundings, with the clause's names added. */
export function bindWith(
  validation: Validation,
  clause: WithClause | null,
  outer: Surroundings,
): Surroundings {
  let surroundings = outer;
  for (const [i, table] of (clause?.tables ?? []).entries()) {
    if (clause?.tables.slice(0, i).some(({ name }) => name === table.name)) {
      throw new SydraError(
        SqlState.duplicateAlias,
        `WITH query name "${table.name}" specified more than once`,
        { span: table.span },
      );
    }
    const before = validation.volatileCalls;
    const query = clause?.recursive
      ? validateRecursive(validation, table, surroundings)
      : validateQuery(validation, table.query, surroundings);
    const common: CommonPlan = {
      query,
      optimized: false,
      references: 0,
      materialized: table.materialized || validation.volatileCalls > before,
      parameters: outer.correlation?.captured.map(({ column }) => column) ?? [],
    };
    const names = namesOf(table, query.columns);
    surroundings = withName(surroundings, table.name, (from) => {
      common.references++;
      // A subquery that reads it depends on the outer values that it does.
      for (const parameter of common.parameters)
        from.correlation?.thread(parameter, outer.correlation);
      const columns = copyColumns(validation, query.columns, names);
      return { plan: { kind: 'commonScan', common, columns }, columns };
    });
  }
  return surroundings;
}

function withName(surroundings: Surroundings, name: string, reader: CommonReader): Surroundings {
  return { ...surroundings, commonTables: new Map(surroundings.commonTables).set(name, reader) };
}

function namesOf(table: CommonTable, columns: readonly BoundColumn[]): string[] {
  return aliased(table, scopeColumns(columns)).columns.map(({ name }) => name);
}

function copyColumns(
  validation: Validation,
  columns: readonly BoundColumn[],
  names: readonly string[],
): BoundColumn[] {
  return columns.map(({ type, modifier }, i) => ({
    ...validation.newColumn(type, names[i]),
    modifier,
  }));
}

function validateRecursive(
  validation: Validation,
  table: CommonTable,
  surroundings: Surroundings,
): PlannedQuery {
  const { name, query } = table;
  const invalid = (problem: string, span: Span): SydraError =>
    new SydraError(SqlState.invalidRecursion, `recursive reference to query "${name}" ${problem}`, {
      span,
    });
  const refusing = (problem: string): Surroundings =>
    withName(surroundings, name, (_, span) => {
      throw invalid(problem, span);
    });
  if (query.kind !== 'setOperation' || query.operator !== 'union') {
    return validateQuery(
      validation,
      query,
      refusing('needs the form non-recursive-term UNION [ALL] recursive-term'),
    );
  }

  const base = validateQuery(
    validation,
    query.left,
    refusing('must not appear within its non-recursive term'),
  );
  const { slot: key } = validation.newColumn(base.columns[0].type);
  const { subqueryDepth } = validation;
  let references = 0;
  const reader: CommonReader = (_, span) => {
    if (++references > 1) throw invalid('must not appear more than once', span);
    if (validation.subqueryDepth > subqueryDepth)
      throw invalid('must not appear within a subquery', span);
    const columns = copyColumns(validation, base.columns, namesOf(table, base.columns));
    return { plan: { kind: 'workTable', key, columns }, columns };
  };
  const step = validateQuery(validation, query.right, withName(surroundings, name, reader), true);
  return references === 0
    ? planSetOperation(validation, query, base, step)
    : planRecursion(validation, table, query, base, step, key);
}

function planRecursion(
  validation: Validation,
  { name, span }: CommonTable,
  { all }: SetOperation,
  base: PlannedQuery,
  step: PlannedQuery,
  key: number,
): PlannedQuery {
  const { inputs, columns } = combineTypes(validation, [base, step], 'UNION');
  const widened = columns.findIndex(({ type }, i) => type !== base.columns[i].type);
  if (widened < 0) return { plan: { kind: 'recursive', inputs, columns, key, all }, columns };
  throw new SydraError(
    SqlState.datatypeMismatch,
    `recursive query "${name}" column ${widened + 1} has type ${base.columns[widened].type.displayName} ` +
      `in non-recursive term but type ${columns[widened].type.displayName} overall`,
    { span, hint: 'Cast the output of the non-recursive term to the correct type.' },
  );
}
