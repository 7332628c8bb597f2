// `has_*_privilege`. Every role is a superuser, so only the arguments can make the answer other
// than true: a name that names nothing is an error, and such an OID gives NULL.
import { SqlState, type SqlStateCode, SydraError } from '../../../catalog/errors.js';
import {
  INTERNAL_LANGUAGE,
  named,
  type NamedObject,
  SCHEMAS,
  TABLESPACES,
  withOid,
} from '../../../catalog/system/built-in-objects.js';
import { attributeNumbered } from '../../../catalog/system/relation-entries.js';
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

function checkRights(asked: string, known: readonly string[]): void {
  for (const right of asked.split(',').map((each) => each.trim())) {
    if (known.includes(right.toLowerCase().replace(/ with (grant|admin) option$/, ''))) continue;
    throw new SydraError(SqlState.invalidParameterValue, `unrecognized privilege type: "${right}"`);
  }
}

export const PRIVILEGES: readonly ScalarFunction[] = INQUIRIES.flatMap(
  ([name, rights, exists, keyTypes = NAME_OR_OID]) =>
    [[], [NAME], [OID]].flatMap((role: readonly SqlType[]) =>
      keyTypes.map((keys) =>
        contextual(
          name,
          [...role, ...keys, TEXT] as SqlType[],
          BOOL,
          ({ catalog }, ...args: Value[]) => {
            const values = args as Key[];
            const isRole = role.length === 0 || roleExists(catalog, values[0]);
            const found = exists(catalog, ...values.slice(role.length, -1));
            checkRights(values[values.length - 1] as string, rights.split(' '));
            return found ? isRole : null;
          },
        ),
      ),
    ),
);
