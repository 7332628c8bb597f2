import type { Int64 } from './sql-type.js';
import { divisionByZero, numberOutOfRange } from './value-errors.js';

/** PostgreSQL's bounds on the digits before and after the point. */
export const MAX_WHOLE_DIGITS = 131_072;
export const MAX_SCALE = 16_383;
/** An inexact result aims at this many significant digits, within `MAX_INEXACT_SCALE`. */
export const SIGNIFICANT_DIGITS = 16;
export const MAX_INEXACT_SCALE = 1000;

const POWERS_OF_TEN = Array.from({ length: 64 }, (_, exponent) => 10n ** BigInt(exponent));
/** Just below `10 ** MAX_WHOLE_DIGITS`, which is slow to compute. */
const SURELY_IN_RANGE = 1n << BigInt(Math.floor(MAX_WHOLE_DIGITS * Math.log2(10)));
const NUMBER = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

export type Rounding = 'nearest' | 'towardZero' | 'down' | 'up';

function powerOfTen(exponent: number): bigint {
  return exponent < POWERS_OF_TEN.length ? POWERS_OF_TEN[exponent] : 10n ** BigInt(exponent);
}

function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** `nearest` takes halves away from zero. */
function divideRounding(dividend: bigint, divisor: bigint, rounding: Rounding): bigint {
  if (divisor < 0n) return divideRounding(-dividend, -divisor, rounding);
  switch (rounding) {
    case 'nearest':
      return (dividend < 0n ? dividend - (divisor >> 1n) : dividend + (divisor >> 1n)) / divisor;
    case 'towardZero':
      return dividend / divisor;
    case 'down':
      return (dividend < 0n ? dividend - divisor + 1n : dividend) / divisor;
    case 'up':
      return (dividend > 0n ? dividend + divisor - 1n : dividend) / divisor;
  }
}

/** A number's first digit in base 10,000, and that digit's place. */
interface LeadingGroup {
  readonly weight: number;
  readonly digit: number;
}

function leadingGroupOf(whole: number): LeadingGroup {
  let weight = 0;
  for (; whole >= 10_000; weight++) whole = Math.floor(whole / 10_000);
  return { weight, digit: whole };
}

/** PostgreSQL guesses a quotient's size from the operands' first digits. */
function quotientScale(top: LeadingGroup, bottom: LeadingGroup, leastScale: number): number {
  const weight = top.weight - bottom.weight - (top.digit <= bottom.digit ? 1 : 0);
  return Math.min(Math.max(SIGNIFICANT_DIGITS - weight * 4, leastScale), MAX_INEXACT_SCALE);
}

/** The digits after the point in a quotient of two safe integers. */
export function integerQuotientScale(dividend: number, divisor: number): number {
  return quotientScale(leadingGroupOf(Math.abs(dividend)), leadingGroupOf(divisor), 0);
}

export function numericOverflow(): Error {
  return numberOutOfRange('value overflows numeric format');
}

/** A `numeric` value: `coefficient / 10 ** scale`, shown with `scale` digits after the point. */
export class Decimal {
  static readonly ZERO = new Decimal(0n, 0, 0);
  static readonly ONE = new Decimal(1n, 0, 0);
  static readonly NAN = new Decimal(0n, 0, NaN);
  static readonly INFINITY = new Decimal(0n, 0, Infinity);
  static readonly NEGATIVE_INFINITY = new Decimal(0n, 0, -Infinity);

  private constructor(
    readonly coefficient: bigint,
    readonly scale: number,
    /** `NaN` or ±`Infinity` for those values, and 0 for all others. */
    private readonly special: number,
  ) {}

  static fromInteger(value: Int64): Decimal {
    return new Decimal(BigInt(value), 0, 0);
  }

