import { integerQuotientScale } from '../../catalog/types/decimal.js';

const ZERO = 0x30;
/** Below this, every step is exact, and no quotient has nines enough to round up past its point. */
const MAX_DIVISOR = 2 ** 24;

/** Writes a 32-bit integer that is not negative, and returns where it ends. */
export function writeDigits(bytes: Buffer, start: number, value: number): number {
  let end = start + 1;
  for (let power = 10; power <= value; power *= 10) end++;
  for (let at = end, rest = value | 0; at > start; rest = (rest / 10) | 0)
    bytes[--at] = ZERO + (rest % 10);
  return end;
}

/** Whether `writeQuotient` takes these integers. Their text is then at most 48 bytes. */
export function isPlainQuotient(dividend: number, divisor: number): boolean {
  return divisor > 0 && divisor < MAX_DIVISOR && Math.abs(dividend) < divisor * 1e8;
}

/** Writes what `Decimal.quotient` gives, by long division, and returns where it ends. */
export function writeQuotient(
  bytes: Buffer,
  start: number,
  dividend: number,
  divisor: number,
): number {
  if (dividend < 0) bytes[start++] = 0x2d;
  const whole = Math.floor(Math.abs(dividend) / divisor);
  let rest = Math.abs(dividend) - whole * divisor;
  let at = writeDigits(bytes, start, whole);
  bytes[at++] = 0x2e;
  // The scale is a multiple of four, and at least 12.
  for (const end = at + integerQuotientScale(dividend, divisor); at < end; at += 4) {
    const digits = ((rest *= 10_000) / divisor) | 0;
    rest -= digits * divisor;
    bytes[at] = ZERO + ((digits / 1000) | 0);
    bytes[at + 1] = ZERO + (((digits / 100) | 0) % 10);
    bytes[at + 2] = ZERO + (((digits / 10) | 0) % 10);
    bytes[at + 3] = ZERO + (digits % 10);
  }
  if (2 * rest >= divisor) {
    let last = at - 1;
    while (bytes[last] === ZERO + 9) bytes[last--] = ZERO;
    bytes[last]++;
  }
  return at;
}
