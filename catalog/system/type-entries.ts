import { ALL_TYPES } from '../types/index.js';
import type { SqlType } from '../types/sql-type.js';
import {
  C_COLLATION,
  DEFAULT_COLLATION,
  type NamedObject,
  PG_CATALOG,
} from './built-in-objects.js';

/** A row of `pg_type`. The one-letter codes are those of its columns. */
export interface TypeEntry extends NamedObject {
  readonly schema: NamedObject;
  readonly sizeBytes: number;
  readonly kind: 'b' | 'c' | 'p';
  readonly category: string;
  readonly preferred: boolean;
  readonly alignment: string;
  readonly storage: string;
  readonly collationOid: number;
  readonly elementOid: number;
  readonly arrayOid: number;
  readonly relationOid: number;
  /** What the names of its input and output functions start with: `int4` for `int4in`. */
  readonly ioPrefix: string;
}

const words = (text: string): Set<string> => new Set(text.split(' '));

const ALIGNMENT_BY_SIZE: Readonly<Record<number, string>> = { 1: 'c', 2: 's', 6: 's', 8: 'd' };
const BYTE_ALIGNED = words('name uuid unknown cstring');
const DOUBLE_ALIGNED = words('interval timetz record anyarray anycompatiblearray');
const STORED_INLINE = words('numeric inet');
const COLLATIONS: ReadonlyMap<string, number> = new Map([
  ['name', C_COLLATION.oid],
  ...['text', 'varchar', 'bpchar', 'pg_node_tree'].map((n) => [n, DEFAULT_COLLATION.oid] as const),
]);
const IO_WITH_UNDERSCORE = /^(json|date|time|interval|numeric|uuid|inet|pg_)/;

type TypeFacts = Pick<SqlType, 'oid' | 'name' | 'sizeBytes' | 'category'> & Partial<SqlType>;

function alignmentOf({ name, sizeBytes, element }: TypeFacts): string {
  if (element) return alignmentOf(element) === 'd' ? 'd' : 'i';
  if (BYTE_ALIGNED.has(name)) return 'c';
  return DOUBLE_ALIGNED.has(name) ? 'd' : (ALIGNMENT_BY_SIZE[sizeBytes] ?? 'i');
}

function entryOf(type: TypeFacts): TypeEntry {
  const { oid, name, sizeBytes, element } = type;
  const isArray = element !== undefined && !type.isVector;
  const category = element?.category === 'P' ? 'P' : type.category;
  const underscore = category === 'P' || IO_WITH_UNDERSCORE.test(name) ? '_' : '';
  return {
    oid,
    name,
    schema: PG_CATALOG,
    sizeBytes,
    kind: category === 'P' || category === 'X' ? 'p' : 'b',
    category,
    preferred: type.preferred ?? false,
    alignment: alignmentOf(type),
    storage: sizeBytes !== -1 || type.isVector ? 'p' : STORED_INLINE.has(name) ? 'm' : 'x',
    collationOid: COLLATIONS.get((element ?? type).name) ?? 0,
    elementOid: element?.oid ?? 0,
    arrayOid: type.arrayOid ?? 0,
    relationOid: 0,
    ioPrefix: isArray ? 'array_' : name + underscore,
  };
}

// No value has these types, but clients name them when they read `pg_proc`.
export const CSTRING = entryOf({ oid: 2275, name: 'cstring', sizeBytes: -2, category: 'P' });
export const INTERNAL = entryOf({ oid: 2281, name: 'internal', sizeBytes: 8, category: 'P' });
const TRIGGER = entryOf({ oid: 2279, name: 'trigger', sizeBytes: 4, category: 'P' });

export const BUILT_IN_TYPES: readonly TypeEntry[] = [
  ...ALL_TYPES.map(entryOf),
  ...[CSTRING, INTERNAL, TRIGGER],
].sort((left, right) => left.oid - right.oid);

const BY_OID = new Map(BUILT_IN_TYPES.map((entry) => [entry.oid, entry]));

export function typeEntryOf({ oid, name }: SqlType): TypeEntry {
  const entry = BY_OID.get(oid);
  if (entry === undefined) throw new Error(`the type ${name} is not in the catalog`);
  return entry;
}

/** A relation's row type and that type's array, which take the two OIDs after the relation's. */
export function rowTypesOf(relationOid: number, name: string, schema: NamedObject): TypeEntry[] {
  const entry = (isArray: boolean): TypeEntry => ({
    oid: relationOid + (isArray ? 2 : 1),
    name: isArray ? `_${name}` : name,
    schema,
    sizeBytes: -1,
    kind: isArray ? 'b' : 'c',
    category: isArray ? 'A' : 'C',
    preferred: false,
    alignment: 'd',
    storage: 'x',
    collationOid: 0,
    elementOid: isArray ? relationOid + 1 : 0,
    arrayOid: isArray ? 0 : relationOid + 2,
    relationOid: isArray ? 0 : relationOid,
    ioPrefix: isArray ? 'array_' : 'record_',
  });
  return [entry(false), entry(true)];
}

export function isPassedByValue({ sizeBytes }: TypeEntry): boolean {
  return sizeBytes === 1 || sizeBytes === 2 || sizeBytes === 4 || sizeBytes === 8;
}
