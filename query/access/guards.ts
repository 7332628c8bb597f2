import { SqlState, SydraError } from '../../catalog/errors.js';
import {
  type Definitions,
  kindOf,
  type RelationDefinition,
  sourcesOf,
} from '../../catalog/relation.js';
import { type Privilege, Rights, RoleId } from '../../catalog/role.js';
import type { Transaction } from '../../storage/store.js';
import type { ValidModification } from '../validate/modifications.js';
import type { Validation } from '../validate/validation.js';

export function denied(message: string): SydraError {
  return new SydraError(SqlState.insufficientPrivilege, message);
}

export function requirePrivilege(
  rights: Rights,
  privilege: Privilege,
  database: string,
  relation: RelationDefinition,
): void {
  if (!rights.has(privilege, database, relation))
    throw denied(`permission denied for ${kindOf(relation)} ${relation.name}`);
}

/** What it takes to write points to a table, which is made if it does not exist. */
export function requireIngestRights(
  definitions: Definitions,
  roleId: number,
  database: string,
  name: string,
): void {
  const rights = new Rights(definitions, roleId);
  const table = definitions.findRelation(database, name);
  if (table !== undefined) return requirePrivilege(rights, 'INSERT', database, table);
  if (rights.mayCreateByIngest(database)) return;
  throw denied(
    `permission denied to create table ${name}: it needs CREATE and INSERT on database ${database}`,
  );
}

/** A view reads its own sources with its owner's rights. */
function requireReadable(
  definitions: Definitions,
  rights: Rights,
  database: string,
  relation: RelationDefinition,
  seen: Set<number>,
): void {
  requirePrivilege(rights, 'SELECT', database, relation);
  const readsSources = relation.kind === 'view' || relation.view?.refresh === 'incremental';
  if (readsSources && !seen.has(relation.id)) checkViewReads(definitions, database, relation, seen);
}

export function checkViewReads(
  definitions: Definitions,
  database: string,
  view: RelationDefinition,
  seen = new Set<number>(),
): void {
  const owners = new Rights(definitions, view.ownerId ?? RoleId.superuser);
  for (const { relationId } of sourcesOf(view)) {
    const source = definitions.relationById(relationId);
    if (source !== undefined)
      requireReadable(definitions, owners, database, source, seen.add(view.id));
  }
}

/** Comes after a statement has been validated, and before any of it runs. */
export function checkReads({ sources, options: { definitions, context } }: Validation): void {
  if (sources.size === 0) return;
  const rights = new Rights(definitions, context.roleId);
  for (const relation of sources.values())
    requireReadable(definitions, rights, context.database, relation, new Set());
}

export function checkModification(validation: Validation, statement: ValidModification): void {
  const { definitions, context } = validation.options;
  const { table } = statement.rules;
  const needed: Privilege[] = [
    statement.kind === 'insert' ? 'INSERT' : statement.kind === 'update' ? 'UPDATE' : 'DELETE',
  ];
  if (statement.kind === 'insert' && typeof statement.onConflict !== 'string')
    needed.push('UPDATE', 'SELECT');

  const reads =
    statement.kind === 'insert'
      ? statement.returning !== null
      : table.columns.some(({ id }) => validation.usedColumns.has(`${table.id}.${id}`));
  if (reads) needed.push('SELECT');
  const rights = new Rights(definitions, context.roleId);
  for (const privilege of needed) requirePrivilege(rights, privilege, context.database, table);
  checkReads(validation);
}

/** The transaction, refusing each change of a definition that the role may not make. */
export function guarded(transaction: Transaction, roleId: number): Transaction {
  const rights = (): Rights => new Rights(transaction.definitions, roleId);
  const requireOwner = (object: { name: string; kind?: string; ownerId?: number }): void => {
    if (!rights().owns(object))
      throw denied(`must be owner of ${object.kind ?? 'database'} ${object.name}`);
  };
  const owner = roleId === RoleId.superuser ? {} : { ownerId: roleId };

  const checked: Partial<Transaction> = {
    define(database, definition) {
      const old = transaction.definitions.relationById(definition.id);
      if (old !== undefined) requireOwner(old);
      else if (!rights().has('CREATE', database))
        throw denied('permission denied for schema public');
      transaction.define(
        database,
        old === undefined ? { ...definition, ...owner } : { ...definition, ownerId: old.ownerId },
      );
    },
    drop(definition) {
      requireOwner(definition);
      transaction.drop(definition);
    },
    defineDatabase(definition) {
      const old = transaction.definitions.findDatabase(definition.name);
      if (old !== undefined) requireOwner(old);
      else if (!rights().mayCreateDatabases) throw denied('permission denied to create database');
      transaction.defineDatabase(old === undefined ? { ...definition, ...owner } : definition);
    },
    dropDatabase(definition) {
      requireOwner(definition);
      transaction.dropDatabase(definition);
    },
  };
  return new Proxy(transaction, {
    get(target, key: keyof Transaction) {
      const member: unknown = Reflect.get(checked, key) ?? Reflect.get(target, key);
      return typeof member === 'function' ? (member.bind(target) as unknown) : member;
    },
  });
}
