// Objects' names, visibility and comments.
import { SqlState, type SqlStateCode, SydraError } from '../../../catalog/errors.js';
import {
  COLLATIONS,
  SCHEMAS,
  TABLESPACES,
  withOid,
} from '../../../catalog/system/built-in-objects.js';
import { isSearched } from '../../../catalog/system/qualified-names.js';
import { attributeNumbered } from '../../../catalog/system/relation-entries.js';
import { isOperatorClass } from '../../../catalog/system/rows/operator-classes.js';
import type { SystemCatalog } from '../../../catalog/system/system-catalog.js';
import {
  ANY,
  BOOL,
  INT4,
  NAME,
  OID,
  REG_TYPES,
  REGCLASS,
  REGTYPE,
  TEXT,
} from '../../../catalog/types/index.js';
import type { RegKind } from '../../../catalog/types/sql-type.js';
import type { CallContext, ScalarFunction } from '../scalar-function.js';
import { contextual, prepared, pure } from '../scalars/define.js';
import { takingNulls } from '../traits.js';

type Question<T> = (catalog: SystemCatalog, oid: number) => T | undefined;

function formatType(
  { catalog }: CallContext,
  oid: number | null,
  modifier: number | null,
): string | null {
  if (oid === null) return null;
  return oid === 0 ? '-' : (catalog.formatType(oid, modifier) ?? '???');
}

const NOT_FOUND: readonly SqlStateCode[] = [
  SqlState.undefinedTable,
  SqlState.undefinedObject,
  SqlState.undefinedFunction,
  SqlState.ambiguousFunction,
  SqlState.invalidSchemaName,
];

function findOid(catalog: SystemCatalog, kind: RegKind, name: string): number | null {
  try {
    return catalog.oidOf(kind, name);
  } catch (error) {
    if (error instanceof SydraError && NOT_FOUND.includes(error.code)) return null;
    throw error;
  }
}

const NONE_EXIST: Question<boolean> = () => undefined;

const VISIBILITY: Readonly<Record<string, Question<boolean>>> = {
  table(catalog, oid) {
    const { classes } = catalog.objects;
    const entry = classes.get(oid);
    return entry && classes.isVisible(entry, catalog);
  },
  type(catalog, oid) {
    const { types } = catalog.objects;
    const entry = types.get(oid);
    return entry && types.isVisible(entry, catalog);
  },
  function({ routines }, oid) {
    const routine = routines.functions.get(oid);
    return routine && isSearched(routine.schema);
  },
  operator: ({ routines }, oid) => routines.operators.get(oid) && true,
  collation: (_, oid) => withOid(COLLATIONS, oid) && true,
  opclass: (_, oid) => isOperatorClass(oid) || undefined,
  opfamily: NONE_EXIST,
  conversion: NONE_EXIST,
  statistics_obj: NONE_EXIST,
  ts_config: NONE_EXIST,
  ts_dict: NONE_EXIST,
  ts_parser: NONE_EXIST,
  ts_template: NONE_EXIST,
};

const COMMENTS = new Map<string, Question<string>>([
  ['pg_class', ({ objects }, oid) => objects.classes.get(oid)?.comment],
  ['pg_constraint', ({ objects }, oid) => objects.constraint(oid)?.comment],
  ['pg_namespace', (_, oid) => withOid(SCHEMAS, oid)?.comment],
]);

function objectComment({ catalog }: CallContext, oid: number, catalogName?: string): string | null {
  for (const [name, commentOf] of COMMENTS) {
    const comment = (catalogName ?? name) === name ? commentOf(catalog, oid) : undefined;
    if (comment !== undefined) return comment;
  }
  return null;
}

function columnComment({ catalog }: CallContext, oid: number, number: number): string | null {
  const entry = catalog.objects.classes.get(oid);
  return (entry && (number === 0 ? entry : attributeNumbered(entry, number))?.comment) ?? null;
}

function sharedComment({ catalog }: CallContext, oid: number, catalogName: string): string | null {
  if (catalogName !== 'pg_database') return null;
  return catalog.source.definitions.databases().find(({ id }) => id === oid)?.comment ?? null;
}

export const OBJECT_INFORMATION: readonly ScalarFunction[] = [
  takingNulls(contextual('format_type', [OID, INT4], TEXT, formatType)),
  takingNulls(
    prepared(
      'pg_typeof',
      [ANY],
      REGTYPE,
      ([type]) =>
        () =>
          type.oid,
    ),
  ),
  ...REG_TYPES.map((type) =>
    contextual(`to_${type.name}`, [TEXT], type, ({ catalog }, name) =>
      findOid(catalog, type.name as RegKind, name),
    ),
  ),
  ...Object.entries(VISIBILITY).map(([kind, isVisible]) =>
    contextual(
      `pg_${kind}_is_visible`,
      [OID],
      BOOL,
      ({ catalog }, oid) => isVisible(catalog, oid) ?? null,
    ),
  ),
  contextual('obj_description', [OID], TEXT, objectComment),
  contextual('obj_description', [OID, NAME], TEXT, objectComment),
  contextual('col_description', [OID, INT4], TEXT, columnComment),
  contextual('shobj_description', [OID, NAME], TEXT, sharedComment),
  contextual(
    'pg_get_userbyid',
    [OID],
    NAME,
    ({ catalog }, oid) => withOid(catalog.roles, oid)?.name ?? `unknown (OID=${oid})`,
  ),
  contextual('pg_relation_is_publishable', [REGCLASS], BOOL, ({ catalog }, oid) => {
    const entry = catalog.objects.classes.get(oid);
    return entry ? entry.table !== undefined : null;
  }),
  pure('pg_tablespace_location', [OID], TEXT, (oid) =>
    oid === 0 || withOid(TABLESPACES, oid) ? '' : null,
  ),
];
