// `gcd`, `lcm` and `factorial`.
import { limitExceeded } from '../../../catalog/limits.js';
import { Decimal, numericOverflow } from '../../../catalog/types/decimal.js';
import { INT4, INT8, NUMERIC } from '../../../catalog/types/index.js';
import { toInt64 } from '../../../catalog/types/int64.js';
import type { IntegerType } from '../../../catalog/types/integers.js';
import type { Int64 } from '../../../catalog/types/sql-type.js';
import { numberOutOfRange } from '../../../catalog/types/value-errors.js';
import type { ScalarFunction } from '../scalar-function.js';
import { pure } from './define.js';

/** The last number whose factorial `numeric` holds. */
const MAX_FACTORIAL = 32_177;
/** Euclid's method takes time by the square of the digits: about 20 ms for this many. */
const MAX_DIGITS = 4000;
const TOO_LARGE = 10n ** BigInt(MAX_DIGITS);

function gcd(a: bigint, b: bigint): bigint {
  if (a < 0n || b < 0n) return gcd(a < 0n ? -a : a, b < 0n ? -b : b);
  if (a >= TOO_LARGE && b >= TOO_LARGE) {
    throw limitExceeded('the number of digits in both arguments of gcd or lcm', MAX_DIGITS);
  }
  while (b !== 0n) [a, b] = [b, a % b];
  return a;
}

function lcm(a: bigint, b: bigint): bigint {
  const multiple = a === 0n ? 0n : (a / gcd(a, b)) * b;
  return multiple < 0n ? -multiple : multiple;
}

/** By halves, so that the long multiplications are few. */
function product(first: number, last: number): bigint {
  if (first >= last) return BigInt(first);
  const middle = (first + last) >> 1;
  return product(first, middle) * product(middle + 1, last);
}

function factorial(count: Int64): Decimal {
  if (count < 0) throw numberOutOfRange('factorial of a negative number is undefined');
  if (count > MAX_FACTORIAL) throw numericOverflow();
  return Decimal.of(product(1, Number(count)), 0);
}

export const DIVISORS: readonly ScalarFunction[] = [
  ...Object.entries({ gcd, lcm }).flatMap(([name, compute]) => [
    ...[INT4, INT8].map((type: IntegerType) =>
      pure(name, [type, type], type, (a, b) => type.check(toInt64(compute(BigInt(a), BigInt(b))))),
    ),
    pure(name, [NUMERIC, NUMERIC], NUMERIC, (a, b) => {
      if (!a.isFinite() || !b.isFinite()) return Decimal.NAN;
      const scale = Math.max(a.scale, b.scale);
      return Decimal.of(compute(a.round(scale).coefficient, b.round(scale).coefficient), scale);
    }),
  ]),
  pure('factorial', [INT8], NUMERIC, factorial),
];
