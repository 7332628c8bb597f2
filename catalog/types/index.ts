import { arrayOf } from './array.js';
import { BOOL } from './bool.js';
import { DATE, TIMESTAMP, TIMESTAMPTZ } from './datetime.js';
import { FLOAT4, FLOAT8 } from './floats.js';
import { INT2, INT4, INT8 } from './integers.js';
import { INTERVAL } from './interval.js';
import { NUMERIC } from './numeric.js';
import * as pseudoTypes from './pseudo.js';
import type { SqlType } from './sql-type.js';
import { NAME, TEXT, UNKNOWN, VARCHAR } from './text.js';

export * from './pseudo.js';
export { BOOL, INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC, TEXT, VARCHAR, NAME, UNKNOWN };
export { DATE, TIMESTAMP, TIMESTAMPTZ, INTERVAL, arrayOf };

const ELEMENT_TYPES: readonly SqlType[] = [
  BOOL,
  INT2,
  INT4,
  INT8,
  FLOAT4,
  FLOAT8,
  NUMERIC,
  TEXT,
  VARCHAR,
  NAME,
  DATE,
  TIMESTAMP,
  TIMESTAMPTZ,
  INTERVAL,
];

export const ALL_TYPES: readonly SqlType[] = [
  ...ELEMENT_TYPES,
  ...ELEMENT_TYPES.map(arrayOf),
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
