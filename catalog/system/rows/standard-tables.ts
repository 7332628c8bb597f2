// What `information_schema` says of schemas, tables and columns.
import { RoleId } from '../../role.js';
import {
  C_COLLATION,
  COLLATIONS,
  OWNER,
  PG_CATALOG,
  PUBLIC,
  SCHEMAS,
} from '../built-in-objects.js';
import * as measures from '../column-measures.js';
import { viewText } from '../definition-text.js';
import {
  type Attribute,
  attributeNumbered,
  type ClassEntry,
  sequenceOf,
} from '../relation-entries.js';
import { granteesOf, ownerIdOf, roleName } from '../role-entries.js';
import type { SystemCatalog } from '../system-catalog.js';
import { classesWith } from './relations.js';
import { type Cells, type Contents, type Rows, rowsOf } from './rows.js';

export function yesOrNo(answer: unknown): string {
  return answer ? 'YES' : 'NO';
}

/** The three columns that name a relation: `table_catalog`, `table_schema` and `table_name`. */
export function naming<T>(
  prefix: string,
  { source }: SystemCatalog,
  relationOf: (item: T) => Pick<ClassEntry, 'schema' | 'name'>,
): Cells<T> {
  return {
    [`${prefix}_catalog`]: source.database,
    [`${prefix}_schema`]: (item) => relationOf(item).schema.name,
    [`${prefix}_name`]: (item) => relationOf(item).name,
  };
}

const itself = (entry: ClassEntry): ClassEntry => entry;

function columnsOf(catalog: SystemCatalog): Attribute[] {
  return catalog.objects.attributes.filter(({ owner }) => owner.kind === 'r' || owner.kind === 'v');
}

function columns(catalog: SystemCatalog): Rows {
  const { database } = catalog.source;
  const measure =
    (of: measures.Measure) =>
    (a: Attribute): number | null =>
      of(a.type, a.modifier);
  const identity =
    (part: 'start' | 'increment' | 'maximum' | 'minimum') =>
    (a: Attribute): string | undefined =>
      a.identity && sequenceOf(a)?.[part].toString();
  const ifCollated =
    (value: string) =>
    (a: Attribute): string | null =>
      a.collationOid === C_COLLATION.oid ? value : null;
  return rowsOf(columnsOf(catalog), {
    ...naming('table', catalog, (a: Attribute) => a.owner),
    column_name: (a) => a.name,
    ordinal_position: (a) => a.number,
    column_default: (a) => a.default,
    is_nullable: (a) => yesOrNo(!a.notNull),
    data_type: (a) => (a.type.element ? 'ARRAY' : a.type.displayName),
    character_maximum_length: measure(measures.characterLength),
    character_octet_length: measure(measures.octetLength),
    numeric_precision: measure(measures.numericPrecision),
    numeric_precision_radix: measure(measures.numericRadix),
    numeric_scale: measure(measures.numericScale),
    datetime_precision: measure(measures.datetimePrecision),
    interval_type: (a) => measures.intervalFields(a.type, a.modifier),
    collation_catalog: ifCollated(database),
    collation_schema: ifCollated(PG_CATALOG.name),
    collation_name: ifCollated(C_COLLATION.name),
    ...naming('udt', catalog, (a: Attribute) => a.typeEntry),
    dtd_identifier: (a) => String(a.number),
    is_self_referencing: 'NO',
    is_identity: (a) => yesOrNo(a.identity),
    identity_generation: (a) => a.identity && (a.identity === 'always' ? 'ALWAYS' : 'BY DEFAULT'),
    identity_start: identity('start'),
    identity_increment: identity('increment'),
    identity_maximum: identity('maximum'),
    identity_minimum: identity('minimum'),
    identity_cycle: 'NO',
    is_generated: 'NEVER',
    is_updatable: (a) => yesOrNo(a.owner.table),
  });
}

const COLUMN_RIGHTS = ['INSERT', 'SELECT', 'UPDATE', 'REFERENCES'];
const TABLE_RIGHTS = [...COLUMN_RIGHTS, 'DELETE', 'TRUNCATE', 'TRIGGER'];

interface GrantRow {
  readonly on: ClassEntry;
  readonly grantor: string;
  readonly grantee: string;
  readonly right: string;
}

const GRANT: Cells<GrantRow> = {
  grantor: (grant) => grant.grantor,
  grantee: (grant) => grant.grantee,
  privilege_type: (grant) => grant.right,
  is_grantable: (grant) => yesOrNo(grant.grantee === grant.grantor),
};

function grantsOn({ source }: SystemCatalog, on: ClassEntry): GrantRow[] {
  const grantor = roleName(source, ownerIdOf(on));
  return [
    ...TABLE_RIGHTS.map((right) => ({ on, grantor, grantee: grantor, right })),
    ...granteesOf(source, on).flatMap(({ role, privileges }) =>
      privileges.map((right) => ({
        on,
        grantor,
        grantee: role.id === RoleId.public ? 'PUBLIC' : role.name,
        right,
      })),
    ),
  ];
}

