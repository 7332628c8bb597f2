import { SqlState, type SqlStateCode, SydraError } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import type { RelationDefinition } from '../../catalog/relation.js';
import type { TableDefinition } from '../../catalog/table.js';
import type { Transaction } from '../../storage/store.js';
import type { Run } from '../execute/run.js';
import type { Modified } from '../modify/modify.js';
import type { Modification } from '../tree/modification.js';
import type { RelationName } from '../tree/query.js';
import { ownName } from '../validate/relation-names.js';
import type { Validation } from '../validate/validation.js';

/** What a statement that changes definitions works with. */
export interface Definer {
  readonly database: string;
  readonly transaction: Transaction;
  /** Each sees what the statement has done so far. */
  validation(): Validation;
  withRun<T>(work: (run: Run) => Promise<T>): Promise<T>;
  modify(statement: Modification): Promise<Modified>;
  notice(message: string, code?: SqlStateCode): void;
  isInUse(database: string): boolean;
}

/** The indexes and sequences of a table, which share one set of names with tables and views. */
export function partNames({ key, indexes, columns }: TableDefinition): string[] {
  const keyNames = key === null || key === 'series' ? [] : [key.name];
  return [
    ...keyNames,
    ...indexes.map(({ name }) => name),
    ...columns.flatMap(({ sequence }) => sequence?.name ?? []),
  ];
}

/** `draft` is a table as it is about to be. */
export function isNameTaken(
  { transaction, database }: Definer,
  name: string,
  draft?: TableDefinition,
): boolean {
  const has = (relation: RelationDefinition): boolean =>
    relation.name === name ||
    (relation.kind === 'table' && relation.revision > 0 && partNames(relation).includes(name));
  return (
    (draft !== undefined && has(draft)) ||
    transaction.definitions.relations(database).some((each) => each.id !== draft?.id && has(each))
  );
}

/** `stem`, or else with the first number that makes it free. */
export function freeName(stem: string, isTaken: (name: string) => boolean): string {
  let name = stem;
  for (let number = 1; isTaken(name); number++) name = `${stem}${number}`;
  return name;
}

/** Returns false, with a notice, where IF NOT EXISTS makes a name that is taken no error. */
export function claimName(
  definer: Definer,
  name: string,
  ifNotExists = false,
  draft?: TableDefinition,
): boolean {
  if (Buffer.byteLength(name) > LIMITS.nameBytes) {
    throw new SydraError(
      SqlState.nameTooLong,
      `the name is longer than the limit of ${LIMITS.nameBytes} bytes`,
    );
  }
  if (!isNameTaken(definer, name, draft)) return true;
  if (!ifNotExists)
    throw new SydraError(SqlState.duplicateTable, `relation "${name}" already exists`);
  definer.notice(`relation "${name}" already exists, skipping`, SqlState.duplicateTable);
  return false;
}

/** The name for a new relation. */
export function newName(definer: Definer, name: RelationName): string {
  const { options } = definer.validation();
  const { catalog } = options.context;
  const { path, span } = name;
  const own = ownName(name, options);
  const denied = (whole: string): SydraError =>
    new SydraError(SqlState.insufficientPrivilege, `permission denied to create "${whole}"`, {
      span,
    });
  if (path.length > 1 && catalog.schemaExists(own.split('.')[0])) throw denied(own);
  const namesPublic = own !== path.join('.');
  const schema = namesPublic ? 'public' : catalog.searchPath.at(0);
  if (schema === 'public') return own;
  if (schema !== undefined) throw denied(`${schema}.${own}`);
  const message = 'no schema has been selected to create in';
  throw new SydraError(SqlState.invalidSchemaName, message, { span });
}

/** Stores a table that SQL has made or changed, and returns it as it is stored. */
export function saveTable(
  { transaction, database }: Definer,
  table: TableDefinition,
): TableDefinition {
  const saved = { ...table, revision: table.revision + 1 };
  transaction.define(database, saved);
  return saved;
}
