// What one table or view amounts to in the catalog: classes, attributes, constraints and types.
import type { RelationDefinition, ViewDefinition } from '../relation.js';
import {
  type ColumnDefinition,
  columnType,
  type IndexPart,
  type SequenceDefinition,
  type TableDefinition,
  timeColumnOf,
} from '../table.js';
import { BOOL, INT2, INT4, INT8, TEXT } from '../types/index.js';
import type { Int64, SqlType } from '../types/sql-type.js';
import {
  BTREE,
  C_COLLATION,
  INFORMATION_SCHEMA,
  type NamedObject,
  PG_CATALOG,
  PUBLIC,
} from './built-in-objects.js';
import { SYSTEM_RELATIONS } from './shapes/index.js';
import type { SystemRelation } from './shapes/shape.js';
import { rowTypesOf, type TypeEntry, typeEntryOf } from './type-entries.js';

/** A row of `pg_class`. */
export interface ClassEntry extends NamedObject {
  readonly schema: NamedObject;
  /** `relkind`: a table, view, materialized view, index or sequence. */
  readonly kind: 'r' | 'v' | 'm' | 'i' | 'S';
  readonly attributes: Attribute[];
  /** Each is set for its kind of class, other than for system relations. */
  readonly table?: TableDefinition;
  readonly view?: ViewDefinition;
  readonly index?: IndexEntry;
  readonly sequence?: SequenceEntry;
}

export interface Attribute {
  readonly owner: ClassEntry;
  readonly number: number;
  readonly name: string;
  readonly type: SqlType;
  readonly typeEntry: TypeEntry;
  readonly modifier: number;
  readonly collationOid: number;
  readonly notNull: boolean;
  readonly default: string | undefined;
  readonly identity: ColumnDefinition['identity'];
  readonly sequence: SequenceDefinition | undefined;
  readonly comment: string | undefined;
}

export interface IndexEntry {
  readonly on: ClassEntry;
  readonly method: string;
  readonly parts: readonly IndexPart[];
  readonly where?: string;
  readonly unique?: boolean;
  readonly primary?: boolean;
  readonly nullsEqual?: boolean;
  readonly constraintOid?: number;
}

export interface SequenceEntry extends SequenceDefinition {
  readonly column: Attribute;
  readonly minimum: Int64;
  readonly maximum: Int64;
}

export interface Constraint extends NamedObject {
  readonly on: ClassEntry;
  /** `contype`: a primary key, unique or check constraint. */
  readonly kind: 'p' | 'u' | 'c';
  readonly columns: readonly Attribute[];
  readonly index?: ClassEntry;
  readonly expression?: string;
}

export interface RelationEntries {
  /** The relation itself comes first. */
  readonly classes: readonly ClassEntry[];
  readonly constraints: readonly Constraint[];
  readonly types: readonly TypeEntry[];
}

type ColumnFacts = Omit<ColumnDefinition, 'role'>;

function addAttributes(owner: ClassEntry, columns: readonly ColumnFacts[]): ClassEntry {
  for (const column of columns) {
    const type = columnType(column);
    const typeEntry = typeEntryOf(type);
    const isSystemText = typeEntry.collationOid !== 0 && owner.schema !== PUBLIC;
    owner.attributes.push({
      owner,
      number: column.id,
      name: column.name,
      type,
      typeEntry,
      modifier: column.typeModifier ?? -1,
      collationOid: isSystemText ? C_COLLATION.oid : typeEntry.collationOid,
      notNull: column.notNull ?? false,
      default: column.identity === undefined ? column.default : undefined,
      identity: column.identity,
      sequence: column.sequence,
      comment: column.comment,
    });
  }
  return owner;
}

function userClass(
  kind: ClassEntry['kind'],
  { id, name, comment }: { id: number; name: string; comment?: string },
  { table, view, index, sequence }: Pick<ClassEntry, 'table' | 'view' | 'index' | 'sequence'>,
  columns: readonly ColumnFacts[],
): ClassEntry {
  const entry = {
    oid: id,
    name,
    comment,
    schema: PUBLIC,
    kind,
    attributes: [],
    table,
    view,
    index,
    sequence,
  };
  return addAttributes(entry, columns);
}

/** The query of a view of either kind. */
export function queryOf({
  view,
  table,
}: ClassEntry): Pick<ViewDefinition, 'sql' | 'sources'> | undefined {
  return view ?? table?.view;
}

export function attributeNumbered(owner: ClassEntry, number: number): Attribute | undefined {
  const likely = owner.attributes[number - 1] as Attribute | undefined;
  return likely?.number === number ? likely : owner.attributes.find((a) => a.number === number);
}

function attributesNumbered(owner: ClassEntry, numbers: readonly number[]): Attribute[] {
  return numbers.flatMap((number) => attributeNumbered(owner, number) ?? []);
}

