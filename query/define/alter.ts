import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import type { RelationDefinition } from '../../catalog/relation.js';
import { type ColumnDefinition, keyColumnsOf, type TableDefinition } from '../../catalog/table.js';
import { PhysicalPlanner } from '../execute/physical-plan.js';
import { TableWriter } from '../modify/table-writer.js';
import { outputOf } from '../plan/traversal.js';
import { parseExpression } from '../sql/parse.js';
import type { Alteration, ConstraintSpec, DefinitionOf } from '../tree/definition.js';
import { columnNamed } from '../validate/modifications.js';
import { findUserRelation, ownName } from '../validate/relation-names.js';
import { bindRowRules } from '../validate/row-rules.js';
import { requireTable, scanOf } from '../validate/tables.js';
import { claimName, type Definer, saveTable } from './definer.js';
import { dropDependents, findObject } from './drop.js';
import { changeIndex } from './indexes.js';
import {
  addColumn,
  addConstraint,
  assignRoles,
  printDefault,
  printOverRow,
} from './table-parts.js';

type AlterationOf<K extends Alteration['kind']> = Extract<Alteration, { kind: K }>;

export async function alter(
  definer: Definer,
  { object, name, ifExists, alterations }: DefinitionOf<'alter'>,
): Promise<string> {
  const { transaction } = definer;
  const { options } = definer.validation();
  // ALTER TABLE serves for a view too.
  const kind = object === 'table' ? (findUserRelation(name, options)?.kind ?? object) : object;
  const found = findObject(definer, kind, name, ifExists);
  for (const alteration of alterations) {
    const relation = found && transaction.definitions.relationById(found.id);
    if (relation === undefined) break;
    if (alteration.kind === 'rename')
      rename(
        definer,
        relation,
        kind === 'index' ? ownName(name, options) : null,
        alteration.newName,
      );
    else if (kind === 'table') await alterTable(definer, requireTable(relation), alteration);
    else throw unsupported(`this change of ${kind === 'index' ? 'an index' : 'a view'}`);
  }
  return `ALTER ${object.toUpperCase()}`;
}

function rename(
  definer: Definer,
  relation: RelationDefinition,
  index: string | null,
  name: string,
): void {
  claimName(definer, name);
  if (relation.kind === 'view') definer.transaction.define(definer.database, { ...relation, name });
  else
    saveTable(
      definer,
      index === null ? { ...relation, name } : changeIndex(relation, index, { name }),
    );
}

async function alterTable(
  definer: Definer,
  table: TableDefinition,
  alteration: Exclude<Alteration, { kind: 'rename' }>,
): Promise<unknown> {
  switch (alteration.kind) {
    case 'addColumn':
      return addFilledColumn(definer, table, alteration);
    case 'dropColumn':
      return dropColumn(definer, table, alteration);
    case 'renameColumn':
      return renameColumn(definer, table, alteration);
    case 'setDefault': {
      const column = columnNamed(table, alteration);
      if (column.identity)
        throw new SydraError(
          SqlState.syntaxError,
          `column "${column.name}" of relation "${table.name}" is an identity column`,
        );
      return saveTable(
        definer,
        changeColumn(table, column, { default: printDefault(definer, column, alteration.value) }),
      );
    }
    case 'setNotNull': {
      const column = columnNamed(table, alteration);
      if (
        !alteration.notNull &&
        table.key !== 'series' &&
        table.key?.primary &&
        keyColumnsOf(table).includes(column)
      ) {
        throw new SydraError(
          SqlState.invalidTableDefinition,
          `column "${column.name}" is in a primary key`,
        );
      }
      const changed = saveTable(
        definer,
        changeColumn(table, column, { notNull: alteration.notNull }),
      );
      return alteration.notNull && recheckRows(definer, table, changed);
    }
    case 'addConstraint':
      return constrainRows(definer, table, alteration.constraint);
    case 'dropConstraint':
      return dropConstraint(definer, table, alteration);
  }
}

export function changeColumn(
  table: TableDefinition,
  column: ColumnDefinition,
  change: Partial<ColumnDefinition>,
): TableDefinition {
  return {
    ...table,
    columns: table.columns.map((each) => (each === column ? { ...column, ...change } : each)),
  };
}

/** Adds a constraint to a table that may have rows. A key decides where rows lie, so they move. */
export async function constrainRows(
  definer: Definer,
  table: TableDefinition,
  constraint: ConstraintSpec,
): Promise<TableDefinition> {
  let changed = addConstraint(definer, table, constraint);
  if (constraint.kind === 'key') {
    changed = {
      ...assignRoles(definer, changed, []),
      storageId: definer.transaction.allocateIds(1),
      hasOutlyingTimes: undefined,
    };
  }
  changed = saveTable(definer, changed);
  await recheckRows(definer, table, changed);
  return requireTable(definer.transaction.definitions.relationById(table.id) ?? changed);
}

