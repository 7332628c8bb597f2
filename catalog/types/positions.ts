// The types of the catalog's columns that place something in PostgreSQL's transactions or files.
import { compareInt64, toInt64 } from './int64.js';
import { MAX_OID, OID } from './object-ids.js';
import type { Int64, SqlType } from './sql-type.js';
import { exactly, invalidSyntax } from './value-errors.js';

function counterType(name: string, oid: number, arrayOid: number): SqlType<number> {
  return { ...OID, oid, arrayOid, name, displayName: name, category: 'U', preferred: false };
}

export const XID = counterType('xid', 28, 1011);
export const CID = counterType('cid', 29, 1012);

const ROWS_PER_BLOCK = 0x1_0000;

/** A value is `block * ROWS_PER_BLOCK + row`. */
export const TID: SqlType<number> = {
  ...counterType('tid', 27, 1010),
  sizeBytes: 6,
  parse(text) {
    const [, block, row] = (/^\s*\(\s*(\d+),\s*(\d+)\)\s*$/.exec(text) ?? []).map(Number);
    if (block <= MAX_OID && row < ROWS_PER_BLOCK) return block * ROWS_PER_BLOCK + row;
    throw invalidSyntax('tid', text);
  },
  format: (value) => `(${Math.floor(value / ROWS_PER_BLOCK)},${value % ROWS_PER_BLOCK})`,
  receive: (bytes) => exactly(bytes, 6).readUIntBE(0, 6),
  send(value) {
    const bytes = Buffer.allocUnsafe(6);
    bytes.writeUIntBE(value, 0, 6);
    return bytes;
  },
};

/** A value is an unsigned 64-bit integer. */
export const PG_LSN: SqlType<Int64> = {
  ...counterType('pg_lsn', 3220, 3221),
  sizeBytes: 8,
  parse(text) {
    const match = /^([\da-f]{1,8})\/([\da-f]{1,8})$/i.exec(text);
    if (!match) throw invalidSyntax('pg_lsn', text);
    return toInt64(BigInt(`0x${match[1]}${match[2].padStart(8, '0')}`));
  },
  format: (value) =>
    [BigInt(value) >> 32n, BigInt.asUintN(32, BigInt(value))]
      .map((half) => half.toString(16).toUpperCase())
      .join('/'),
  receive: (bytes) => toInt64(exactly(bytes, 8).readBigUInt64BE()),
  send: (value) => Buffer.from(value.toString(16).padStart(16, '0'), 'hex'),
  compare: compareInt64,
  hashKey: (value) => value,
};
