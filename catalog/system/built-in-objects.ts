// The objects that every database has, under PostgreSQL's OIDs.

import { RoleId, SUPERUSER } from '../role.js';

export interface NamedObject {
  readonly oid: number;
  readonly name: string;
  readonly comment?: string;
}

export const PG_CATALOG = { oid: 11, name: 'pg_catalog', comment: 'system catalog schema' };
export const PUBLIC = { oid: 2200, name: 'public', comment: 'standard public schema' };
export const INFORMATION_SCHEMA = { oid: 13_207, name: 'information_schema' };
export const SCHEMAS: readonly NamedObject[] = [PG_CATALOG, PUBLIC, INFORMATION_SCHEMA];

/** The role that owns what is built in. */
export const OWNER: NamedObject = { oid: RoleId.superuser, name: SUPERUSER };

export const DEFAULT_COLLATION = { oid: 100, name: 'default' };
export const C_COLLATION = { oid: 950, name: 'C' };
export const COLLATIONS: readonly NamedObject[] = [
  DEFAULT_COLLATION,
  C_COLLATION,
  { oid: 951, name: 'POSIX' },
  { oid: 12_340, name: 'ucs_basic' },
];

export const DEFAULT_TABLESPACE = { oid: 1663, name: 'pg_default' };
export const TABLESPACES: readonly NamedObject[] = [
  DEFAULT_TABLESPACE,
  { oid: 1664, name: 'pg_global' },
];

/** Clients take any other table method for something that they must spell out in DDL. */
export const HEAP = { oid: 2, name: 'heap' };
export const BTREE = { oid: 403, name: 'btree' };
export const ACCESS_METHODS: readonly NamedObject[] = [
  HEAP,
  BTREE,
  { oid: 405, name: 'hash' },
  { oid: 783, name: 'gist' },
  { oid: 2742, name: 'gin' },
  { oid: 3580, name: 'brin' },
  { oid: 4000, name: 'spgist' },
];

export const INTERNAL_LANGUAGE = { oid: 12, name: 'internal' };

/** `pg_database.encoding` */
export const UTF8_ENCODING = 6;

export function named<T extends NamedObject>(objects: readonly T[], name: string): T | undefined {
  return objects.find((each) => each.name === name);
}

export function withOid<T extends NamedObject>(objects: readonly T[], oid: number): T | undefined {
  return objects.find((each) => each.oid === oid);
}

/** An OID that follows from a text alone, between 2^30 and 2^31: far above those of tables. */
export function derivedOid(text: string): number {
  let hash = 0x811c9dc5; // FNV-1a
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return 2 ** 30 + (hash >>> 2);
}
