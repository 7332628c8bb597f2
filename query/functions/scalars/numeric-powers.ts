// Roots, logarithms and powers of `numeric`. The digits come from decimal.js; how many are shown
// follows PostgreSQL, which estimates the result's size and aims at 16 significant digits.
import { Decimal as Arbitrary } from 'decimal.js';
import { limitExceeded } from '../../../catalog/limits.js';
import {
  Decimal,
  MAX_INEXACT_SCALE,
  MAX_WHOLE_DIGITS,
  numericOverflow,
  SIGNIFICANT_DIGITS,
} from '../../../catalog/types/decimal.js';
import { fitsInt32 } from '../../../catalog/types/int64.js';
import { divisionByZero } from '../../../catalog/types/value-errors.js';
import { floatPower } from './float-math.js';
import { checkLogarithm, checkPower, checkSquareRoot } from './math-domains.js';

const GUARD_DIGITS = 8;
/** decimal.js holds ln(10) to 1,025 digits, and needs some of them as its own guard. */
const MAX_COMPUTED_DIGITS = 980;
/** PostgreSQL takes e to this power as an overflow, and its reciprocal as 0. */
const MAX_NATURAL_EXPONENT = 6000;

/** `exponent` estimates the result's power of ten. */
function resultScale(exponent: number, ...operands: Decimal[]): number {
  const scale = Math.max(SIGNIFICANT_DIGITS - exponent, ...operands.map((value) => value.scale));
  return Math.min(scale, MAX_INEXACT_SCALE);
}

function approximate(
  exponent: number,
  scale: number,
  compute: (convert: (value: Decimal) => Arbitrary) => Arbitrary,
): Decimal {
  const digits = Math.max(exponent + scale, 0);
  if (digits > MAX_COMPUTED_DIGITS) {
    throw limitExceeded('the number of digits in an inexact numeric result', MAX_COMPUTED_DIGITS);
  }
  const precision = digits + GUARD_DIGITS;
  const Precise = Arbitrary.clone({ precision });
  const result = compute((value) =>
    new Precise(value.toString()).toSignificantDigits(MAX_COMPUTED_DIGITS + GUARD_DIGITS),
  );
  return Decimal.of(BigInt(result.toFixed(scale).replace('.', '')), scale);
}

/** The natural logarithm of a positive value, which may lie beyond a double's range. */
function roughLn(value: Decimal): number {
  const fromOne = value.subtract(Decimal.ONE).toNumber();
  if (Math.abs(fromOne) < 0.5) return Math.log1p(fromOne);
  const leading = Number(`0.${value.coefficient.toString().slice(0, 17)}`);
  return Math.log(leading) + (value.exponent() + 1) * Math.LN10;
}

function exponentOfLn(value: Decimal): number {
  const fromOne = value.subtract(Decimal.ONE);
  if (Math.abs(fromOne.toNumber()) <= 0.1) return fromOne.exponent();
  return Math.trunc(Math.log10(Math.abs(roughLn(value))));
}

export function squareRoot(value: Decimal): Decimal {
  checkSquareRoot(value.sign());
  if (!value.isFinite()) return value;
  const exponent = (value.exponent() >> 2) * 2 + 1;
  const scale = resultScale(exponent, value);
  return approximate(exponent, scale, (convert) => convert(value).sqrt());
}

export function exponential(value: Decimal): Decimal {
  const rough = value.toNumber();
  if (!value.isFinite()) return Decimal.fromSpecial(Math.exp(rough));
  if (rough >= MAX_NATURAL_EXPONENT) throw numericOverflow();
  const exponent = Math.trunc(rough * Math.LOG10E);
  const scale = resultScale(exponent, value);
  if (rough <= -MAX_NATURAL_EXPONENT) return Decimal.of(0n, scale);
  return approximate(exponent, scale, (convert) => convert(value).exp());
}

export function naturalLogarithm(value: Decimal): Decimal {
  checkLogarithm(value.sign());
  if (!value.isFinite()) return value;
  const exponent = exponentOfLn(value);
  return approximate(exponent, resultScale(exponent, value), (convert) => convert(value).ln());
}

export function logarithm(base: Decimal, value: Decimal): Decimal {
  if (base.isNaN() || value.isNaN()) return Decimal.NAN;
  if (!base.isFinite() || !value.isFinite()) {
    checkLogarithm(Math.min(base.sign(), value.sign()));
    return base.isFinite() ? value : value.isFinite() ? Decimal.ZERO : Decimal.NAN;
  }
  checkLogarithm(base.sign());
  checkLogarithm(value.sign());
  if (base.compare(Decimal.ONE) === 0) throw divisionByZero();
  const exponent = exponentOfLn(value) - exponentOfLn(base);
  return approximate(exponent, resultScale(exponent, base, value), (convert) =>
    convert(value).ln().dividedBy(convert(base).ln()),
  );
}

/** With NaN or an infinity, only signs, parity and the base's side of 1 matter. */
function nonFinitePower(base: Decimal, power: Decimal): Decimal {
  const baseStandIn = base.sign() * 2 ** base.abs().compare(Decimal.ONE);
  const isEven = power.isFinite() && power.round(0).coefficient % 2n === 0n;
  const powerStandIn = power.sign() * (isEven ? 2 : 1);
  const result = floatPower(
    base.isFinite() ? baseStandIn : base.toNumber(),
    power.isFinite() ? powerStandIn : power.toNumber(),
  );
  return Number.isFinite(result) ? Decimal.fromInteger(result) : Decimal.fromSpecial(result);
}

function integerPower(base: Decimal, power: Decimal, exponent: number): Decimal {
  const scale = resultScale(0, base);
  if (exponent > MAX_WHOLE_DIGITS) throw numericOverflow();
  if (exponent < -scale - 1) return Decimal.of(0n, scale);
  const count = Math.abs(power.toNumber());
  if (count * (base.coefficient.toString().length + base.scale) > 2 * MAX_WHOLE_DIGITS) {
    return approximate(exponent, scale, (convert) => convert(base).pow(convert(power)));
  }
  const top = Decimal.fromInteger(base.coefficient ** BigInt(count));
  const bottom = Decimal.fromInteger(10n ** BigInt(base.scale * count));
  return power.sign() < 0 ? bottom.divide(top, scale) : top.divide(bottom, scale);
}

export function raise(base: Decimal, power: Decimal): Decimal {
  checkPower(base.sign(), power.sign(), power.isFinite() && !power.isInteger());
  if (!base.isFinite() || !power.isFinite()) return nonFinitePower(base, power);
  const isSmallInteger = power.isInteger() && fitsInt32(power.toNumber());
  if (base.sign() === 0) {
    const scale = isSmallInteger ? resultScale(0, base) : SIGNIFICANT_DIGITS;
    return (power.sign() === 0 ? Decimal.ONE : Decimal.ZERO).round(scale);
  }
  const naturalExponent = roughLn(base.abs()) * power.toNumber() || 0;
  const exponent = Math.trunc(naturalExponent * Math.LOG10E);
  if (isSmallInteger) return integerPower(base, power, exponent);
  if (naturalExponent >= MAX_NATURAL_EXPONENT) throw numericOverflow();
  const scale = resultScale(exponent, base, power);
  if (naturalExponent <= -MAX_NATURAL_EXPONENT) return Decimal.of(0n, scale);
  return approximate(exponent, scale, (convert) => convert(base).pow(convert(power)));
}
