// Exact arithmetic on `Int64`. Results are canonical (never -0) and not checked against any range.
import type { Int64 } from './sql-type.js';

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);
const MIN_SAFE = -MAX_SAFE;

/** The one form of an integer: a `number` if it is safe, or else the `bigint` itself. */
export function toInt64(value: bigint): Int64 {
  return value >= MIN_SAFE && value <= MAX_SAFE ? Number(value) : value;
}

/** `whole` is finite and has no fraction. */
export function int64FromFloat(whole: number): Int64 {
  return Number.isSafeInteger(whole) ? whole + 0 : BigInt(whole);
}

export function fitsInt32(value: Int64): boolean {
  return value >= -0x8000_0000 && value <= 0x7fff_ffff;
}

export function fitsInt64(value: Int64): boolean {
  return typeof value === 'number' || BigInt.asIntN(64, value) === value;
}

export function compareInt64(left: Int64, right: Int64): number {
  return left < right ? -1 : left > right ? 1 : 0;
}

export function addInt64(left: Int64, right: Int64): Int64 {
  if (typeof left === 'number' && typeof right === 'number') {
    const sum = left + right;
    if (Number.isSafeInteger(sum)) return sum;
  }
  return toInt64(BigInt(left) + BigInt(right));
}

export function subtractInt64(left: Int64, right: Int64): Int64 {
  return addInt64(left, -right);
}

export function multiplyInt64(left: Int64, right: Int64): Int64 {
  if (typeof left === 'number' && typeof right === 'number') {
    const product = left * right;
    if (Number.isSafeInteger(product)) return product + 0;
  }
  return toInt64(BigInt(left) * BigInt(right));
}

/** Rounds towards zero. */
export function divideInt64(left: Int64, right: Int64): Int64 {
  // A quotient of safe integers is never close enough to a whole number to be rounded onto it.
  if (typeof left === 'number' && typeof right === 'number') return Math.trunc(left / right) + 0;
  return toInt64(BigInt(left) / BigInt(right));
}

/** Has the sign of `left`. */
export function remainderInt64(left: Int64, right: Int64): Int64 {
  if (typeof left === 'number' && typeof right === 'number') {
    return left - Math.trunc(left / right) * right;
  }
  return toInt64(BigInt(left) % BigInt(right));
}

/** From 0 up to `divisor`, which is positive. */
export function floorModulo(value: Int64, divisor: Int64): Int64 {
  const remainder = remainderInt64(value, divisor);
  return remainder < 0 ? addInt64(remainder, divisor) : remainder;
}

/** Rounds down; `divisor` is positive. */
export function floorDivide(value: Int64, divisor: Int64): Int64 {
  if (typeof value === 'number' && typeof divisor === 'number') return Math.floor(value / divisor);
  return divideInt64(subtractInt64(value, floorModulo(value, divisor)), divisor);
}

/** The last point not after `value` on the grid of step `width` that passes through `origin`. */
export function floorToGrid(value: Int64, width: Int64, origin: Int64): Int64 {
  return subtractInt64(value, floorModulo(subtractInt64(value, origin), width));
}

/** The nearest multiple of `step`, halves away from zero. */
export function roundToMultiple(value: Int64, step: number): Int64 {
  const nudged = addInt64(value, Math.trunc(value < 0 ? -step / 2 : step / 2));
  return subtractInt64(nudged, remainderInt64(nudged, step));
}
