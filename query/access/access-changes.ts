import { SqlState, SydraError } from '../../catalog/errors.js';
import {
  BUILT_IN_ROLES,
  findRole,
  type Grant,
  Rights,
  type RoleDefinition,
  RoleId,
  SUPERUSER,
} from '../../catalog/role.js';
import { formatVerifier, makeVerifier, parseVerifier } from '../../catalog/scram-verifier.js';
import type { Definer } from '../define/definer.js';
import type { AccessChange, RoleName, RoleOptions } from '../tree/access.js';
import { requireUserRelation } from '../validate/relation-names.js';
import { denied } from './guards.js';

type ChangeOf<K extends AccessChange['kind']> = Extract<AccessChange, { kind: K }>;

/** Carries out CREATE, ALTER and DROP ROLE, GRANT and REVOKE. Only a superuser manages roles. */
export class AccessChanges {
  private readonly rights: Rights;

  constructor(
    private readonly definer: Definer,
    private readonly roleId: number,
    /** Whether the superuser can log in with a secret from the configuration. */
    private readonly hasToken: boolean,
  ) {
    this.rights = new Rights(definer.transaction.definitions, roleId);
  }

  /** Returns the command tag. */
  async apply(change: AccessChange): Promise<string> {
    if (change.kind === 'privileges') return this.changePrivileges(change);
    const ownPassword =
      change.kind === 'alterRole' &&
      this.role(change.name).id === this.roleId &&
      Object.keys(change.options).join() === 'password';
    if (!this.rights.superuser && !ownPassword) throw denied('must be superuser to manage roles');
    switch (change.kind) {
      case 'createRole':
        await this.save(this.newRole(change.name), change.options);
        return 'CREATE ROLE';
      case 'alterRole':
        await this.save(this.role(change.name), change.options);
        return 'ALTER ROLE';
      case 'dropRole':
        for (const name of change.names) this.drop(name, change.ifExists);
        return 'DROP ROLE';
      case 'membership':
        for (const member of change.members)
          this.changeMembership(this.role(member).id, change.groups, change.granted);
        return change.granted ? 'GRANT ROLE' : 'REVOKE ROLE';
    }
  }

  private role(name: RoleName | number, allowPublic = false): RoleDefinition {
    const wanted = name ?? this.roleId;
    const role = this.definer.transaction.definitions
      .roles()
      .find((each) => each.name === wanted || each.id === wanted);
    if (role !== undefined && (allowPublic || role.id !== RoleId.public)) return role;
    throw new SydraError(SqlState.undefinedObject, `role "${name}" does not exist`);
  }

  private newRole(name: string): RoleDefinition {
    const { transaction } = this.definer;
    if (name.startsWith('pg_'))
      throw new SydraError(SqlState.reservedName, `role name "${name}" is reserved`);
    if (findRole(transaction.definitions, name))
      throw new SydraError(SqlState.duplicateObject, `role "${name}" already exists`);
    return { id: transaction.allocateIds(1), name, memberOf: [], grants: {} };
  }

  private async save(
    old: RoleDefinition,
    { password, inRoles = [], ...flags }: RoleOptions,
  ): Promise<void> {
    const role = { ...old, ...flags };
    if (
      old.name.startsWith('pg_') ||
      (old.id === RoleId.superuser && !(role.superuser && role.login))
    ) {
      throw new SydraError(
        SqlState.reservedName,
        `role "${old.name}" is built in, and can't be changed in this way`,
      );
    }
    const verifier =
      password === undefined
        ? old.verifier
        : password === null
          ? undefined
          : await verifierOf(password);
    this.definer.transaction.defineRole({ ...role, verifier });
    this.changeMembership(role.id, inRoles, true);

    const locksOut =
      verifier !== undefined &&
      !this.hasToken &&
      !this.definer.transaction.definitions.roles().some((each) => each.superuser && each.verifier);
    if (locksOut) {
      this.definer.notice(
        `every client now needs a password, and no superuser has one: run ALTER USER ${SUPERUSER} PASSWORD '…' before you disconnect, or restart with SYDRADB_PASSWORD`,
        SqlState.warning,
      );
    }
  }

