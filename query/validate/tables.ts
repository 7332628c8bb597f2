import { SqlState, SydraError } from '../../catalog/errors.js';
import {
  kindOf,
  type MaterializedView,
  type RelationDefinition,
  type ViewDefinition,
} from '../../catalog/relation.js';
import type { SystemRelation } from '../../catalog/system/system-catalog.js';
import { type ColumnDefinition, columnType, type TableDefinition } from '../../catalog/table.js';
import type { BoundColumn } from '../plan/bound.js';
import { NO_PUSHDOWN, type Plan, type PlannedQuery, type PlanOf } from '../plan/plan.js';
import { outputOf } from '../plan/traversal.js';
import { parseQuery } from '../sql/parse.js';
import type { Alias, TableReference } from '../tree/query.js';
import { bindIncremental } from '../views/incremental.js';
import { bindPoints } from './metrics.js';
import { validateQuery } from './query.js';
import { findSystemRelation, findUserRelation, undefinedRelation } from './relation-names.js';
import {
  aliased,
  type Relation,
  type ScopeColumn,
  scopeColumns,
  type Surroundings,
  TOP_LEVEL,
} from './scope.js';
import type { Validation } from './validation.js';

/** The rows of a FROM clause, and the names by which expressions see them. */
export interface BoundFrom {
  readonly plan: Plan;
  readonly relations: readonly Relation[];
}

export function bindTable(
  validation: Validation,
  reference: TableReference,
  surroundings: Surroundings,
): BoundFrom {
  const { options } = validation;
  const { path, alias } = reference;
  const common = path.length === 1 ? surroundings.commonTables.get(path[0]) : undefined;
  if (common !== undefined) {
    const { plan, columns } = common(surroundings, reference.span);
    return {
      plan,
      relations: [aliased(alias ?? { name: path[0], columns: [] }, scopeColumns(columns))],
    };
  }
  if (validation.language === 'sydraql') return bindPoints(validation, reference);

  // Inside a view, a name means what it did when the view was made.
  const known = validation.viewSources?.find(({ written }) => written === path.join('.'));
  const system = known === undefined ? findSystemRelation(reference, options) : undefined;
  if (system !== undefined) return bindSystem(validation, system, alias);
  const relation =
    known === undefined
      ? findUserRelation(reference, options)
      : options.definitions.relationById(known.relationId);
  if (relation === undefined) throw undefinedRelation(reference, options);

  const { plan, columns } = bindRelation(validation, relation);
  validation.noteSource(path.join('.'), relation);
  const visible = known?.columns.flatMap(({ id, name }) =>
    columns.flatMap((each, i) =>
      relation.columns[i].id === id ? [{ ...each, name, inStar: true }] : [],
    ),
  );
  return { plan, relations: [relationOf(validation, reference, relation, visible ?? columns)] };
}

/** A table or view under its alias, or else under each way to write its name. */
export function relationOf(
  { context }: Validation,
  { path, alias }: TableReference,
  relation: RelationDefinition,
  columns: readonly ScopeColumn[],
): Relation {
  const key =
    relation.kind === 'table' && relation.key !== 'series' && relation.key?.primary
      ? relation.key.columnIds
      : [];
  const primaryKey = columns
    .map(({ column }) => column)
    .filter((each) => each.kind === 'column' && key.includes(each.origin?.columnId ?? 0));
  if (alias !== null) return { ...aliased(alias, columns), primaryKey };
  const { name } = relation;
  const names = [
    name,
    path[path.length - 1],
    path.join('.'),
    `public.${name}`,
    `${context.database}.public.${name}`,
  ];
  return { names, columns, primaryKey };
}

export function scanOf(validation: Validation, table: TableDefinition): PlanOf<'scan'> {
  const columns = table.columns.map((definition) => ({
    column: storedColumn(validation, table.id, definition),
    // Rows are not in order of such a time, so the optimizer must take it for any other field.
    definition:
      table.hasOutlyingTimes && definition.role === 'time'
        ? ({ ...definition, role: 'field' } as const)
        : definition,
  }));
  return {
    kind: 'scan',
    table,
    columns,
    locator: [],
    pushdown: NO_PUSHDOWN,
    direction: 'forward',
    limitPerSeries: Infinity,
  };
}

function storedColumn(
  validation: Validation,
  relationId: number,
  definition: ColumnDefinition,
): BoundColumn {
  const { slot, type, name } = validation.newColumn(columnType(definition), definition.name);
  const origin = { relationId, columnId: definition.id };
  return {
    kind: 'column',
    type,
    args: [],
    slot,
    name,
    origin,
    stored: definition,
    modifier: definition.typeModifier,
  };
}

/** The columns are in the order of the definition's. */
export function bindRelation(
  validation: Validation,
  relation: RelationDefinition,
): { plan: Plan; columns: ScopeColumn[] } {
  if (relation.kind === 'view') return bindView(validation, relation);
  const scan = scanOf(validation, relation);
  if (relation.view?.populated === false) validation.unpopulated ??= relation.name;
  const { plan, columns: own } = relation.view?.progress
    ? bindIncremental(validation, relation, scan)
    : { plan: scan, columns: outputOf(scan) };
  const { starLimits } = validation.options;
  const starLimit = starLimits.get(relation.id) ?? relation.nextColumnId;
  starLimits.set(relation.id, starLimit);
  const columns = own.map((column, i) => {
    const { id, name, role } = relation.columns[i];
    return { name, column, role, inStar: id < starLimit };
  });
  return { plan, columns };
}

export function viewQuery(
  validation: Validation,
  view: ViewDefinition | MaterializedView,
): PlannedQuery {
  return validation.withinView(view, () =>
    validateQuery(validation, parseQuery(view.sql), TOP_LEVEL),
  );
}

function bindView(
  validation: Validation,
  view: ViewDefinition,
): { plan: Plan; columns: ScopeColumn[] } {
  const { plan, columns } = viewQuery(validation, view);
  const own = view.columns.map(({ id, name }, i) => ({
    ...columns[i],
    name,
    origin: { relationId: view.id, columnId: id },
  }));
  return { plan, columns: scopeColumns(own) };
}

function bindSystem(
  validation: Validation,
  relation: SystemRelation,
  alias: Alias | null,
): BoundFrom {
  const columns = relation.columns.map(({ name, type }, position) => ({
    column: validation.newColumn(type, name),
    position,
  }));
  const visible = scopeColumns(columns.map(({ column }) => column));
  const names = [relation.name, `${relation.schema}.${relation.name}`];
  return {
    plan: { kind: 'systemScan', relation, columns },
    relations: [alias === null ? { names, columns: visible } : aliased(alias, visible)],
  };
}

export function requireTable(relation: RelationDefinition): TableDefinition {
  if (relation.kind === 'table') return relation;
  throw new SydraError(SqlState.wrongObjectType, `"${relation.name}" is not a table`);
}

/** For a statement that changes rows, which of a materialized view only a refresh may. */
export function requireBaseTable(relation: RelationDefinition): TableDefinition {
  if (kindOf(relation) !== 'materialized view') return requireTable(relation);
  throw new SydraError(
    SqlState.wrongObjectType,
    `cannot change materialized view "${relation.name}"`,
  );
}
