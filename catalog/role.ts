import type { Definitions, RelationDefinition } from './relation.js';

export const TABLE_PRIVILEGES = ['SELECT', 'INSERT', 'UPDATE', 'DELETE'] as const;

export type Privilege = (typeof TABLE_PRIVILEGES)[number] | 'CREATE';

/** On a database, a privilege holds for all of its tables, but for those that say `false` of it. */
export type Grant = Readonly<Partial<Record<Privilege, boolean>>>;

export interface RoleDefinition {
  readonly id: number;
  readonly name: string;
  readonly superuser?: boolean;
  readonly login?: boolean;
  readonly createDatabase?: boolean;
  /** The password's SCRAM verifier, in PostgreSQL's text form. */
  readonly verifier?: string;
  readonly memberOf: readonly number[];
  /** By the id of a database or a relation. */
  readonly grants: Readonly<Record<number, Grant | undefined>>;
}

export const SUPERUSER = 'sydra';

/** With the OIDs that PostgreSQL has for them. `public` stands for everyone, and is never listed. */
export const RoleId = { public: 0, superuser: 10, readAll: 6181, writeAll: 6182 } as const;

export const BUILT_IN_ROLES: readonly RoleDefinition[] = [
  { id: RoleId.public, name: 'public', memberOf: [], grants: {} },
  {
    id: RoleId.superuser,
    name: SUPERUSER,
    superuser: true,
    login: true,
    createDatabase: true,
    memberOf: [],
    grants: {},
  },
  { id: RoleId.readAll, name: 'pg_read_all_data', memberOf: [], grants: {} },
  { id: RoleId.writeAll, name: 'pg_write_all_data', memberOf: [], grants: {} },
];

/** Ids below 16384 are never given to users' objects. */
const FIRST_TOKEN_ROLE_ID = 9001;

/** What a bearer token's scopes make of its holder. They own nothing, and are never listed. */
export const TOKEN_ROLES: readonly RoleDefinition[] = [
  { name: 'sydra.read', memberOf: [RoleId.readAll] },
  { name: 'sydra.write', memberOf: [RoleId.writeAll] },
  { name: 'sydra.read sydra.write', memberOf: [RoleId.readAll, RoleId.writeAll] },
].map((role, i) => ({ ...role, id: FIRST_TOKEN_ROLE_ID + i, grants: {} }));

export function findRole(definitions: Definitions, name: string): RoleDefinition | undefined {
  return definitions.roles().find((role) => role.name === name);
}

/** What one role may do, by its own grants and those of every role that it is a member of. */
export class Rights {
  readonly superuser: boolean;
  private readonly roles: RoleDefinition[];

  /** A role that has been dropped may do nothing. */
  constructor(
    private readonly definitions: Definitions,
    readonly roleId: number,
  ) {
    const tokenRole = TOKEN_ROLES.find(({ id }) => id === roleId);
    const all = tokenRole ? [...definitions.roles(), tokenRole] : definitions.roles();
    const own = all.find(({ id }) => id === roleId);
    const ids = new Set(own === undefined ? [] : [roleId, RoleId.public]);
    for (const id of ids)
      for (const group of all.find((role) => role.id === id)?.memberOf ?? []) ids.add(group);
    this.roles = all.filter(({ id }) => ids.has(id));
    this.superuser = own?.superuser ?? false;
  }

  get mayCreateDatabases(): boolean {
    return (
      this.superuser || this.roles.some((role) => role.id === this.roleId && role.createDatabase)
    );
  }

  /** Whether a write over HTTP may make the tables, and the database, that it names. */
  mayCreateByIngest(database: string): boolean {
    if (TOKEN_ROLES.some(({ id }) => id === this.roleId)) return this.isMemberOf(RoleId.writeAll);
    return this.has('CREATE', database) && this.has('INSERT', database);
  }

  isMemberOf(roleId: number): boolean {
    return this.roles.some(({ id }) => id === roleId);
  }

  owns({ ownerId = RoleId.superuser }: { readonly ownerId?: number }): boolean {
    return this.superuser || this.isMemberOf(ownerId);
  }

  /** Without a relation: on the database, and so on the tables that it does not have yet. */
  has(privilege: Privilege, database: string, relation?: RelationDefinition): boolean {
    const owner = this.definitions.findDatabase(database);
    if (this.superuser || (relation && this.owns(relation))) return true;
    if (owner === undefined) return false;
    if (
      privilege === 'CREATE'
        ? this.owns(owner)
        : this.isMemberOf(privilege === 'SELECT' ? RoleId.readAll : RoleId.writeAll)
    )
      return true;
    return this.roles.some(
      ({ grants }) => grants[relation?.id ?? -1]?.[privilege] ?? grants[owner.id]?.[privilege],
    );
  }
}
