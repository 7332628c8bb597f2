// Roles, owners and grants, in the catalog's terms.
import type { DatabaseDefinition, RelationDefinition } from '../relation.js';
import { findRole, type RoleDefinition, RoleId } from '../role.js';
import { derivedOid, type NamedObject } from './built-in-objects.js';
import type { ClassEntry } from './relation-entries.js';
import type { CatalogSource } from './source.js';

export interface RoleEntry extends NamedObject {
  readonly definition: RoleDefinition;
}

/** A trusted client under a name that no role has is listed too, with the rights that it has. */
export function rolesOf({ definitions, user, roleId }: CatalogSource): RoleEntry[] {
  const listed = definitions.roles().filter(({ id }) => id !== RoleId.public);
  const entries = listed.map((definition) => ({
    oid: definition.id,
    name: definition.name,
    definition,
  }));
  const definition = listed.find(({ id }) => id === roleId);
  if (definition === undefined || findRole(definitions, user)) return entries;
  return [...entries, { oid: derivedOid(user), name: user, definition }];
}

/** The table or view that a class is or belongs to; none for the system's own. */
export function relationBehind(entry: ClassEntry): RelationDefinition | undefined {
  return entry.table ?? entry.view ?? entry.index?.on.table ?? entry.sequence?.column.owner.table;
}

export function ownerIdOf(entry: ClassEntry): number {
  return relationBehind(entry)?.ownerId ?? RoleId.superuser;
}

export function roleName({ definitions }: CatalogSource, roleId: number): string {
  return definitions.roles().find(({ id }) => id === roleId)?.name ?? String(roleId);
}

/** In the order that an `aclitem` has them. */
const LETTERS = { INSERT: 'a', SELECT: 'r', UPDATE: 'w', DELETE: 'd' } as const;

export interface Grantee {
  readonly role: RoleDefinition;
  readonly privileges: readonly (keyof typeof LETTERS)[];
}

/** The roles, other than its owner, that have been granted something on a table or view. */
export function granteesOf({ definitions, database }: CatalogSource, entry: ClassEntry): Grantee[] {
  if (!entry.table && !entry.view) return [];
  const databaseId = definitions.findDatabase(database)?.id ?? -1;
  return definitions.roles().flatMap((role) => {
    const privileges = (Object.keys(LETTERS) as Grantee['privileges']).filter(
      (privilege) => role.grants[entry.oid]?.[privilege] ?? role.grants[databaseId]?.[privilege],
    );
    return privileges.length === 0 || role.id === ownerIdOf(entry) ? [] : { role, privileges };
  });
}

function aclItem(
  source: CatalogSource,
  granteeId: number,
  letters: string,
  ownerId: number,
): string {
  const [grantee, owner] = [granteeId, ownerId].map((id) => {
    const name = id === RoleId.public ? '' : roleName(source, id);
    return /^\w*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
  });
  return `${grantee}=${letters}/${owner}`;
}

/** `relacl`, which is NULL while only the owner has rights. */
export function relationAcl(source: CatalogSource, entry: ClassEntry): string[] | null {
  const ownerId = ownerIdOf(entry);
  const items = granteesOf(source, entry).map(({ role, privileges }) =>
    aclItem(source, role.id, privileges.map((privilege) => LETTERS[privilege]).join(''), ownerId),
  );
  return items.length === 0 ? null : [aclItem(source, ownerId, 'arwdDxt', ownerId), ...items];
}

/** `datacl` */
export function databaseAcl(
  source: CatalogSource,
  { id, ownerId = RoleId.superuser }: DatabaseDefinition,
): string[] | null {
  const creators = source.definitions
    .roles()
    .filter((role) => role.id !== ownerId && role.grants[id]?.CREATE);
  if (creators.length === 0) return null;
  return [
    aclItem(source, RoleId.public, 'Tc', ownerId),
    aclItem(source, ownerId, 'CTc', ownerId),
    ...creators.map((role) => aclItem(source, role.id, 'C', ownerId)),
  ];
}
