import type { NamedObject } from '../built-in-objects.js';
import type { SystemCatalog } from '../system-catalog.js';
import { type Cells, type Contents, type Rows, rowsOf } from './rows.js';

const HIDDEN_PASSWORD = '********';

const ROLE: Cells<NamedObject> = {
  oid: (r) => r.oid,
  rolname: (r) => r.name,
  rolsuper: true,
  rolinherit: true,
  rolcreaterole: true,
  rolcreatedb: true,
  rolcanlogin: true,
  rolreplication: true,
  rolbypassrls: true,
  rolconnlimit: -1,
};

const USER: Cells<NamedObject> = {
  usename: (r) => r.name,
  usesysid: (r) => r.oid,
  usecreatedb: true,
  usesuper: true,
  userepl: true,
  usebypassrls: true,
};

const eachRole =
  (cells: Cells<NamedObject>) =>
  (catalog: SystemCatalog): Rows =>
    rowsOf(catalog.roles, cells);

export const ROLES: Contents = {
  pg_authid: eachRole(ROLE),
  pg_roles: eachRole({ ...ROLE, rolpassword: HIDDEN_PASSWORD }),
  pg_shadow: eachRole(USER),
  pg_user: eachRole({ ...USER, passwd: HIDDEN_PASSWORD }),
  enabled_roles: eachRole({ role_name: (r) => r.name }),
};