  /** As `divide` gives it. An average of integers is one, so it takes a short way. */
  static quotient(dividend: Int64, divisor: number): Decimal {
    if (typeof dividend !== 'number' || divisor <= 0)
      return Decimal.fromInteger(dividend).divide(Decimal.fromInteger(divisor));
    const scale = integerQuotientScale(dividend, divisor);
    const half = BigInt(Math.sign(dividend) * Math.floor(divisor / 2));
    return new Decimal(
      (BigInt(dividend) * POWERS_OF_TEN[scale] + half) / BigInt(divisor),
      scale,
      0,
    );
  }

  /** `coefficient / 10 ** scale`. A negative scale appends zeros. */
  static of(coefficient: bigint, scale: number): Decimal {
    if (scale > MAX_SCALE) throw numericOverflow();
    if (scale < 0) {
      if (coefficient === 0n) return Decimal.ZERO;
      if (scale < -MAX_WHOLE_DIGITS) throw numericOverflow();
      return Decimal.of(coefficient * powerOfTen(-scale), 0);
    }
    const size = magnitude(coefficient);
    if (size > SURELY_IN_RANGE && size >= powerOfTen(MAX_WHOLE_DIGITS + scale)) {
      throw numericOverflow();
    }
    return new Decimal(coefficient, scale, 0);
  }

  /** For `NaN` and ±`Infinity`; any other number gives zero. */
  static fromSpecial(value: number): Decimal {
    if (Number.isFinite(value)) return Decimal.ZERO;
    if (Number.isNaN(value)) return Decimal.NAN;
    return value > 0 ? Decimal.INFINITY : Decimal.NEGATIVE_INFINITY;
  }

  /** Reads digits with an optional sign, point and exponent. */
  static parse(text: string): Decimal | undefined {
    const [, sign, whole = '', fraction = '', exponent = 0] = NUMBER.exec(text) ?? [];
    if (whole === '' && fraction === '') return undefined;
    const digits = (whole + fraction).replace(/^0+/, '');
    if (digits.length > MAX_WHOLE_DIGITS + MAX_SCALE) throw numericOverflow();
    return Decimal.of(BigInt(`${sign}0${digits}`), fraction.length - Number(exponent));
  }

  isFinite(): boolean {
    return this.special === 0;
  }

  isNaN(): boolean {
    return Number.isNaN(this.special);
  }

  isInteger(): boolean {
    return this.isFinite() && this.coefficient % powerOfTen(this.scale) === 0n;
  }

  /** -1, 0, 1 or `NaN`. */
  sign(): number {
    if (!this.isFinite()) return Math.sign(this.special);
    return this.coefficient < 0n ? -1 : this.coefficient > 0n ? 1 : 0;
  }

  /** The power of ten of the first significant digit; 0 for zero. */
  exponent(): number {
    if (this.coefficient === 0n) return 0;
    return magnitude(this.coefficient).toString().length - 1 - this.scale;
  }

  negate(): Decimal {
    if (!this.isFinite()) return Decimal.fromSpecial(-this.special);
    return new Decimal(-this.coefficient, this.scale, 0);
  }

  abs(): Decimal {
    return this.sign() < 0 ? this.negate() : this;
  }

  add(other: Decimal): Decimal {
    if (!this.isFinite() || !other.isFinite()) {
      return Decimal.fromSpecial(this.special + other.special);
    }
    const scale = Math.max(this.scale, other.scale);
    return Decimal.of(this.scaledTo(scale) + other.scaledTo(scale), scale);
  }

  subtract(other: Decimal): Decimal {
    return this.add(other.negate());
  }

  multiply(other: Decimal): Decimal {
    if (!this.isFinite() || !other.isFinite()) {
      return Decimal.fromSpecial(this.standIn() * other.standIn());
    }
    const exact = new Decimal(this.coefficient * other.coefficient, this.scale + other.scale, 0);
    return exact.round(Math.min(exact.scale, MAX_SCALE));
  }