function tablePrivileges(catalog: SystemCatalog): Rows {
  return rowsOf(
    catalog.objects.relations.flatMap((on) => grantsOn(catalog, on)),
    {
      ...GRANT,
      ...naming('table', catalog, (grant: GrantRow) => grant.on),
      with_hierarchy: (grant) => yesOrNo(grant.right === 'SELECT'),
    },
  );
}

function columnPrivileges(catalog: SystemCatalog): Rows {
  const grants = catalog.objects.relations
    .flatMap((on) => grantsOn(catalog, on))
    .filter(({ right }) => COLUMN_RIGHTS.includes(right))
    .flatMap((grant) => grant.on.attributes.map(({ name }) => ({ ...grant, name })));
  return rowsOf(grants, {
    ...GRANT,
    ...naming('table', catalog, (grant: GrantRow) => grant.on),
    column_name: (grant) => grant.name,
  });
}

interface Use {
  readonly view: ClassEntry;
  readonly table: ClassEntry;
  readonly column?: Attribute;
}

function viewUsage(catalog: SystemCatalog, byColumn: boolean): Rows {
  const uses = new Map<string, Use>();
  for (const view of classesWith(catalog, 'view')) {
    for (const { relationId, usedColumnIds } of view.view.sources) {
      const table = catalog.objects.classes.get(relationId);
      if (table === undefined) continue;
      for (const id of byColumn ? usedColumnIds : [0]) {
        const column = attributeNumbered(table, id);
        uses.set(`${view.oid} ${relationId} ${id}`, { view, table, column });
      }
    }
  }
  return rowsOf([...uses.values()], {
    ...naming('view', catalog, (use: Use) => use.view),
    ...naming('table', catalog, (use: Use) => use.table),
    ...(byColumn && { column_name: (use: Use) => use.column?.name }),
  });
}

export const STANDARD_TABLES: Contents = {
  information_schema_catalog_name: ({ source }) =>
    rowsOf([source.database], { catalog_name: (name) => name }),
  schemata: ({ source }) =>
    rowsOf(SCHEMAS, {
      catalog_name: source.database,
      schema_name: (s) => s.name,
      schema_owner: OWNER.name,
    }),
  tables: (catalog) =>
    rowsOf(catalog.objects.relations, {
      ...naming('table', catalog, itself),
      table_type: (c) => (c.kind === 'v' ? 'VIEW' : 'BASE TABLE'),
      is_insertable_into: (c) => yesOrNo(c.table),
      is_typed: 'NO',
    }),
  columns,
  views: (catalog) =>
    rowsOf(
      catalog.objects.relations.filter((c) => c.kind === 'v'),
      {
        ...naming('table', catalog, itself),
        view_definition: (c) => c.view && viewText(c.view),
        check_option: 'NONE',
        is_updatable: 'NO',
        is_insertable_into: 'NO',
        is_trigger_updatable: 'NO',
        is_trigger_deletable: 'NO',
        is_trigger_insertable_into: 'NO',
      },
    ),
  view_table_usage: (catalog) => viewUsage(catalog, false),
  view_column_usage: (catalog) => viewUsage(catalog, true),
  sequences: (catalog) =>
    rowsOf(
      classesWith(catalog, 'sequence')
        .map((c) => c.sequence)
        .filter((s) => !s.column.identity),
      {
        sequence_catalog: catalog.source.database,
        sequence_schema: PUBLIC.name,
        sequence_name: (s) => s.name,
        data_type: (s) => s.column.type.displayName,
        numeric_precision: (s) => measures.numericPrecision(s.column.type, -1),
        numeric_precision_radix: 2,
        numeric_scale: 0,
        start_value: (s) => String(s.start),
        minimum_value: (s) => String(s.minimum),
        maximum_value: (s) => String(s.maximum),
        increment: (s) => String(s.increment),
        cycle_option: 'NO',
      },
    ),
  table_privileges: tablePrivileges,
  role_table_grants: tablePrivileges,
  column_privileges: columnPrivileges,
  role_column_grants: columnPrivileges,
  character_sets: ({ source }) =>
    rowsOf(['UTF8'], {
      character_set_name: (name) => name,
      character_repertoire: 'UCS',
      form_of_use: (name) => name,
      default_collate_catalog: source.database,
      default_collate_schema: PG_CATALOG.name,
      default_collate_name: 'ucs_basic',
    }),
  collations: ({ source }) =>
    rowsOf(COLLATIONS, {
      collation_catalog: source.database,
      collation_schema: PG_CATALOG.name,
      collation_name: (c) => c.name,
      pad_attribute: 'NO PAD',
    }),
};
