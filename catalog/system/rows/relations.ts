// Tables, views, indexes, sequences and their parts.
import type { IndexPart } from '../../table.js';
import { ACCESS_METHODS, HEAP, named, PUBLIC } from '../built-in-objects.js';
import { commentsOf } from '../comments.js';
import { indexText, viewText } from '../definition-text.js';
import { type Attribute, type ClassEntry, queryOf } from '../relation-entries.js';
import { ownerIdOf, relationAcl, roleName } from '../role-entries.js';
import { classSizeBytes, PAGE_BYTES } from '../sizes.js';
import type { SystemCatalog } from '../system-catalog.js';
import { isPassedByValue } from '../type-entries.js';
import { operatorClassOf } from './operator-classes.js';
import { type Cells, type Contents, type Rows, rowsOf } from './rows.js';

type Detail = 'table' | 'view' | 'index' | 'sequence';
type ClassWith<K extends Detail> = ClassEntry & Required<Pick<ClassEntry, K>>;

export function classesWith<K extends Detail>(catalog: SystemCatalog, detail: K): ClassWith<K>[] {
  return catalog.objects.classes.all.filter((c): c is ClassWith<K> => c[detail] !== undefined);
}

function ofKind(catalog: SystemCatalog, kind: ClassEntry['kind']): ClassEntry[] {
  return catalog.objects.classes.all.filter((entry) => entry.kind === kind);
}

function hasIndex({ table }: ClassEntry): boolean {
  return table !== undefined && (table.key !== null || table.indexes.length > 0);
}

/** A default has no id of its own. These lie above all others, and repeat after 2^20 ids. */
export function defaultOid({ owner, number }: Attribute): number {
  return 2 ** 31 + ((owner.oid * 2048 + number) % 2 ** 31);
}

/** A view's rule takes the OID of its row type, which is free in `pg_rewrite`. */
export function ruleOid(view: ClassEntry): number {
  return view.oid + 1;
}

function indexOption({ descending, nullsFirst }: IndexPart): number {
  return Number(descending) | (Number(nullsFirst) << 1);
}

function indexExpressions(parts: readonly IndexPart[]): string | null {
  return parts.flatMap(({ on }) => (typeof on === 'string' ? on : [])).join(', ') || null;
}

const IN_SCHEMA: Cells<ClassEntry> = { schemaname: (c) => c.schema.name };

function classes({ objects, source }: SystemCatalog): Rows {
  const { definitions } = source;
  const rows = rowsOf(objects.classes.all, {
    oid: (c) => c.oid,
    relname: (c) => c.name,
    relnamespace: (c) => c.schema.oid,
    reltype: (c) => (c.table || c.view ? c.oid + 1 : 0),
    relowner: ownerIdOf,
    relam: (c) =>
      c.kind === 'r' || c.kind === 'm'
        ? HEAP.oid
        : ((c.index && named(ACCESS_METHODS, c.index.method)?.oid) ?? 0),
    relfilenode: (c) => c.table?.storageId ?? 0,
    relpages: (c) => Math.ceil(classSizeBytes(definitions, c) / PAGE_BYTES),
    reltuples: (c) => (c.table ? Math.fround(definitions.sizeOf(c.table).rowCount) : -1),
    relhasindex: hasIndex,
    relpersistence: 'p',
    relkind: (c) => c.kind,
    relnatts: (c) => (c.table ? c.table.nextColumnId - 1 : c.attributes.length),
    relchecks: (c) => c.table?.checks.length ?? 0,
    relhasrules: (c) => c.kind === 'v' || c.kind === 'm',
    relispopulated: (c) => c.table?.view?.populated ?? true,
    relreplident: (c) => (c.table ? 'd' : 'n'),
    relacl: (c) => relationAcl(source, c),
  });
  return { ...rows, changing: ['relpages', 'reltuples'] };
}