  /** Without a `scale`, the quotient has the one that PostgreSQL gives it. */
  divide(other: Decimal, scale?: number, rounding: Rounding = 'nearest'): Decimal {
    if (other.sign() === 0 && !this.isNaN()) throw divisionByZero();
    if (!this.isFinite() || !other.isFinite()) {
      return Decimal.fromSpecial(this.standIn() / other.standIn());
    }
    scale ??= quotientScale(
      this.leadingGroup(),
      other.leadingGroup(),
      Math.max(this.scale, other.scale),
    );
    const shift = scale + other.scale - this.scale;
    const dividend = shift > 0 ? this.coefficient * powerOfTen(shift) : this.coefficient;
    const divisor = shift < 0 ? other.coefficient * powerOfTen(-shift) : other.coefficient;
    return Decimal.of(divideRounding(dividend, divisor, rounding), scale);
  }

  /** Has the sign of `this`. */
  remainder(other: Decimal): Decimal {
    if (this.isNaN() || other.isNaN()) return Decimal.NAN;
    if (other.sign() === 0) throw divisionByZero();
    if (!this.isFinite()) return Decimal.NAN;
    if (!other.isFinite()) return this;
    const scale = Math.max(this.scale, other.scale);
    return new Decimal(this.scaledTo(scale) % other.scaledTo(scale), scale, 0);
  }

  /** A negative `scale` rounds to tens, hundreds and so on. */
  round(scale: number, rounding: Rounding = 'nearest'): Decimal {
    if (!this.isFinite()) return this;
    if (scale >= this.scale) return Decimal.of(this.scaledTo(scale), scale);
    const divisor = powerOfTen(this.scale - scale);
    return Decimal.of(divideRounding(this.coefficient, divisor, rounding), scale);
  }

  /** The same value without trailing zeros after the point. */
  trimScale(): Decimal {
    if (this.scale === 0) return this;
    if (this.coefficient === 0n) return Decimal.ZERO;
    const digits = this.coefficient.toString();
    let zeros = 0;
    while (zeros < this.scale && digits[digits.length - 1 - zeros] === '0') zeros++;
    return this.round(this.scale - zeros);
  }

  /** `NaN` equals itself and sorts last. */
  compare(other: Decimal): number {
    if (this.isNaN() || other.isNaN()) return Number(this.isNaN()) - Number(other.isNaN());
    if (this.special !== other.special) return this.special < other.special ? -1 : 1;
    const scale = Math.max(this.scale, other.scale);
    const left = this.scaledTo(scale);
    const right = other.scaledTo(scale);
    return left < right ? -1 : left > right ? 1 : 0;
  }

  /** The nearest double. */
  toNumber(): number {
    if (!this.isFinite()) return this.special;
    const coefficient = Number(this.coefficient);
    // One division of two exact doubles rounds correctly, and 10^22 is the last exact power.
    if (Number.isSafeInteger(coefficient) && this.scale <= 22) {
      return coefficient / Number(POWERS_OF_TEN[this.scale]);
    }
    return Number(this.toString());
  }

  toString(): string {
    if (!this.isFinite()) return String(this.special);
    if (this.scale === 0) return this.coefficient.toString();
    const digits = magnitude(this.coefficient)
      .toString()
      .padStart(this.scale + 1, '0');
    const text = `${digits.slice(0, -this.scale)}.${digits.slice(-this.scale)}`;
    return this.coefficient < 0n ? `-${text}` : text;
  }

  private scaledTo(scale: number): bigint {
    if (scale === this.scale) return this.coefficient;
    return this.coefficient * powerOfTen(scale - this.scale);
  }

  /** A double that behaves as this value does when multiplied or divided by a non-finite one. */
  private standIn(): number {
    return this.isFinite() ? this.sign() : this.special;
  }

  private leadingGroup(): LeadingGroup {
    const whole = Math.abs(Number(this.coefficient));
    if (whole === 0 || (this.scale === 0 && Number.isSafeInteger(whole)))
      return leadingGroupOf(whole);
    const digits = magnitude(this.coefficient).toString();
    const exponent = digits.length - 1 - this.scale;
    const length = (exponent & 3) + 1;
    return { weight: exponent >> 2, digit: Number(digits.slice(0, length).padEnd(length, '0')) };
  }
}
