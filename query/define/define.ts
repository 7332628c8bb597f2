import { SqlState, SydraError } from '../../catalog/errors.js';
import type { DatabaseDefinition } from '../../catalog/relation.js';
import { DEFAULT_DATABASE } from '../../catalog/table.js';
import type { Definition, DefinitionOf } from '../tree/definition.js';
import { ownName, requireUserRelation } from '../validate/relation-names.js';
import { requireTable } from '../validate/tables.js';
import { createMaterializedView, refresh } from '../views/materialized.js';
import { alter } from './alter.js';
import { createTable, createTableAs, createView } from './create.js';
import { type Definer, saveTable } from './definer.js';
import { drop, findObject, truncate } from './drop.js';
import { changeIndex, createIndex } from './indexes.js';
import { withDownsampling } from './policies.js';
import { createExtension, createSeriesType } from './series-type.js';

/** Carries out a statement that changes what exists, and returns its command tag. */
export async function define(definer: Definer, statement: Definition): Promise<string> {
  switch (statement.kind) {
    case 'createDatabase':
      return createDatabase(definer, statement.name);
    case 'dropDatabase':
      return dropDatabase(definer, statement);
    case 'createTable':
      return createTable(definer, statement);
    case 'createTableAs':
      return createTableAs(definer, statement);
    case 'createView':
      return createView(definer, statement);
    case 'createMaterializedView':
      return createMaterializedView(definer, statement);
    case 'refresh':
      return refresh(definer, statement);
    case 'createSeriesType':
      return createSeriesType(definer, statement);
    case 'setDownsampling': {
      const table = requireTable(requireUserRelation(statement.name, definer.validation().options));
      saveTable(definer, withDownsampling(table, statement.tiers));
      if (statement.tiers.length > 0 && table.checks.length > 0)
        definer.notice(
          `downsampled rows hold means, which are not held to the checks of "${table.name}"`,
        );
      return 'ALTER TIMESERIES TYPE';
    }
    case 'createExtension':
      return createExtension(definer, statement);
    case 'createIndex':
      return createIndex(definer, statement);
    case 'alter':
      return alter(definer, statement);
    case 'drop':
      return drop(definer, statement);
    case 'truncate':
      return truncate(definer, statement);
    case 'comment':
      comment(definer, statement);
      return 'COMMENT';
  }
}

function createDatabase({ transaction }: Definer, name: string): string {
  if (transaction.definitions.findDatabase(name))
    throw new SydraError(SqlState.duplicateDatabase, `database "${name}" already exists`);
  transaction.defineDatabase({ id: transaction.allocateIds(1), name });
  return 'CREATE DATABASE';
}

function requireDatabase({ transaction }: Definer, name: string): DatabaseDefinition {
  const database = transaction.definitions.findDatabase(name);
  if (database === undefined)
    throw new SydraError(SqlState.invalidCatalogName, `database "${name}" does not exist`);
  return database;
}

function dropDatabase(definer: Definer, { name, ifExists }: DefinitionOf<'dropDatabase'>): string {
  const inUse = (message: string): SydraError => new SydraError(SqlState.objectInUse, message);
  if (name === definer.database) throw inUse('cannot drop the currently open database');
  if (name === DEFAULT_DATABASE) throw inUse('cannot drop the default database');
  if (definer.isInUse(name)) throw inUse(`database "${name}" is being accessed by other users`);
  if (ifExists && !definer.transaction.definitions.findDatabase(name))
    definer.notice(`database "${name}" does not exist, skipping`);
  else definer.transaction.dropDatabase(requireDatabase(definer, name));
  return 'DROP DATABASE';
}

function comment(definer: Definer, { object, name, member, text }: DefinitionOf<'comment'>): void {
  const { transaction, database } = definer;
  const { options } = definer.validation();
  const change = { comment: text ?? undefined };
  const onMember = <T extends { readonly name: string }>(
    members: readonly T[],
    code: typeof SqlState.undefinedColumn | typeof SqlState.undefinedObject,
  ): T[] => {
    if (!members.some((each) => each.name === member))
      throw new SydraError(
        code,
        `${object} "${member}" of relation "${name.path.join('.')}" does not exist`,
      );
    return members.map((each) => (each.name === member ? { ...each, ...change } : each));
  };
  if (object === 'database')
    return transaction.defineDatabase({ ...requireDatabase(definer, name.path[0]), ...change });

  const relation =
    object === 'column' || object === 'constraint'
      ? requireUserRelation(name, options)
      : findObject(definer, object, name, false);
  if (relation?.kind === 'view' && object !== 'constraint') {
    const changed =
      object === 'column'
        ? { columns: onMember(relation.columns, SqlState.undefinedColumn) }
        : change;
    return transaction.define(database, { ...relation, ...changed });
  }
  if (relation === undefined) return;
  const table = requireTable(relation);
  if (object === 'index') saveTable(definer, changeIndex(table, ownName(name, options), change));
  else if (object === 'column')
    saveTable(definer, { ...table, columns: onMember(table.columns, SqlState.undefinedColumn) });
  else if (object !== 'constraint') saveTable(definer, { ...table, ...change });
  else if (table.key !== 'series' && table.key?.name === member)
    saveTable(definer, changeIndex(table, member, change));
  else saveTable(definer, { ...table, checks: onMember(table.checks, SqlState.undefinedObject) });
}
