// `oid`, and the `reg*` types, which read and print an OID as its object's name.
import { INT4 } from './integers.js';
import { trimSpaces } from './spaces.js';
import type { RegKind, SqlType } from './sql-type.js';
import { invalidSyntax, numberOutOfRange } from './value-errors.js';

export const MAX_OID = 0xffff_ffff;

export const OID: SqlType<number> = {
  oid: 26,
  arrayOid: 1028,
  name: 'oid',
  displayName: 'oid',
  sizeBytes: 4,
  category: 'N',
  preferred: true,
  parse(text) {
    if (!/^[+-]?\d+$/.test(trimSpaces(text))) throw invalidSyntax('oid', text);
    const value = Number(text);
    if (value >= -(2 ** 31) && value <= MAX_OID) return value >>> 0;
    throw numberOutOfRange(`value "${text}" is out of range for type oid`);
  },
  format: (value) => String(value),
  receive: (bytes) => INT4.receive(bytes) >>> 0,
  send: (value) => INT4.send(value | 0),
  compare: (left, right) => left - right,
  hashKey: (value) => value,
};

function regType(name: RegKind, oid: number, arrayOid: number): SqlType<number> {
  // To the operator types, a dash is the name of an operator.
  const none = name === 'regoper' || name === 'regoperator' ? '0' : '-';
  return {
    ...OID,
    oid,
    arrayOid,
    name,
    displayName: name,
    preferred: false,
    parse(text, context) {
      if (text === none) return 0;
      return /^\d+$/.test(text) ? OID.parse(text, context) : context.catalog.oidOf(name, text);
    },
    format: (value, { catalog }) =>
      value === 0 ? none : (catalog.nameOf(name, value) ?? String(value)),
  };
}

export const REGPROC = regType('regproc', 24, 1008);
export const REGPROCEDURE = regType('regprocedure', 2202, 2207);
export const REGOPER = regType('regoper', 2203, 2208);
export const REGOPERATOR = regType('regoperator', 2204, 2209);
export const REGCLASS = regType('regclass', 2205, 2210);
export const REGTYPE = regType('regtype', 2206, 2211);
export const REGNAMESPACE = regType('regnamespace', 4089, 4090);
export const REGROLE = regType('regrole', 4096, 4097);
export const REGCOLLATION = regType('regcollation', 4191, 4192);

export const REG_TYPES: readonly SqlType<number>[] = [
  REGPROC,
  REGPROCEDURE,
  REGOPER,
  REGOPERATOR,
  REGCLASS,
  REGTYPE,
  REGNAMESPACE,
  REGROLE,
  REGCOLLATION,
];
