import { FIELD_TYPES } from '../../catalog/table.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { DOT, isDigit, MINUS, ZERO } from './ascii.js';
import type { PointField } from './point.js';

/** A decimal of this many digits and its power of ten are both exact, so dividing rounds right. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, n) => Number(`1e${n}`));

const FLOAT = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?$/;
const INTEGER = /^[-+]?\d{1,40}$/;

/** The finite number that the bytes spell, or NaN. */
export function readFloat(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let mantissa = 0;
  let point = -1;
  let position = first;
  for (; position < end; position++) {
    const byte = bytes[position];
    if (isDigit(byte)) mantissa = mantissa * 10 + (byte - ZERO);
    else if (byte === DOT && point < 0) point = position;
    else break;
  }
  const digits = end - first - (point < 0 ? 0 : 1);
  if (position === end && digits > 0 && digits <= EXACT_DIGITS) {
    const magnitude = point < 0 ? mantissa : mantissa / POWERS_OF_TEN[end - point - 1];
    return first === start ? magnitude : -magnitude;
  }
  const text = bytes.toString('latin1', start, end);
  const value = FLOAT.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

/** The number that the bytes spell if they are all digits, else NaN. Past 2^53 it is rounded. */
export function readDigits(bytes: Buffer, start: number, end: number): number {
  let value = 0;
  for (let position = start; position < end; position++) {
    if (!isDigit(bytes[position])) return NaN;
    value = value * 10 + (bytes[position] - ZERO);
  }
  return value;
}

/** Sets the field, unless the bytes are not an integer that fits in 64 bits with its sign. */
export function readInteger(
  bytes: Buffer,
  start: number,
  end: number,
  field: PointField,
  type: SqlType = FIELD_TYPES.integer,
): boolean {
  const first = bytes[start] === MINUS ? start + 1 : start;
  const magnitude =
    end > first && end - first <= EXACT_DIGITS ? readDigits(bytes, first, end) : NaN;
  if (magnitude >= 0) {
    field.set(type, first === start ? magnitude : 0 - magnitude, true);
    return true;
  }
  const text = bytes.toString('latin1', start, end);
  if (!INTEGER.test(text)) return false;
  const exact = BigInt(text);
  if (BigInt.asIntN(64, exact) !== exact) return false;
  field.set(type, Number(exact), true, Number(exact - BigInt(Number(exact))));
  return true;
}
