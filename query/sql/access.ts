import type * as pg from 'libpg-query';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { type Privilege, TABLE_PRIVILEGES } from '../../catalog/role.js';
import type { AccessChange, GrantTarget, RoleName, RoleOptions } from '../tree/access.js';
import { translateName } from './from.js';
import { itemsOf, nodesOf, optionText, type Source, type Translators, words } from './source.js';

/** The options that can be given only the value that every role has. */
const FIXED_OPTIONS = new Map([
  ['inherit', 'true'],
  ['createrole', 'false'],
  ['isreplication', 'false'],
  ['bypassrls', 'false'],
  ['connectionlimit', '-1'],
  ['validUntil', 'infinity'],
]);

const FLAGS = new Map([
  ['superuser', 'superuser'],
  ['canlogin', 'login'],
  ['createdb', 'createDatabase'],
]);

/** Everyone has these, so they can be granted but not revoked. */
const UNIVERSAL_PRIVILEGES = ['CONNECT', 'USAGE'];

function roleName({ roletype, rolename = '' }: pg.RoleSpec = {}): RoleName {
  return roletype === 'ROLESPEC_CSTRING'
    ? rolename
    : roletype === 'ROLESPEC_PUBLIC'
      ? 'public'
      : null;
}

function roleNames(nodes: readonly pg.Node[] | undefined): RoleName[] {
  return nodesOf('RoleSpec', nodes).map(roleName);
}

function roleOptions(nodes: pg.Node[] | undefined, source: Source): RoleOptions {
  let options: RoleOptions = {};
  for (const option of nodesOf('DefElem', nodes)) {
    const { defname: name = '', arg, location } = option;
    const flag = FLAGS.get(name);
    if (flag !== undefined) options = { ...options, [flag]: optionText(option) === 'true' };
    else if (name === 'password') options = { ...options, password: optionText(option) || null };
    else if (name === 'addroleto') options = { ...options, inRoles: roleNames(itemsOf(arg)) };
    else if (FIXED_OPTIONS.get(name) !== optionText(option))
      throw source.refuse(`the role option ${name.toUpperCase()}`, location);
  }
  return options;
}

function grant(node: pg.GrantStmt, source: Source, defaults = false): AccessChange {
  const { is_grant: granted = false, objtype, targtype, objects } = node;
  if (node.grant_option || node.grantor) throw source.refuse('GRANT OPTION or GRANTED BY');
  const onTables = objtype === 'OBJECT_TABLE';
  const allowed: readonly Privilege[] | undefined = onTables
    ? TABLE_PRIVILEGES
    : objtype === 'OBJECT_DATABASE'
      ? [...TABLE_PRIVILEGES, 'CREATE']
      : objtype === 'OBJECT_SCHEMA'
        ? ['CREATE']
        : undefined;
  if (allowed === undefined)
    throw source.refuse(`a privilege on a ${objtype?.slice(7).toLowerCase()}`);

  const named = nodesOf('AccessPriv', node.privileges).flatMap(
    ({ priv_name: written = '', cols }) => {
      const name = written.toUpperCase();
      if (cols) throw source.refuse('a privilege on a column');
      if (granted && !onTables && UNIVERSAL_PRIVILEGES.includes(name)) return [];
      const privilege = allowed.find((each) => each === name);
      if (privilege === undefined)
        throw source.refuse(`${granted ? 'GRANT' : 'REVOKE'} ${name} on this object`);
      return [privilege];
    },
  );

  let target: GrantTarget = {
    kind: 'databases',
    names: objtype === 'OBJECT_DATABASE' ? words(objects) : null,
    present: !defaults,
  };
  if (onTables && targtype === 'ACL_TARGET_OBJECT') {
    target = {
      kind: 'relations',
      names: nodesOf('RangeVar', objects).map((each) => translateName(each, source)),
    };
  } else if (objtype !== 'OBJECT_DATABASE') {
    checkSchemas(words(objects));
  }
  return {
    kind: 'privileges',
    granted,
    privileges: node.privileges ? named : allowed,
    target,
    roles: roleNames(node.grantees),
  };
}

function checkSchemas(names: readonly string[]): void {
  const other = names.find((name) => name !== 'public');
  if (other !== undefined)
    throw new SydraError(SqlState.invalidSchemaName, `schema "${other}" does not exist`);
}

export const ACCESS_CHANGES: Translators<AccessChange> = {
  CreateRoleStmt: ({ role: name = '', stmt_type: type, options }, source) => ({
    kind: 'createRole',
    name,
    options: { login: type === 'ROLESTMT_USER', ...roleOptions(options, source) },
  }),
  AlterRoleStmt: ({ role, options }, source) => ({
    kind: 'alterRole',
    name: roleName(role),
    options: roleOptions(options, source),
  }),
  DropRoleStmt: ({ roles, missing_ok: ifExists = false }) => ({
    kind: 'dropRole',
    names: roleNames(roles),
    ifExists,
  }),
  GrantStmt: (node, source) => grant(node, source),
  GrantRoleStmt: (node, source) => {
    if (node.admin_opt || node.grantor) throw source.refuse('ADMIN OPTION or GRANTED BY');
    const groups = nodesOf('AccessPriv', node.granted_roles).map(
      ({ priv_name: name = '' }) => name,
    );
    return {
      kind: 'membership',
      granted: node.is_grant ?? false,
      groups,
      members: roleNames(node.grantee_roles),
    };
  },
  AlterDefaultPrivilegesStmt: ({ options, action = {} }, source) => {
    for (const { defname, arg } of nodesOf('DefElem', options)) {
      if (defname !== 'schemas') throw source.refuse('FOR ROLE');
      checkSchemas(words(itemsOf(arg)));
    }
    return grant(action, source, true);
  },
};