/** Holds the rows of `old` to the rules of `table`, and copies them if it has new storage. */
async function recheckRows(
  definer: Definer,
  old: TableDefinition,
  table: TableDefinition,
): Promise<void> {
  const validation = definer.validation();
  const planner = new PhysicalPlanner(validation.context);
  const plan = scanOf(validation, old);
  definer.transaction.relyOnAllRows(old);
  await definer.withRun(async (run) => {
    const writer = new TableWriter(
      bindRowRules(validation, table),
      planner,
      definer.transaction,
      run,
    );
    for await (const rows of planner.query({ plan, columns: outputOf(plan) })(run)) {
      await writer.check(rows);
      if (table.storageId !== old.storageId) await writer.insert(rows);
    }
  });
}

function checkFreeColumn(table: TableDefinition, name: string): void {
  if (!table.columns.some((each) => each.name === name)) return;
  throw new SydraError(
    SqlState.duplicateColumn,
    `column "${name}" of relation "${table.name}" already exists`,
  );
}

async function addFilledColumn(
  definer: Definer,
  old: TableDefinition,
  { column: spec, constraints, ifNotExists }: AlterationOf<'addColumn'>,
): Promise<void> {
  const { name, span } = spec;
  if (ifNotExists && old.columns.some((each) => each.name === name)) {
    return definer.notice(
      `column "${name}" of relation "${old.name}" already exists, skipping`,
      SqlState.duplicateColumn,
    );
  }
  checkFreeColumn(old, name);
  let table = saveTable(definer, addColumn(definer, old, spec));
  const column = columnNamed(table, spec);
  if (column.default !== undefined || column.notNull) {
    definer.transaction.relyOnAllRows(old);
    const target = { kind: 'table', path: ['public', table.name], alias: null, span } as const;
    const set = [{ name, span, value: { kind: 'default', span } as const }];
    await definer.modify({
      kind: 'update',
      with: null,
      table: target,
      set,
      from: null,
      where: null,
      returning: null,
    });
  }
  for (const constraint of constraints) table = await constrainRows(definer, table, constraint);
}

function dropColumn(
  definer: Definer,
  table: TableDefinition,
  { name, ifExists, cascade }: AlterationOf<'dropColumn'>,
): void {
  if (ifExists && !table.columns.some((each) => each.name === name)) {
    return definer.notice(`column "${name}" of relation "${table.name}" does not exist, skipping`);
  }
  const column = columnNamed(table, { name });
  const inKey = keyColumnsOf(table).includes(column);
  if (inKey && table.key === 'series')
    throw unsupported('dropping a tag or the time of a table that ingest made');
  dropDependents(definer, table, cascade, column);
  const uses = (part: number | string | undefined): boolean =>
    typeof part === 'string'
      ? reprint(definer, table, part).columnIds.includes(column.id)
      : part === column.id;
  saveTable(definer, {
    ...table,
    columns: table.columns.filter((each) => each !== column),
    key: inKey ? null : table.key,
    checks: table.checks.filter(({ columnIds }) => !columnIds.includes(column.id)),
    indexes: table.indexes.filter(
      ({ parts, where }) => !uses(where) && !parts.some(({ on }) => uses(on)),
    ),
  });
}

function reprint(
  definer: Definer,
  table: TableDefinition,
  sql: string,
  renamed = table,
): ReturnType<typeof printOverRow> {
  return printOverRow(
    definer,
    table,
    'a definition',
    (binder) => binder.bind(parseExpression(sql)),
    renamed,
  );
}

function renameColumn(
  definer: Definer,
  table: TableDefinition,
  { name, newName }: AlterationOf<'renameColumn'>,
): void {
  const column = columnNamed(table, { name });
  checkFreeColumn(table, newName);
  const renamed = changeColumn(table, column, { name: newName, ingestKey: undefined });
  const anew = (sql: string): string => reprint(definer, table, sql, renamed).text;
  saveTable(definer, {
    ...renamed,
    checks: table.checks.map((check) => ({ ...check, expression: anew(check.expression) })),
    indexes: table.indexes.map((index) => ({
      ...index,
      parts: index.parts.map((part) =>
        typeof part.on === 'string' ? { ...part, on: anew(part.on) } : part,
      ),
      where: index.where && anew(index.where),
    })),
  });
}

function dropConstraint(
  definer: Definer,
  table: TableDefinition,
  { name, ifExists }: AlterationOf<'dropConstraint'>,
): void {
  const { key } = table;
  const isKey = key !== 'series' && key?.name === name && key.constraintId !== null;
  const checks = table.checks.filter((check) => check.name !== name);
  const missing = `constraint "${name}" of relation "${table.name}" does not exist`;
  if (isKey || checks.length < table.checks.length)
    saveTable(definer, { ...table, key: isKey ? null : key, checks });
  else if (ifExists) definer.notice(`${missing}, skipping`);
  else throw new SydraError(SqlState.undefinedObject, missing);
}