function indexClass(identity: Parameters<typeof userClass>[1], index: IndexEntry): ClassEntry {
  const columns = index.parts.map(({ on }, position): ColumnFacts => {
    const column = typeof on === 'number' ? attributeNumbered(index.on, on) : undefined;
    // An expression is recorded as text, without its type.
    const name = column?.name ?? /^\w+(?=\()/.exec(String(on))?.[0] ?? 'expr';
    const typeOid = (column?.type ?? TEXT).oid;
    return { id: position + 1, name, typeOid, typeModifier: column?.modifier };
  });
  return userClass('i', identity, { index }, columns);
}

function uniqueIndex(
  on: ClassEntry,
  columnIds: readonly number[],
  nullsEqual: boolean,
): IndexEntry {
  const parts = columnIds.map((id) => ({ on: id, descending: false, nullsFirst: false }));
  return { on, method: BTREE.name, parts, unique: true, nullsEqual };
}

/** The index that stands for the table's key, and the constraint that it serves. */
function keyOf(on: ClassEntry, table: TableDefinition): [ClassEntry?, Constraint?] {
  const { key } = table;
  if (key === null) return [];
  if (key === 'series') {
    const tags = table.columns.filter((column) => column.role === 'tag');
    const ids = tags.concat(timeColumnOf(table) ?? []).map((column) => column.id);
    // The OID after a table's is its row type's, and so is free in `pg_class`.
    const identity = { id: table.id + 1, name: `${table.name}_series_key` };
    return [indexClass(identity, uniqueIndex(on, ids, true))];
  }

  const { name, primary, comment, constraintId } = key;
  const index = indexClass(
    { id: key.indexId, name, comment: constraintId === null ? comment : undefined },
    {
      ...uniqueIndex(on, key.columnIds, !primary && !key.nullsDistinct),
      primary,
      constraintOid: constraintId ?? undefined,
    },
  );
  if (constraintId === null) return [index];
  const columns = attributesNumbered(on, key.columnIds);
  return [
    index,
    { oid: constraintId, name, comment, on, kind: primary ? 'p' : 'u', columns, index },
  ];
}

const SEQUENCE_COLUMNS: readonly ColumnFacts[] = [
  { id: 1, name: 'last_value', typeOid: INT8.oid, notNull: true },
  { id: 2, name: 'log_cnt', typeOid: INT8.oid, notNull: true },
  { id: 3, name: 'is_called', typeOid: BOOL.oid, notNull: true },
];

const INTEGER_RANGES = new Map<SqlType, readonly [Int64, Int64]>([
  [INT2, [-(2 ** 15), 2 ** 15 - 1]],
  [INT4, [-(2 ** 31), 2 ** 31 - 1]],
]);

export function sequenceOf(column: Attribute): SequenceEntry | undefined {
  if (column.sequence === undefined) return undefined;
  const [least, greatest] = INTEGER_RANGES.get(column.type) ?? [-(2n ** 63n), 2n ** 63n - 1n];
  const [minimum, maximum] = column.sequence.increment > 0 ? [1, greatest] : [least, -1];
  return { ...column.sequence, column, minimum, maximum };
}

function tableEntries(table: TableDefinition): RelationEntries {
  const on = userClass(table.view ? 'm' : 'r', table, { table }, table.columns);
  const [keyIndex, keyConstraint] = keyOf(on, table);
  const indexes = table.indexes.map((index) => indexClass(index, { ...index, on }));
  const sequences = on.attributes
    .map(sequenceOf)
    .filter((sequence) => sequence !== undefined)
    .map((sequence) => userClass('S', sequence, { sequence }, SEQUENCE_COLUMNS));
  const checks = table.checks.map(({ id, name, comment, expression, columnIds }): Constraint => {
    const columns = attributesNumbered(on, columnIds);
    return { oid: id, name, comment, on, kind: 'c', columns, expression };
  });
  return {
    classes: [on, ...(keyIndex ? [keyIndex] : []), ...indexes, ...sequences],
    constraints: keyConstraint ? [keyConstraint, ...checks] : checks,
    types: rowTypesOf(table.id, table.name, PUBLIC),
  };
}

function viewEntries(view: ViewDefinition): RelationEntries {
  return {
    classes: [userClass('v', view, { view }, view.columns)],
    constraints: [],
    types: rowTypesOf(view.id, view.name, PUBLIC),
  };
}

/** Definitions are immutable, so a change to one table leaves the entries of all others good. */
const known = new WeakMap<RelationDefinition, RelationEntries>();

export function entriesOf(relation: RelationDefinition): RelationEntries {
  let entries = known.get(relation);
  if (entries === undefined) {
    entries = relation.kind === 'table' ? tableEntries(relation) : viewEntries(relation);
    known.set(relation, entries);
  }
  return entries;
}

function systemClass({ oid, name, schema, isView, columns }: SystemRelation): ClassEntry {
  return addAttributes(
    {
      oid,
      name,
      schema: schema === PG_CATALOG.name ? PG_CATALOG : INFORMATION_SCHEMA,
      kind: isView ? 'v' : 'r',
      attributes: [],
    },
    columns.map(({ name, type, notNull }, i) => ({ id: i + 1, name, typeOid: type.oid, notNull })),
  );
}

export const SYSTEM_CLASSES: readonly ClassEntry[] = SYSTEM_RELATIONS.map(systemClass);
