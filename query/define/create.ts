import { isDeepStrictEqual } from 'node:util';
import { SqlState, SydraError } from '../../catalog/errors.js';
import {
  IDS_PER_RELATION,
  type ViewColumn,
  type ViewDefinition,
  type ViewSource,
} from '../../catalog/relation.js';
import { emptyTable, type TableDefinition, withColumn } from '../../catalog/table.js';
import type { BoundColumn } from '../plan/bound.js';
import type { ConstraintSpec, DefinitionOf, KeySpec, TableOption } from '../tree/definition.js';
import { validateQuery } from '../validate/query.js';
import { Validation } from '../validate/validation.js';
import { claimName, type Definer, newName, saveTable } from './definer.js';
import { dependsOn } from './drop.js';
import { listIn, withOptions } from './table-options.js';
import { addColumn, addConstraint, assignRoles, checkNewColumn } from './table-parts.js';

export function createTable(definer: Definer, statement: DefinitionOf<'createTable'>): string {
  const name = newName(definer, statement.name);
  if (claimName(definer, name, statement.ifNotExists)) {
    let table = emptyTable(definer.transaction.allocateIds(IDS_PER_RELATION), name);
    for (const column of statement.columns) table = addColumn(definer, table, column);
    for (const constraint of withoutRepeatedKeys(statement.constraints))
      table = addConstraint(definer, table, constraint);
    saveTable(definer, withRolesAndOptions(definer, table, statement.options));
  }
  return 'CREATE TABLE';
}

function withRolesAndOptions(
  definer: Definer,
  table: TableDefinition,
  options: readonly TableOption[],
): TableDefinition {
  const tags = options.filter(({ name }) => name === 'tags').flatMap(({ value }) => listIn(value));
  return withOptions(
    definer,
    assignRoles(definer, table, tags),
    options.filter(({ name }) => name !== 'tags'),
  );
}

/** A UNIQUE that has no name, and only says again what the primary key does, adds nothing. */
function withoutRepeatedKeys(constraints: readonly ConstraintSpec[]): readonly ConstraintSpec[] {
  const keys = constraints.filter((each) => each.kind === 'key');
  const kept = keys.find(({ form }) => form === 'primary') ?? keys[0];
  const repeats = (key: KeySpec): boolean =>
    key !== kept &&
    key.form === 'unique' &&
    key.name === null &&
    key.nullsDistinct === kept.nullsDistinct &&
    isDeepStrictEqual(key.columns, kept.columns);
  return constraints.filter((each) => each.kind !== 'key' || !repeats(each));
}

/** A query's columns as those of a new relation, the first of them under `names`. */
export function resultColumns(
  columns: readonly BoundColumn[],
  names: readonly string[],
): ViewColumn[] {
  if (names.length > columns.length)
    throw new SydraError(SqlState.syntaxError, 'too many column names were specified');
  const result: ViewColumn[] = [];
  for (const [i, { name: own, type, modifier }] of columns.entries()) {
    const name = names.at(i) ?? own;
    checkNewColumn(result, name, type);
    result.push({
      id: i + 1,
      name,
      typeOid: type.oid,
      ...(modifier !== undefined && { typeModifier: modifier }),
    });
  }
  return result;
}

export async function createTableAs(
  definer: Definer,
  statement: DefinitionOf<'createTableAs'>,
): Promise<string> {
  const { query, withData } = statement;
  const name = newName(definer, statement.name);
  const columns = resultColumns(
    validateQuery(definer.validation(), query).columns,
    statement.columnNames,
  );
  if (!claimName(definer, name, statement.ifNotExists)) return 'CREATE TABLE AS';
  let table = emptyTable(definer.transaction.allocateIds(IDS_PER_RELATION), name);
  for (const column of columns) table = withColumn(table, { ...column, role: 'field' });
  saveTable(definer, withRolesAndOptions(definer, table, statement.options));
  if (!withData) return 'CREATE TABLE AS';

  const { rowCount } = await definer.modify({
    kind: 'insert',
    with: null,
    table: { kind: 'table', path: ['public', name], alias: null, span: statement.name.span },
    columns: null,
    source: query,
    overriding: null,
    onConflict: null,
    returning: null,
  });
  return `SELECT ${rowCount}`;
}

/** The relations that a query has read, as they are now. */
export function sourcesIn(validation: Validation): ViewSource[] {
  return [...validation.sources].map(([writtenName, relation]) => ({
    written: writtenName,
    relationId: relation.id,
    columns: relation.columns.map(({ id, name: columnName }) => ({ id, name: columnName })),
    usedColumnIds: relation.columns
      .map(({ id }) => id)
      .filter((id) => validation.usedColumns.has(`${relation.id}.${id}`)),
  }));
}

export function createView(
  definer: Definer,
  { name: written, replace, columnNames, query, sql }: DefinitionOf<'createView'>,
): string {
  const { transaction, database } = definer;
  const name = newName(definer, written);
  const validation = definer.validation();
  const columns = resultColumns(validateQuery(validation, query).columns, columnNames);
  const sources = sourcesIn(validation);

  const old = replace ? transaction.definitions.findRelation(database, name) : undefined;
  if (old === undefined) claimName(definer, name);
  if (old?.kind === 'table')
    throw new SydraError(SqlState.wrongObjectType, `"${name}" is not a view`);
  const id = old?.id ?? transaction.allocateIds(IDS_PER_RELATION);
  const view: ViewDefinition = {
    ...old,
    kind: 'view',
    id,
    name,
    columns: columns.map((each, i) => ({ ...old?.columns.at(i), ...each })),
    sql,
    sources,
  };
  if (old !== undefined) checkReplacement(definer, old, view);
  transaction.define(database, view);
  return 'CREATE VIEW';
}

/** Other views rely on the columns that the old one had. */
function checkReplacement(definer: Definer, old: ViewDefinition, view: ViewDefinition): void {
  const changed = old.columns.find(
    ({ name, typeOid }, i) =>
      view.columns.at(i)?.name !== name || view.columns[i].typeOid !== typeOid,
  );
  if (changed !== undefined) {
    throw new SydraError(
      SqlState.invalidTableDefinition,
      `cannot drop, rename or change the type of view column "${changed.name}"`,
    );
  }
  if (dependsOn(definer.transaction.definitions, view, old.id)) {
    throw new SydraError(
      SqlState.invalidObjectDefinition,
      `view "${view.name}" would be defined by itself`,
    );
  }
}