  private drop(name: RoleName, ifExists: boolean): void {
    const { transaction } = this.definer;
    const { definitions } = transaction;
    if (ifExists && name !== null && !findRole(definitions, name))
      return this.definer.notice(`role "${name}" does not exist, skipping`);
    const role = this.role(name);
    if (role.id === this.roleId)
      throw new SydraError(SqlState.objectInUse, 'current user cannot be dropped');
    const owned = definitions
      .databases()
      .flatMap((each) => [each, ...definitions.relations(each.name)])
      .find(({ ownerId }) => ownerId === role.id);
    if (owned !== undefined || BUILT_IN_ROLES.some(({ id }) => id === role.id)) {
      throw new SydraError(
        SqlState.dependentObjectsStillExist,
        `role "${role.name}" cannot be dropped because some objects depend on it`,
        {
          detail: owned && `owner of ${owned.name}`,
        },
      );
    }
    for (const member of definitions.roles()) {
      if (member.memberOf.includes(role.id)) this.changeMembership(member.id, [role.name], false);
    }
    transaction.dropRole(role);
  }

  private changeMembership(memberId: number, groups: readonly RoleName[], granted: boolean): void {
    const { transaction } = this.definer;
    for (const group of groups.map((name) => this.role(name))) {
      const member = this.role(memberId);
      if (granted && new Rights(transaction.definitions, group.id).isMemberOf(memberId)) {
        throw new SydraError(
          SqlState.invalidGrantOperation,
          `role "${group.name}" is a member of role "${member.name}"`,
        );
      }
      const others = member.memberOf.filter((id) => id !== group.id);
      transaction.defineRole({ ...member, memberOf: granted ? [...others, group.id] : others });
    }
  }

  private changePrivileges({ granted, privileges, target, roles }: ChangeOf<'privileges'>): string {
    const { transaction, database: current } = this.definer;
    const { definitions } = transaction;
    const set = (value: (privilege: (typeof privileges)[number]) => boolean | undefined): Grant =>
      Object.fromEntries(privileges.map((privilege) => [privilege, value(privilege)]));

    for (const role of roles.map((name) => this.role(name, true))) {
      const grants = { ...role.grants };
      const change = (id: number, grant: Grant): Grant =>
        (grants[id] = { ...grants[id], ...grant });
      if (target.kind === 'relations') {
        for (const relation of target.names.map((name) =>
          requireUserRelation(name, this.definer.validation().options),
        )) {
          if (!this.rights.owns(relation))
            throw denied(`must be owner of ${relation.kind} ${relation.name}`);
          change(
            relation.id,
            set(() => granted),
          );
        }
      }
      for (const name of target.kind === 'databases' ? (target.names ?? [current]) : []) {
        const database = definitions.findDatabase(name);
        if (database === undefined)
          throw new SydraError(SqlState.invalidCatalogName, `database "${name}" does not exist`);
        if (!this.rights.superuser)
          throw denied('must be superuser to grant privileges on a whole database');
        const keepsPresent = target.kind === 'databases' && !target.present;
        for (const { id } of definitions.relations(name)) {
          if (keepsPresent)
            change(
              id,
              set((each) => grants[id]?.[each] ?? grants[database.id]?.[each] ?? false),
            );
          else if (id in grants)
            change(
              id,
              set(() => undefined),
            );
        }
        change(
          database.id,
          set(() => granted),
        );
      }
      transaction.defineRole({ ...role, grants });
    }
    return target.kind === 'databases' && !target.present
      ? 'ALTER DEFAULT PRIVILEGES'
      : granted
        ? 'GRANT'
        : 'REVOKE';
  }
}

/** psql's `\password` sends a verifier, so that the server never sees the password itself. */
async function verifierOf(password: string): Promise<string> {
  if (/^md5[\da-f]{32}$/.test(password))
    throw new SydraError(SqlState.featureNotSupported, 'an MD5 password is not supported');
  return formatVerifier(parseVerifier(password) ?? (await makeVerifier(password)));
}
