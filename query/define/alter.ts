import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { kindOf, type RelationDefinition } from '../../catalog/relation.js';
import type { TableDefinition } from '../../catalog/table.js';
import type { Alteration, AlterationOf, DefinitionOf } from '../tree/definition.js';
import { findUserRelation, ownName } from '../validate/relation-names.js';
import { requireBaseTable, requireTable } from '../validate/tables.js';
import {
  addFilledColumn,
  dropColumn,
  renameColumn,
  renameViewColumn,
  setDefault,
  setNotNull,
} from './alter-columns.js';
import { constrainRows } from './constrain-rows.js';
import { claimName, type Definer, saveTable } from './definer.js';
import { findObject } from './drop.js';
import { changeIndex } from './indexes.js';
import { saveLayout } from './layout.js';
import { withOptions } from './table-options.js';

export async function alter(
  definer: Definer,
  { object, name, ifExists, alterations }: DefinitionOf<'alter'>,
): Promise<string> {
  const { transaction } = definer;
  const { options } = definer.validation();
  // ALTER TABLE serves for a view too.
  const named = object === 'table' ? findUserRelation(name, options) : undefined;
  const kind = named === undefined ? object : kindOf(named);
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
    else if (relation.kind === 'view' && alteration.kind === 'renameColumn')
      renameViewColumn(definer, relation, alteration);
    else if (
      kind === 'table' ||
      (kind === 'materialized view' && /^(setOptions|renameColumn)$/.test(alteration.kind))
    )
      await alterTable(definer, requireTable(relation), alteration);
    else if (kind === 'materialized view') requireBaseTable(relation);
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
    case 'setOptions':
      return saveLayout(definer, table, withOptions(definer, table, alteration.options));
    case 'addColumn':
      return addFilledColumn(definer, table, alteration);
    case 'dropColumn':
      return dropColumn(definer, table, alteration);
    case 'renameColumn':
      return renameColumn(definer, table, alteration);
    case 'setDefault':
      return setDefault(definer, table, alteration);
    case 'setNotNull':
      return setNotNull(definer, table, alteration);
    case 'addConstraint':
      return constrainRows(definer, table, alteration.constraint);
    case 'dropConstraint':
      return dropConstraint(definer, table, alteration);
  }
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
