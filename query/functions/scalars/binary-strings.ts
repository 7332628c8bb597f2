import { createHash, randomUUID } from 'node:crypto';
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { bytesOf, byteaOf } from '../../../catalog/types/bytea.js';
import { BYTEA, INT4, INT8, TEXT, UUID } from '../../../catalog/types/index.js';
import type { Int64 } from '../../../catalog/types/sql-type.js';
import type { ScalarFunction } from '../scalar-function.js';
import { pure } from './define.js';

function checkIndex(index: Int64, count: number): number {
  if (index >= 0 && index < count) return Number(index);
  const message = `index ${index} out of valid range, 0..${count - 1}`;
  throw new SydraError(SqlState.arraySubscriptError, message);
}

function getByte(bytes: string, index: number): number {
  return bytes.charCodeAt(checkIndex(index, bytes.length));
}

function setByte(bytes: string, index: number, byte: number): string {
  const before = bytes.slice(0, checkIndex(index, bytes.length));
  return before + String.fromCharCode(byte & 0xff) + bytes.slice(index + 1);
}

/** Bits count from the lowest of the first byte. */
function getBit(bytes: string, index: Int64): number {
  const place = checkIndex(index, bytes.length * 8);
  return (getByte(bytes, place >> 3) >> (place & 7)) & 1;
}

function setBit(bytes: string, index: Int64, bit: number): string {
  const place = checkIndex(index, bytes.length * 8);
  if (bit !== 0 && bit !== 1) {
    throw new SydraError(SqlState.invalidParameterValue, 'new bit must be 0 or 1');
  }
  const flip = (getBit(bytes, place) ^ bit) << (place & 7);
  return setByte(bytes, place >> 3, getByte(bytes, place >> 3) ^ flip);
}

function countBits(bytes: string): number {
  let count = 0;
  for (let index = 0; index < bytes.length; index++) {
    for (let byte = bytes.charCodeAt(index); byte !== 0; byte &= byte - 1) count++;
  }
  return count;
}

/** What only `bytea` has. `strings.ts` holds the functions that it shares with text. */
export const BINARY_STRINGS: readonly ScalarFunction[] = [
  pure('get_byte', [BYTEA, INT4], INT4, getByte),
  pure('set_byte', [BYTEA, INT4, INT4], BYTEA, setByte),
  pure('get_bit', [BYTEA, INT8], INT4, getBit),
  pure('set_bit', [BYTEA, INT8, INT4], BYTEA, setBit),
  pure('bit_count', [BYTEA], INT8, countBits),
  pure('md5', [BYTEA], TEXT, (bytes) => createHash('md5').update(bytesOf(bytes)).digest('hex')),
  ...['sha224', 'sha256', 'sha384', 'sha512'].map((name) =>
    pure(name, [BYTEA], BYTEA, (bytes) =>
      byteaOf(createHash(name).update(bytesOf(bytes)).digest()),
    ),
  ),
  { ...pure('gen_random_uuid', [], UUID, () => randomUUID()), volatile: true },
];
