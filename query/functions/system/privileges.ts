// `has_*_privilege`. A name that names nothing is an error, and such an OID gives NULL.
import { SqlState, type SqlStateCode, SydraError } from '../../../catalog/errors.js';
import { type Privilege, Rights, RoleId } from '../../../catalog/role.js';
import {
  INTERNAL_LANGUAGE,
  named,
  type NamedObject,
  PUBLIC,
  SCHEMAS,
  TABLESPACES,
  withOid,
} from '../../../catalog/system/built-in-objects.js';
import { attributeNumbered } from '../../../catalog/system/relation-entries.js';
import { relationBehind } from '../../../catalog/system/role-entries.js';
import type { SystemCatalog } from '../../../catalog/system/system-catalog.js';
import { BOOL, INT2, NAME, OID, TEXT } from '../../../catalog/types/index.js';
import type { RegKind, SqlType, Value } from '../../../catalog/types/sql-type.js';
import type { ScalarFunction } from '../scalar-function.js';
import { contextual } from '../scalars/define.js';

type Key = string | number;
type Exists = (catalog: SystemCatalog, ...keys: Key[]) => boolean;

function registered(kind: RegKind): Exists {
  return (catalog, key) =>
    catalog.nameOf(kind, typeof key === 'string' ? catalog.oidOf(kind, key) : key) !== undefined;
}

function listed(
  kind: string,
  objectsOf: (catalog: SystemCatalog) => readonly NamedObject[],
  code: SqlStateCode = SqlState.undefinedObject,
): Exists {
  return (catalog, key) => {
    if (typeof key === 'number') return withOid(objectsOf(catalog), key) !== undefined;
    if (named(objectsOf(catalog), key)) return true;
    throw new SydraError(code, `${kind} "${key}" does not exist`);
  };
}

const roleExists = listed('role', (catalog) => catalog.roles);

const databaseExists = listed(
  'database',
  ({ source }) => source.definitions.databases().map(({ id, name }) => ({ oid: id, name })),
  SqlState.invalidCatalogName,
);

const columnExists: Exists = (catalog, table, column) => {
  const oid = typeof table === 'string' ? catalog.oidOf('regclass', table) : table;
  const entry = catalog.objects.classes.get(oid);
  if (entry === undefined) return false;
  if (typeof column === 'number') return attributeNumbered(entry, column) !== undefined;
  if (entry.attributes.some(({ name }) => name === column)) return true;
  const message = `column "${column}" of relation "${entry.name}" does not exist`;
  throw new SydraError(SqlState.undefinedColumn, message);
};

/** Whether a role has one right, in lower case, on the object that `key` names. */
type Holds = (catalog: SystemCatalog, rights: Rights, right: string, key: Key) => boolean;

/** A sequence is used by whoever may insert into its table. */
const GRANTED_AS: Readonly<Record<string, Privilege | undefined>> = {
  select: 'SELECT',
  insert: 'INSERT',
  update: 'UPDATE',
  delete: 'DELETE',

  usage: 'INSERT',
};

const onRelation: Holds = (catalog, rights, right, key) => {
  const entry = catalog.objects.classes.get(
    typeof key === 'string' ? catalog.oidOf('regclass', key) : key,
  );
  const relation = entry && relationBehind(entry);
  if (relation === undefined)
    return right === 'select' && entry?.name !== 'pg_authid' && entry?.name !== 'pg_shadow';
  const privilege = GRANTED_AS[right];
  return privilege === undefined
    ? rights.owns(relation)
    : rights.has(privilege, catalog.source.database, relation);
};

const onDatabase: Holds = ({ source }, rights, right, key) =>
  right !== 'create' ||
  source.definitions
    .databases()
    .some(({ id, name }) => (id === key || name === key) && rights.has('CREATE', name));

const onSchema: Holds = ({ source }, rights, right, key) =>
  right === 'usage' ||
  (right === 'create' &&
    (key === PUBLIC.name || key === PUBLIC.oid) &&
    rights.has('CREATE', source.database));

