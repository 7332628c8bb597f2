import { FIELD_TYPES } from '../../catalog/table.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { DOT, MINUS } from './ascii.js';
import { nearestDouble, POWERS_OF_TEN } from './long-decimals.js';
import type { PointField } from './point.js';

/** A decimal of this many digits and its power of ten are both exact, so dividing rounds right. */
const EXACT_DIGITS = 15;

const { integer: INTEGER_TYPE, float: FLOAT_TYPE } = FIELD_TYPES;

const FLOAT = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?$/;
const INTEGER = /^[-+]?\d{1,40}$/;

/** The finite number that the bytes spell, or NaN. */
export function readFloat(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let head = 0;
  let tail = 0;
  let tailDigits = 0;
  let point = -1;
  let position = first;
  for (; position < end; position++) {
    const digit = bytes[position] - 0x30;
    if (digit < 0 || digit > 9) {
      if (bytes[position] !== DOT || point >= 0) break;
      point = position;
    } else if (head < 1e14) {
      head = head * 10 + digit;
    } else {
      tail = tail * 10 + digit;
      tailDigits++;
    }
  }
  if (position === end && end - first > (point < 0 ? 0 : 1) && tailDigits <= 4) {
    const places = point < 0 ? 0 : end - point - 1;
    const isExact = tailDigits === 0 && places <= EXACT_DIGITS;
    const magnitude = isExact
      ? head / POWERS_OF_TEN[places]
      : nearestDouble(head, tail, tailDigits, places);
    if (magnitude >= 0) return first === start ? magnitude : -magnitude;
  }
  const text = bytes.toString('latin1', start, end);
  const value = FLOAT.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

/** The number that the bytes spell if they are all digits, else NaN. Past 2^53 it is rounded. */
export function readDigits(bytes: Buffer, start: number, end: number): number {
  let value = 0;
  for (let position = start; position < end; position++) {
    const digit = bytes[position] - 0x30;
    if (digit < 0 || digit > 9) return NaN;
    value = value * 10 + digit;
  }
  return value;
}

/** Sets the field, unless the bytes are not an integer that fits in 64 bits with its sign. */
export function readInteger(
  bytes: Buffer,
  start: number,
  end: number,
  field: PointField,
  type: SqlType = INTEGER_TYPE,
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

/**
 * Reads a field's value of the everyday forms `-12i` and `3.25` in one pass, and returns where it
 * ends, or -1 for any other. Bytes are literals here: V8 would load an imported name at each use.
 */
export function readPlainNumber(bytes: Buffer, start: number, field: PointField): number {
  // With room for the longest such value and the byte after it, no loop needs to watch for the end.
  if (start + EXACT_DIGITS + 4 > bytes.length) return -1;
  const first = bytes[start] === 0x2d ? start + 1 : start;
  const limit = first + EXACT_DIGITS;
  let position = first;
  let mantissa = 0;
  let byte = bytes[position];
  for (; byte >= 0x30 && byte <= 0x39 && position < limit; byte = bytes[++position]) {
    mantissa = mantissa * 10 + (byte - 0x30);
  }
  if (position === first) return -1;

  if (byte === 0x69) {
    byte = bytes[++position];
    field.set(INTEGER_TYPE, first === start ? mantissa : 0 - mantissa, true, 0);
  } else {
    const point = position;
    if (byte === 0x2e) {
      for (byte = bytes[++position]; byte >= 0x30 && byte <= 0x39 && position <= limit;) {
        mantissa = mantissa * 10 + (byte - 0x30);
        byte = bytes[++position];
      }
      mantissa /= POWERS_OF_TEN[position - point - 1];
    }
    field.set(FLOAT_TYPE, first === start ? mantissa : -mantissa, false, 0);
  }
  return byte === 0x2c || byte <= 0x20 ? position : -1;
}
