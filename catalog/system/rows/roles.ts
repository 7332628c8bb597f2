import { SqlState, SydraError } from '../../errors.js';
import { RoleId, TABLE_PRIVILEGES } from '../../role.js';
import { type RoleEntry, roleName } from '../role-entries.js';
import type { SystemCatalog } from '../system-catalog.js';
import { type Cells, type Contents, rowsOf } from './rows.js';

const HIDDEN_PASSWORD = '********';

const isSuperuser = ({ definition }: RoleEntry): boolean => definition.superuser ?? false;
const createsDatabases = ({ definition }: RoleEntry): boolean => definition.createDatabase ?? false;
const logsIn = ({ definition }: RoleEntry): boolean => definition.login ?? false;
const isFirst = ({ definition }: RoleEntry): boolean => definition.id === RoleId.superuser;
const verifier = ({ definition }: RoleEntry): string | undefined => definition.verifier;

const ROLE: Cells<RoleEntry> = {
  oid: (r) => r.oid,
  rolname: (r) => r.name,
  rolsuper: isSuperuser,
  rolinherit: true,
  rolcreaterole: isFirst,
  rolcreatedb: createsDatabases,
  rolcanlogin: logsIn,
  rolreplication: isFirst,
  rolbypassrls: isFirst,
  rolconnlimit: -1,
};

const USER: Cells<RoleEntry> = {
  usename: (r) => r.name,
  usesysid: (r) => r.oid,
  usecreatedb: createsDatabases,
  usesuper: isSuperuser,
  userepl: isFirst,
  usebypassrls: isFirst,
};

/** A verifier can be attacked off-line, so only superusers read them. */
function withSecrets({ rights, roles }: SystemCatalog, relation: string): readonly RoleEntry[] {
  if (rights.superuser) return roles;
  throw new SydraError(SqlState.insufficientPrivilege, `permission denied for ${relation}`);
}

function memberships({ roles }: SystemCatalog): { member: RoleEntry; groupId: number }[] {
  return roles
    .filter(({ oid, definition }) => oid === definition.id)
    .flatMap((member) => member.definition.memberOf.map((groupId) => ({ member, groupId })));
}

interface GrantRow {
  readonly grantee: string;
  readonly relation: string | null;
  readonly privileges: string;
}

/** What each role holds on the whole database, and on each relation where it holds something else. */
function grants({ source: { definitions, database } }: SystemCatalog): GrantRow[] {
  const databaseId = definitions.findDatabase(database)?.id ?? -1;
  return definitions.roles().flatMap((role) => {
    const grantee = role.id === RoleId.public ? 'PUBLIC' : role.name;
    const heldOn = (id: number): string[] =>
      TABLE_PRIVILEGES.filter((each) => role.grants[id]?.[each] ?? role.grants[databaseId]?.[each]);
    const everywhere = heldOn(databaseId);
    const whole = [...everywhere, ...(role.grants[databaseId]?.CREATE ? ['CREATE'] : [])];
    const exceptions = definitions
      .relations(database)
      .filter(({ id }) => role.grants[id] && heldOn(id).join() !== everywhere.join())
      .map(({ id, name }) => ({ grantee, relation: name, privileges: heldOn(id).join(', ') }));
    return whole.length === 0
      ? exceptions
      : [{ grantee, relation: null, privileges: whole.join(', ') }, ...exceptions];
  });
}

export const ROLES: Contents = {
  pg_authid: (catalog) =>
    rowsOf(withSecrets(catalog, 'table pg_authid'), { ...ROLE, rolpassword: verifier }),
  pg_roles: ({ roles }) => rowsOf(roles, { ...ROLE, rolpassword: HIDDEN_PASSWORD }),
  pg_shadow: (catalog) =>
    rowsOf(withSecrets(catalog, 'view pg_shadow').filter(logsIn), { ...USER, passwd: verifier }),
  pg_user: ({ roles }) => rowsOf(roles.filter(logsIn), { ...USER, passwd: HIDDEN_PASSWORD }),
  pg_group: (catalog) =>
    rowsOf(
      catalog.roles.filter((role) => !logsIn(role)),
      {
        groname: (r) => r.name,
        grosysid: (r) => r.oid,
        grolist: (r) =>
          memberships(catalog).flatMap(({ member, groupId }) =>
            groupId === r.oid ? member.oid : [],
          ),
      },
    ),
  pg_auth_members: (catalog) =>
    rowsOf(memberships(catalog), {
      roleid: (m) => m.groupId,
      member: (m) => m.member.oid,
      grantor: RoleId.superuser,
    }),
  sydra_grants: (catalog) =>
    rowsOf(grants(catalog), {
      grantee: (g) => g.grantee,
      relation: (g) => g.relation,
      privileges: (g) => g.privileges,
    }),
  applicable_roles: (catalog) =>
    rowsOf(
      memberships(catalog).filter(({ member }) => catalog.rights.owns({ ownerId: member.oid })),
      {
        grantee: (m) => m.member.name,
        role_name: (m) => roleName(catalog.source, m.groupId),
        is_grantable: 'NO',
      },
    ),
  enabled_roles: ({ roles, rights }) =>
    rowsOf(
      roles.filter(({ oid }) => rights.owns({ ownerId: oid })),
      { role_name: (r) => r.name },
    ),
};