const onRole: Holds = (catalog, rights, right, key) =>
  !right.includes(' ') && rights.isMemberOf(roleIdOf(catalog, key));

const onBuiltIn: Holds = (_catalog, _rights, right) => right === 'usage' || right === 'execute';

const HOLDS: Readonly<Record<string, Holds | undefined>> = {
  has_table_privilege: onRelation,
  has_any_column_privilege: onRelation,
  has_column_privilege: onRelation,
  has_sequence_privilege: onRelation,
  has_database_privilege: onDatabase,
  has_schema_privilege: onSchema,
  pg_has_role: onRole,
};

function roleIdOf(catalog: SystemCatalog, key: Key): number {
  if (key === 'public') return RoleId.public;
  roleExists(catalog, key);
  return catalog.roles.find(({ oid, name }) => oid === key || name === key)?.definition.id ?? -1;
}

const NAME_OR_OID: readonly (readonly SqlType[])[] = [[TEXT], [OID]];
const COLUMN_KEYS = NAME_OR_OID.flatMap(([table]) => [
  [table, TEXT],
  [table, INT2],
]);
const COLUMN_RIGHTS = 'select insert update references';

const INQUIRIES: readonly (readonly [
  name: string,
  rights: string,
  exists: Exists,
  keys?: typeof NAME_OR_OID,
])[] = [
  ['has_table_privilege', `${COLUMN_RIGHTS} delete truncate trigger`, registered('regclass')],
  ['has_any_column_privilege', COLUMN_RIGHTS, registered('regclass')],
  ['has_column_privilege', COLUMN_RIGHTS, columnExists, COLUMN_KEYS],
  ['has_sequence_privilege', 'usage select update', registered('regclass')],
  ['has_function_privilege', 'execute', registered('regprocedure')],
  ['has_type_privilege', 'usage', registered('regtype')],
  ['has_database_privilege', 'create connect temporary temp', databaseExists],
  [
    'has_schema_privilege',
    'create usage',
    listed('schema', () => SCHEMAS, SqlState.invalidSchemaName),
  ],
  ['has_tablespace_privilege', 'create', listed('tablespace', () => TABLESPACES)],
  ['has_language_privilege', 'usage', listed('language', () => [INTERNAL_LANGUAGE])],
  ['has_server_privilege', 'usage', listed('server', () => [])],
  ['has_foreign_data_wrapper_privilege', 'usage', listed('foreign-data wrapper', () => [])],
  ['pg_has_role', 'member usage', roleExists, [[NAME], [OID]]],
];

function parseRights(asked: string, known: readonly string[]): string[] {
  return asked.split(',').map((written) => {
    const right = written.trim().toLowerCase();
    if (known.includes(right.replace(/ with (grant|admin) option$/, ''))) return right;
    throw new SydraError(
      SqlState.invalidParameterValue,
      `unrecognized privilege type: "${written.trim()}"`,
    );
  });
}

export const PRIVILEGES: readonly ScalarFunction[] = INQUIRIES.flatMap(
  ([name, known, exists, keyTypes = NAME_OR_OID]) =>
    [[], [NAME], [OID]].flatMap((role: readonly SqlType[]) =>
      keyTypes.map((keys) =>
        contextual(
          name,
          [...role, ...keys, TEXT] as SqlType[],
          BOOL,
          ({ catalog }, ...args: Value[]) => {
            const values = args as Key[];
            const rights =
              role.length === 0
                ? catalog.rights
                : new Rights(catalog.source.definitions, roleIdOf(catalog, values[0]));
            const found = exists(catalog, ...values.slice(role.length, -1));
            const asked = parseRights(values[values.length - 1] as string, known.split(' '));
            if (!found) return null;
            const holds = HOLDS[name] ?? onBuiltIn;
            return (
              rights.superuser ||
              asked.some((right) => holds(catalog, rights, right, values[role.length]))
            );
          },
        ),
      ),
    ),
);
