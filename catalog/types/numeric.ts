import { Decimal, MAX_SCALE } from './decimal.js';
import { parseNonFinite } from './floats.js';
import { trimSpaces } from './spaces.js';
import type { SqlType } from './sql-type.js';
import {
  exactly,
  invalidBinary,
  invalidParameter,
  invalidSyntax,
  numberOutOfRange,
  requireAtLeast,
} from './value-errors.js';

const MAX_PRECISION = 1000;
/** A modifier is `(precision << 16 | scale) + 4`, the scale as 11 signed bits. */
const MODIFIER_BIAS = 4;

// The binary form is four 16-bit fields (digit count, weight of the first digit, sign, scale) and
// then digits in base 10,000.
const HEADER_BYTES = 8;
const NEGATIVE = 0x4000;
const SPECIAL_SIGNS = new Map([
  [Decimal.NAN, 0xc000],
  [Decimal.INFINITY, 0xd000],
  [Decimal.NEGATIVE_INFINITY, 0xf000],
]);

function receive(bytes: Buffer): Decimal {
  requireAtLeast(bytes, HEADER_BYTES);
  const count = bytes.readUInt16BE(0);
  const weight = bytes.readInt16BE(2);
  const sign = bytes.readUInt16BE(4);
  const scale = bytes.readUInt16BE(6);
  exactly(bytes, HEADER_BYTES + count * 2);
  for (const [special, code] of SPECIAL_SIGNS) if (code === sign) return special;
  const invalid = (part: string): Error =>
    invalidBinary(`invalid ${part} in external "numeric" value`);
  if (sign !== 0 && sign !== NEGATIVE) throw invalid('sign');
  if (scale > MAX_SCALE) throw invalid('scale');
  let digits = '';
  for (let index = 0; index < count; index++) {
    const group = bytes.readUInt16BE(HEADER_BYTES + index * 2);
    if (group > 9999) throw invalid('digit');
    digits += String(group).padStart(4, '0');
  }
  const length = Math.max((weight + 1) * 4 + scale, 0);
  const size = BigInt(digits.slice(0, length).padEnd(length, '0'));
  return Decimal.of(sign === NEGATIVE ? -size : size, scale);
}

function send(value: Decimal): Buffer {
  const fractionGroups = Math.ceil(value.scale / 4);
  const digits = value.abs().coefficient.toString() + '0'.repeat(fractionGroups * 4 - value.scale);
  const aligned = digits.padStart(Math.ceil(digits.length / 4) * 4, '0');
  const groups = (aligned.match(/..../g) ?? []).map(Number);
  const count = groups.findLastIndex((group) => group !== 0) + 1;
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + count * 2);
  bytes.writeUInt16BE(count, 0);
  bytes.writeInt16BE(count === 0 ? 0 : groups.length - fractionGroups - 1, 2);
  bytes.writeUInt16BE(SPECIAL_SIGNS.get(value) ?? (value.sign() < 0 ? NEGATIVE : 0), 4);
  bytes.writeUInt16BE(value.scale, 6);
  for (let index = 0; index < count; index++) {
    bytes.writeUInt16BE(groups[index], HEADER_BYTES + index * 2);
  }
  return bytes;
}

function packModifier(numbers: readonly number[]): number {
  if (numbers.length < 1 || numbers.length > 2) {
    throw invalidParameter('invalid NUMERIC type modifier');
  }
  const [precision, scale = 0] = numbers;
  if (precision < 1 || precision > MAX_PRECISION) {
    throw invalidParameter(`NUMERIC precision ${precision} must be between 1 and ${MAX_PRECISION}`);
  }
  if (Math.abs(scale) > MAX_PRECISION) {
    throw invalidParameter(
      `NUMERIC scale ${scale} must be between -${MAX_PRECISION} and ${MAX_PRECISION}`,
    );
  }
  return ((precision << 16) | (scale & 0x7ff)) + MODIFIER_BIAS;
}

function unpackModifier(modifier: number): [precision: number, scale: number] {
  return [(modifier - MODIFIER_BIAS) >> 16, ((modifier - MODIFIER_BIAS) << 21) >> 21];
}

function applyModifier(value: Decimal, modifier: number): Decimal {
  if (modifier < MODIFIER_BIAS || value.isNaN()) return value;
  const [precision, scale] = unpackModifier(modifier);
  const wholeDigits = precision - scale;
  const rounded = value.round(scale);
  if (rounded.isFinite() && (rounded.sign() === 0 || rounded.exponent() < wholeDigits)) {
    return rounded;
  }
  const rule = rounded.isFinite()
    ? `must round to an absolute value less than ${wholeDigits === 0 ? 1 : `10^${wholeDigits}`}`
    : 'cannot hold an infinite value';
  throw numberOutOfRange(
    'numeric field overflow',
    `A field with precision ${precision}, scale ${scale} ${rule}.`,
  );
}

export const NUMERIC: SqlType<Decimal> = {
  oid: 1700,
  arrayOid: 1231,
  name: 'numeric',
  displayName: 'numeric',
  sizeBytes: -1,
  category: 'N',
  preferred: false,
  parse(text) {
    const trimmed = trimSpaces(text);
    const value = Decimal.parse(trimmed);
    if (value) return value;
    const special = parseNonFinite(trimmed);
    if (special === undefined) throw invalidSyntax('numeric', text);
    return Decimal.fromSpecial(special);
  },
  format: (value) => value.toString(),
  receive,
  send,
  compare: (left, right) => left.compare(right),
  hashKey: (value) => value.trimScale().toString(),
  packModifier,
  formatModifier: (modifier) =>
    modifier < MODIFIER_BIAS ? '' : `(${unpackModifier(modifier).join(',')})`,
  applyModifier,
};