export const RELATIONS: Contents = {
  pg_class: classes,
  pg_attribute: ({ objects }) =>
    rowsOf(objects.attributes, {
      attrelid: (a) => a.owner.oid,
      attname: (a) => a.name,
      atttypid: (a) => a.typeEntry.oid,
      attstattarget: -1,
      attlen: (a) => a.typeEntry.sizeBytes,
      attnum: (a) => a.number,
      attndims: (a) => Number(a.type.element !== undefined && a.owner.kind === 'r'),
      attcacheoff: -1,
      atttypmod: (a) => a.modifier,
      attbyval: (a) => isPassedByValue(a.typeEntry),
      attalign: (a) => a.typeEntry.alignment,
      attstorage: (a) => a.typeEntry.storage,
      attnotnull: (a) => a.notNull,
      atthasdef: (a) => a.default !== undefined,
      attidentity: (a) => (a.identity === undefined ? '' : a.identity === 'always' ? 'a' : 'd'),
      attislocal: true,
      attcollation: (a) => a.collationOid,
    }),
  pg_attrdef: ({ objects }) =>
    rowsOf(
      objects.attributes.filter((a) => a.default !== undefined),
      {
        oid: defaultOid,
        adrelid: (a) => a.owner.oid,
        adnum: (a) => a.number,
        adbin: (a) => a.default,
      },
    ),
  pg_constraint: ({ objects }) =>
    rowsOf(objects.constraints, {
      oid: (c) => c.oid,
      conname: (c) => c.name,
      connamespace: PUBLIC.oid,
      contype: (c) => c.kind,
      convalidated: true,
      conrelid: (c) => c.on.oid,
      conindid: (c) => c.index?.oid ?? 0,
      confupdtype: ' ',
      confdeltype: ' ',
      confmatchtype: ' ',
      conislocal: true,
      connoinherit: (c) => c.kind !== 'c',
      conkey: (c) => (c.columns.length === 0 ? null : c.columns.map((a) => a.number)),
      conbin: (c) => c.expression,
    }),
  pg_index: (catalog) =>
    rowsOf(classesWith(catalog, 'index'), {
      indexrelid: (c) => c.oid,
      indrelid: (c) => c.index.on.oid,
      indnatts: (c) => c.index.parts.length,
      indnkeyatts: (c) => c.index.parts.length,
      indisunique: (c) => c.index.unique ?? false,
      indnullsnotdistinct: (c) => c.index.nullsEqual ?? false,
      indisprimary: (c) => c.index.primary ?? false,
      indimmediate: true,
      indisvalid: true,
      indisready: true,
      indislive: true,
      indkey: (c) => c.index.parts.map(({ on }) => (typeof on === 'number' ? on : 0)),
      indcollation: (c) => c.attributes.map((a) => a.collationOid),
      indclass: (c) => c.attributes.map((a) => operatorClassOf(a.type)),
      indoption: (c) => c.index.parts.map(indexOption),
      indexprs: (c) => indexExpressions(c.index.parts),
      indpred: (c) => c.index.where,
    }),
  pg_sequence: (catalog) =>
    rowsOf(classesWith(catalog, 'sequence'), {
      seqrelid: (c) => c.oid,
      seqtypid: (c) => c.sequence.column.type.oid,
      seqstart: (c) => c.sequence.start,
      seqincrement: (c) => c.sequence.increment,
      seqmax: (c) => c.sequence.maximum,
      seqmin: (c) => c.sequence.minimum,
      seqcache: 1,
    }),
  pg_rewrite: (catalog) =>
    rowsOf(catalog.objects.classes.all.filter(queryOf), {
      oid: ruleOid,
      rulename: '_RETURN',
      ev_class: (c) => c.oid,
      ev_type: '1',
      ev_enabled: 'O',
      is_instead: true,
      ev_qual: '<>',
      ev_action: (c) => queryOf(c)?.sql,
    }),
  pg_description: ({ objects }) =>
    rowsOf(commentsOf(objects), {
      objoid: (c) => c.oid,
      classoid: (c) => c.catalogOid,
      objsubid: (c) => c.part,
      description: (c) => c.text,
    }),
  pg_tables: (catalog) =>
    rowsOf(ofKind(catalog, 'r'), {
      ...IN_SCHEMA,
      tablename: (c) => c.name,
      tableowner: (c) => roleName(catalog.source, ownerIdOf(c)),
      hasindexes: hasIndex,
      hasrules: false,
      hastriggers: false,
      rowsecurity: false,
    }),
  pg_views: (catalog) =>
    rowsOf(ofKind(catalog, 'v'), {
      ...IN_SCHEMA,
      viewname: (c) => c.name,
      viewowner: (c) => roleName(catalog.source, ownerIdOf(c)),
      definition: (c) => c.view && viewText(c.view),
    }),
  pg_matviews: (catalog) =>
    rowsOf(ofKind(catalog, 'm'), {
      ...IN_SCHEMA,
      matviewname: (c) => c.name,
      matviewowner: (c) => roleName(catalog.source, ownerIdOf(c)),
      hasindexes: hasIndex,
      ispopulated: (c) => c.table?.view?.populated,
      definition: (c) => c.table?.view && viewText(c.table.view),
    }),
  pg_indexes: (catalog) =>
    rowsOf(classesWith(catalog, 'index'), {
      ...IN_SCHEMA,
      tablename: (c) => c.index.on.name,
      indexname: (c) => c.name,
      indexdef: (c) => indexText(c.name, c.index, false),
    }),
};

/** What is not counted is NULL. */
function tableStatistics(catalog: SystemCatalog): Rows {
  return rowsOf(classesWith(catalog, 'table'), {
    ...IN_SCHEMA,
    relid: (c) => c.oid,
    relname: (c) => c.name,
    n_live_tup: (c) => catalog.source.definitions.sizeOf(c.table).rowCount,
  });
}

function tableNames(catalog: SystemCatalog): Rows {
  const tables = classesWith(catalog, 'table');
  return rowsOf(tables, { ...IN_SCHEMA, relid: (c) => c.oid, relname: (c) => c.name });
}

export const LIVE_RELATIONS: Contents = {
  pg_sequences: (catalog) =>
    rowsOf(classesWith(catalog, 'sequence'), {
      ...IN_SCHEMA,
      sequencename: (c) => c.name,
      sequenceowner: (c) => roleName(catalog.source, ownerIdOf(c)),
      data_type: (c) => c.sequence.column.type.oid,
      start_value: (c) => c.sequence.start,
      min_value: (c) => c.sequence.minimum,
      max_value: (c) => c.sequence.maximum,
      increment_by: (c) => c.sequence.increment,
      cycle: false,
      cache_size: 1,
      last_value: (c) => catalog.source.definitions.sequenceValue(c.oid),
    }),
  pg_stat_all_tables: tableStatistics,
  pg_stat_user_tables: tableStatistics,
  pg_statio_all_tables: tableNames,
  pg_statio_user_tables: tableNames,
};
