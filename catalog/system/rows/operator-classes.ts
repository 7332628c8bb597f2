import type { SqlType } from '../../types/sql-type.js';
import { BTREE, OWNER, PG_CATALOG } from '../built-in-objects.js';
import { type Rows, rowsOf } from './rows.js';

/** PostgreSQL's default B-tree class for each type, which clients look up for an index's columns. */
const CLASSES: readonly (readonly [oid: number, name: string, typeOid: number])[] = [
  [1978, 'int4', 23],
  [1979, 'int2', 21],
  [1981, 'oid', 26],
  [3122, 'date', 1082],
  [3123, 'float8', 701],
  [3124, 'int8', 20],
  [3125, 'numeric', 1700],
  [3126, 'text', 25],
  [3127, 'timestamptz', 1184],
  [3128, 'timestamp', 1114],
  [10_000, 'array', 2277],
  [10_003, 'bool', 16],
  [10_004, 'bpchar', 1042],
  [10_006, 'bytea', 17],
  [10_007, 'char', 18],
  [10_012, 'float4', 700],
  [10_015, 'inet', 869],
  [10_022, 'interval', 1186],
  [10_028, 'name', 19],
  [10_038, 'time', 1083],
  [10_065, 'uuid', 2950],
  [10_088, 'jsonb', 3802],
];

const BY_NAME = new Map(CLASSES.map(([oid, name]) => [name, oid]));

export function operatorClassOf({ name, element }: SqlType): number {
  return BY_NAME.get(element ? 'array' : name === 'varchar' ? 'text' : name) ?? 0;
}

export function operatorClassRows(): Rows {
  return rowsOf(CLASSES, {
    oid: ([oid]) => oid,
    opcmethod: BTREE.oid,
    opcname: ([, name]) => `${name}_ops`,
    opcnamespace: PG_CATALOG.oid,
    opcowner: OWNER.oid,
    opcintype: ([, , typeOid]) => typeOid,
    opcdefault: true,
  });
}

export function isOperatorClass(oid: number): boolean {
  return CLASSES.some(([each]) => each === oid);
}
