import { compareInt64, fitsInt32, fitsInt64, toInt64 } from './int64.js';
import { trimSpaces } from './spaces.js';
import type { Int64, SqlType } from './sql-type.js';
import { exactly, invalidSyntax, numberOutOfRange } from './value-errors.js';

export interface IntegerType<T extends Int64 = Int64> extends SqlType<T> {
  /** Returns `value` if the type can hold it, and raises `22003` if not. */
  check(value: Int64): T;
}

/** Text this short is always a safe integer. */
const SAFE_LENGTH = 15;

function integerType<T extends Int64>(
  identity: Pick<SqlType, 'oid' | 'arrayOid' | 'name' | 'displayName' | 'sizeBytes'>,
  fits: (value: Int64) => boolean,
): IntegerType<T> {
  const { displayName, sizeBytes } = identity;
  const holds = (value: Int64): value is T => fits(value);
  const check = (value: Int64): T => {
    if (holds(value)) return value;
    throw numberOutOfRange(`${displayName} out of range`);
  };
  return {
    ...identity,
    category: 'N',
    preferred: false,
    check,
    parse(text) {
      const digits = trimSpaces(text);
      if (!/^[+-]?\d+$/.test(digits)) throw invalidSyntax(displayName, text);
      const rough = Number(digits) + 0;
      if (Math.abs(rough) <= 2 ** 63) {
        const value = digits.length <= SAFE_LENGTH ? rough : toInt64(BigInt(digits));
        if (holds(value)) return value;
      }
      throw numberOutOfRange(`value "${text}" is out of range for type ${displayName}`);
    },
    format: (value) => String(value),
    receive(bytes) {
      exactly(bytes, sizeBytes);
      return check(
        sizeBytes === 8 ? toInt64(bytes.readBigInt64BE()) : bytes.readIntBE(0, sizeBytes),
      );
    },
    send(value) {
      const bytes = Buffer.allocUnsafe(sizeBytes);
      if (sizeBytes === 8) bytes.writeBigInt64BE(BigInt(value));
      else bytes.writeIntBE(Number(value), 0, sizeBytes);
      return bytes;
    },
    compare: compareInt64,
    hashKey: (value) => value,
  };
}

export const INT2 = integerType<number>(
  { oid: 21, arrayOid: 1005, name: 'int2', displayName: 'smallint', sizeBytes: 2 },
  (value) => value >= -0x8000 && value <= 0x7fff,
);

export const INT4 = integerType<number>(
  { oid: 23, arrayOid: 1007, name: 'int4', displayName: 'integer', sizeBytes: 4 },
  fitsInt32,
);

export const INT8 = integerType<Int64>(
  { oid: 20, arrayOid: 1016, name: 'int8', displayName: 'bigint', sizeBytes: 8 },
  fitsInt64,
);
