import { arrayOf } from './array.js';
import { BOOL } from './bool.js';
import { BYTEA } from './bytea.js';
import { DATE, TIME, TIMESTAMP, TIMESTAMPTZ } from './datetime.js';
import { FLOAT4, FLOAT8 } from './floats.js';
import { INET } from './inet.js';
import { INT2, INT4, INT8 } from './integers.js';
import { INTERVAL } from './interval.js';
import { JSON_TYPE } from './json.js';
import { JSONB } from './jsonb.js';
import { NUMERIC } from './numeric.js';
import { OID, REG_TYPES } from './object-ids.js';
import { CID, PG_LSN, TID, XID } from './positions.js';
import * as pseudoTypes from './pseudo.js';
import { RECORD } from './record.js';
import type { SqlType } from './sql-type.js';
import { ACLITEM, BPCHAR, CHAR, NAME, PG_NODE_TREE, TEXT, UNKNOWN, VARCHAR } from './text.js';
import { UUID } from './uuid.js';
import { INT2VECTOR, OIDVECTOR } from './vectors.js';

export * from './object-ids.js';
export * from './pseudo.js';
export {
  ACLITEM,
  arrayOf,
  BOOL,
  BPCHAR,
  BYTEA,
  CHAR,
  CID,
  DATE,
  FLOAT4,
  FLOAT8,
  INET,
  INT2,
  INT2VECTOR,
  INT4,
  INT8,
  INTERVAL,
  JSON_TYPE,
  JSONB,
  NAME,
  NUMERIC,
  OIDVECTOR,
  PG_LSN,
  PG_NODE_TREE,
  RECORD,
  TEXT,
  TID,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  UNKNOWN,
  UUID,
  VARCHAR,
  XID,
};

const INTEGER_TYPES: readonly SqlType[] = [INT2, INT4, INT8];

export function isInteger(type: SqlType): boolean {
  return INTEGER_TYPES.includes(type);
}

export function isTimestamp(type: SqlType): boolean {
  return type === TIMESTAMPTZ || type === TIMESTAMP;
}

const ELEMENT_TYPES: readonly SqlType[] = [
  ...[BOOL, INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC],
  ...[TEXT, VARCHAR, BPCHAR, CHAR, NAME, BYTEA, UUID, INET],
  ...[DATE, TIME, TIMESTAMP, TIMESTAMPTZ, INTERVAL],
  ...[JSON_TYPE, JSONB, RECORD],
  ...[OID, ...REG_TYPES, XID, CID, TID, PG_LSN, ACLITEM],
];

export const ALL_TYPES: readonly SqlType[] = [
  ...ELEMENT_TYPES,
  ...ELEMENT_TYPES.map(arrayOf),
  INT2VECTOR,
  OIDVECTOR,
  PG_NODE_TREE,
  UNKNOWN,
  ...Object.values(pseudoTypes),
];

const BY_OID = new Map(ALL_TYPES.map((type) => [type.oid, type]));
const BY_NAME = new Map(ALL_TYPES.map((type) => [type.name, type]));

export function typeByOid(oid: number): SqlType | undefined {
  return BY_OID.get(oid);
}

/** By the name in `pg_type`, such as `int8` or `_text`. */
export function typeByName(name: string): SqlType | undefined {
  return BY_NAME.get(name);
}
