import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import type { ColumnDefinition, TableDefinition } from '../../catalog/table.js';
import { FLOAT8 } from '../../catalog/types/index.js';
import { LOCATOR_COLUMNS } from '../../storage/store.js';
import { type Bound, type BoundColumn, slotsOf } from '../plan/bound.js';
import { filtered } from '../plan/plan-select.js';
import type { Assignment, Plan, PlannedQuery } from '../plan/plan.js';
import { outputOf } from '../plan/traversal.js';
import type { ColumnName, Delete, Modification, SetClause, Update } from '../tree/modification.js';
import { bindWith } from './common-tables.js';
import { ExpressionBinder } from './expressions.js';
import { validateInsert, type ValidInsert } from './insert.js';
import { joinTo } from './joins.js';
import { requireUserRelation } from './relation-names.js';
import { assignTo, bindRowRules, defaultOf, type RowRules } from './row-rules.js';
import { type Relation, Scope, type Surroundings, TOP_LEVEL } from './scope.js';
import { bindRelation, type BoundFrom, relationOf, requireBaseTable } from './tables.js';
import { Targets } from './targets.js';
import type { Validation } from './validation.js';

/** The new value of each of a table's columns. */
export interface NewRow {
  readonly values: readonly Bound[];
  /** Whether a tag or the time may change, and with it the row's place in storage. */
  readonly moves: boolean;
}

/** What all three statements have. Expressions see the row that is changed as `row`. */
export interface ValidTarget {
  readonly rules: RowRules;
  readonly row: readonly BoundColumn[];
  readonly returning: readonly Assignment[] | null;
}

export interface ValidChange extends ValidTarget {
  readonly kind: 'update' | 'delete';
  /** The rows to change, each once. Their last columns are the locator. */
  readonly source: PlannedQuery;
  readonly newRow: NewRow | null;
}

export type ValidModification = ValidInsert | ValidChange;

/** The table that a statement changes, as its expressions see it. */
export interface Target {
  readonly table: TableDefinition;
  readonly scan: Plan;
  readonly relation: Relation;
  readonly row: readonly BoundColumn[];
  readonly surroundings: Surroundings;
}

export function validateModification(
  validation: Validation,
  statement: Modification,
): ValidModification {
  const surroundings = bindWith(validation, statement.with, TOP_LEVEL);
  const table = requireUserRelation(statement.table, validation.options);
  if (table.kind === 'view')
    throw unsupported(`${statement.kind.toUpperCase()} on a view`, statement.table.span);
  const { plan: scan, columns } = bindRelation(validation, requireBaseTable(table));
  const target = {
    table,
    scan,
    relation: relationOf(validation, statement.table, table, columns),
    row: outputOf(scan),
    surroundings,
  };
  return statement.kind === 'insert'
    ? validateInsert(validation, statement, target)
    : validateChange(validation, statement, target);
}

function validateChange(
  validation: Validation,
  statement: Update | Delete,
  target: Target,
): ValidChange {
  const { table, scan, relation, row, surroundings } = target;
  const locator = newLocator(validation);
  let from: BoundFrom = {
    plan: scan.kind === 'scan' ? { ...scan, locator } : scan,
    relations: [relation],
  };
  if (statement.from !== null) {
    from = joinTo(
      validation,
      from,
      { type: 'inner', right: statement.from, on: null, using: [], alias: null },
      surroundings,
    );
  }
  const scope = new Scope(from.relations, surroundings);
  const where =
    statement.where &&
    ExpressionBinder.forClause(validation, scope, 'WHERE').condition(statement.where, 'WHERE');
  const returning = bindReturning(validation, statement, scope);
  const newRow =
    statement.kind === 'update' ? bindSet(validation, statement.set, target, scope) : null;

  let plan = filtered(from.plan, where);
  if (statement.from !== null) plan = { kind: 'distinct', input: plan, keys: locator };
  const used = slotsOf([
    ...(newRow?.values ?? []),
    ...(returning ?? []).map(({ expression }) => expression),
  ]);
  const columns = [...outputOf(plan).filter(({ slot }) => used.has(slot)), ...locator];
  return {
    kind: statement.kind,
    rules: bindRowRules(validation, table),
    row,
    returning,
    source: { plan, columns },
    newRow,
  };
}

export function newLocator(validation: Validation): BoundColumn[] {
  return Array.from({ length: LOCATOR_COLUMNS }, (_, i) =>
    validation.newColumn(FLOAT8, `locator${i + 1}`),
  );
}

export function bindReturning(
  validation: Validation,
  { returning }: Modification,
  scope: Scope,
): Assignment[] | null {
  return (
    returning &&
    new Targets(ExpressionBinder.forClause(validation, scope, 'RETURNING'), returning).list
  );
}

export function columnNamed(
  table: TableDefinition,
  { name, span }: Pick<ColumnName, 'name'> & Partial<ColumnName>,
): ColumnDefinition {
  const column = table.columns.find((each) => each.name === name);
  if (column !== undefined) return column;
  throw new SydraError(
    SqlState.undefinedColumn,
    `column "${name}" of relation "${table.name}" does not exist`,
    { span },
  );
}

export function bindSet(
  validation: Validation,
  clauses: readonly SetClause[],
  { table, row }: Target,
  scope: Scope,
): NewRow {
  const binder = ExpressionBinder.forClause(validation, scope, 'UPDATE');
  const assigned = new Map<ColumnDefinition, Bound>();
  for (const clause of clauses) {
    const column = columnNamed(table, clause);
    const isDefault = clause.value.kind === 'default';
    if (assigned.has(column))
      throw new SydraError(
        SqlState.syntaxError,
        `multiple assignments to same column "${column.name}"`,
      );
    if (column.identity === 'always' && !isDefault) {
      throw new SydraError(
        SqlState.generatedAlways,
        `column "${column.name}" can only be updated to DEFAULT`,
      );
    }
    assigned.set(
      column,
      isDefault
        ? defaultOf(validation, column)
        : assignTo(validation, binder.bind(clause.value), column),
    );
  }
  return {
    values: table.columns.map((column, i) => assigned.get(column) ?? row[i]),
    moves: [...assigned.keys()].some(({ role }) => role !== 'field'),
  };
}
