// How a transaction changes definitions, in either store.
import { SqlState, SydraError } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { DatabaseDefinition, RelationDefinition } from '../../catalog/relation.js';
import type { RoleDefinition } from '../../catalog/role.js';
import { concurrentChange, type Schema } from '../embedded/schema.js';
import type { Change } from './change-list.js';

export function checkRoomForRole(schema: Schema, { id }: RoleDefinition): void {
  // The list has PUBLIC too, which is no role of its own.
  if (schema.objectById(id) === undefined && schema.roles().length > LIMITS.roles)
    throw limitExceeded('the number of roles', LIMITS.roles);
}

export function checkRoomForDatabase(schema: Schema, definition: DatabaseDefinition): void {
  const others = schema.databases().filter(({ id }) => id !== definition.id);
  if (others.length >= LIMITS.databases)
    throw limitExceeded('the number of databases', LIMITS.databases);
}

/** The id of the database, which must exist and have room for the relation. */
export function placeRelation(
  schema: Schema,
  database: string,
  { id }: RelationDefinition,
): number {
  const databaseId = schema.findDatabase(database)?.id;
  if (databaseId === undefined)
    throw new SydraError(SqlState.invalidCatalogName, `database "${database}" does not exist`);
  if (
    schema.relationById(id) === undefined &&
    schema.relationCount(database) >= LIMITS.tablesPerDatabase
  )
    throw limitExceeded('the number of tables', LIMITS.tablesPerDatabase);
  return databaseId;
}

/** A copy of the store's schema with a transaction's changes made to it. */
export class SchemaOverlay {
  private copy: { schema: Schema; baseVersion: unknown; applied: number } | null = null;

  /**
   * Goes on from where it left off in `changes`. Raises `40001` if another transaction has changed
   * what one of them changes.
   */
  over(base: Schema, changes: readonly Change[]): Schema {
    if (this.copy?.baseVersion !== base.version)
      this.copy = { schema: base.copy(), baseVersion: base.version, applied: 0 };
    const { copy } = this;
    for (; copy.applied < changes.length; copy.applied++) {
      const change = changes[copy.applied];
      if (change.kind !== 'schema') continue;
      if (change.before && copy.schema.objectById(change.before.id) !== change.before)
        throw concurrentChange();
      copy.schema.apply(change.change);
    }
    return copy.schema;
  }

  /** For when changes have been taken back. */
  reset(): void {
    this.copy = null;
  }
}
