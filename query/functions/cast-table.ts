// The casts between particular types. `casts.ts` adds the rules that hold for all of them.
import { SqlState, SydraError } from '../../catalog/errors.js';
import {
  checkTimestamp,
  dayOf,
  fromLocal,
  isInfinite,
  isValidTimestamp,
  startOfDay,
  timeOfDayUs,
  toLocal,
} from '../../catalog/time/timestamp.js';
import { Decimal } from '../../catalog/types/decimal.js';
import { roundHalfEven, toSignificantDigits } from '../../catalog/types/float-text.js';
import { floatOverflow, floatUnderflow } from '../../catalog/types/floats.js';
import {
  BOOL,
  BPCHAR,
  CHAR,
  DATE,
  FLOAT4,
  FLOAT8,
  INET,
  INT2,
  INT4,
  INT8,
  INTERVAL,
  MAX_OID,
  NAME,
  NUMERIC,
  OID,
  PG_NODE_TREE,
  REG_TYPES,
  REGCLASS,
  REGOPER,
  REGOPERATOR,
  REGPROC,
  REGPROCEDURE,
  TEXT,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  VARCHAR,
} from '../../catalog/types/index.js';
import { int64FromFloat, toInt64 } from '../../catalog/types/int64.js';
import type { IntegerType } from '../../catalog/types/integers.js';
import type { Datum, Int64, SqlType, ValueContext } from '../../catalog/types/sql-type.js';
import { charOfByte, withoutPadding } from '../../catalog/types/text.js';
import { numberOutOfRange } from '../../catalog/types/value-errors.js';
import type { Cast } from './casts.js';

export interface CastEntry {
  readonly from: SqlType;
  readonly to: SqlType;
  readonly cast: Cast;
}

function cast<F extends Datum, T extends Datum>(
  from: SqlType<F>,
  to: SqlType<T>,
  context: Cast['context'],
  convert: (value: F, context: ValueContext) => NoInfer<T> | null,
): CastEntry {
  return { from, to, cast: { context, convert } };
}

function unchanged<T>(value: T): T {
  return value;
}

function floatToInteger(value: number, type: IntegerType): Int64 {
  if (!Number.isFinite(value)) throw numberOutOfRange(`${type.displayName} out of range`);
  return type.check(int64FromFloat(roundHalfEven(value)));
}

function decimalToInteger(value: Decimal, type: IntegerType): Int64 {
  if (value.isFinite()) return type.check(toInt64(value.round(0).coefficient));
  const message = `cannot convert ${value.isNaN() ? 'NaN' : 'infinity'} to ${type.displayName}`;
  throw new SydraError(SqlState.featureNotSupported, message);
}

/** Keeps only the digits that the float's width guarantees. */
function floatToDecimal(value: number, digits: number): Decimal {
  const parsed = Number.isFinite(value) && Decimal.parse(toSignificantDigits(value, digits));
  return parsed ? parsed.trimScale() : Decimal.fromSpecial(value);
}

function decimalToFloat8(value: Decimal, context: ValueContext): number {
  const float = value.toNumber();
  // Parsing raises the error for a value that is too large or too small.
  return float !== 0 && Number.isFinite(float) ? float : FLOAT8.parse(value.toString(), context);
}

function float8ToFloat4(value: number): number {
  const narrow = Math.fround(value);
  if (Number.isFinite(value) && !Number.isFinite(narrow)) throw floatOverflow();
  if (value !== 0 && narrow === 0) throw floatUnderflow();
  return narrow;
}

export function dateToTimestamp(days: number): Int64 {
  const value = startOfDay(days);
  if (isValidTimestamp(value)) return value;
  throw new SydraError(SqlState.datetimeFieldOverflow, 'date out of range for timestamp');
}

function inZone(local: Int64, { timeZone }: ValueContext): Int64 {
  return checkTimestamp(fromLocal(local, timeZone));
}

function timeOfTimestamp(value: Int64): number | null {
  return isInfinite(value) ? null : timeOfDayUs(value);
}

const INTEGERS: readonly IntegerType[] = [INT2, INT4, INT8];

function int8ToOid(value: Int64): number {
  if (value < 0 || value > MAX_OID) throw numberOutOfRange('OID out of range');
  return Number(value);
}

function int4ToChar(value: number): string {
  if (value < -128 || value > 127) throw numberOutOfRange('"char" out of range');
  return charOfByte(value);
}

function withPrefixLength(address: string): string {
  return address.includes('/') ? address : `${address}/${address.includes(':') ? 128 : 32}`;
}

function bothWays(one: SqlType, other: SqlType): CastEntry[] {
  return [cast(one, other, 'implicit', unchanged), cast(other, one, 'implicit', unchanged)];
}

export const LISTED_CASTS: readonly CastEntry[] = [
  ...INTEGERS.flatMap((type) => [
    ...INTEGERS.filter((wider) => wider.sizeBytes > type.sizeBytes).flatMap((wider) => [
      cast(type, wider, 'implicit', unchanged),
      cast(wider, type, 'assignment', (value) => type.check(value)),
    ]),
    cast(type, FLOAT4, 'implicit', (value) => Math.fround(Number(value))),
    cast(type, FLOAT8, 'implicit', (value) => Number(value)),
    cast(type, NUMERIC, 'implicit', (value) => Decimal.fromInteger(value)),
    cast(FLOAT4, type, 'assignment', (value) => floatToInteger(value, type)),
    cast(FLOAT8, type, 'assignment', (value) => floatToInteger(value, type)),
    cast(NUMERIC, type, 'assignment', (value) => decimalToInteger(value, type)),
  ]),
  cast(FLOAT4, FLOAT8, 'implicit', unchanged),
  cast(FLOAT8, FLOAT4, 'assignment', float8ToFloat4),
  cast(FLOAT4, NUMERIC, 'assignment', (value) => floatToDecimal(value, 6)),
  cast(FLOAT8, NUMERIC, 'assignment', (value) => floatToDecimal(value, 15)),
  cast(NUMERIC, FLOAT4, 'implicit', (value, context) => FLOAT4.parse(value.toString(), context)),
  cast(NUMERIC, FLOAT8, 'implicit', decimalToFloat8),

  cast(INT4, BOOL, 'explicit', (value) => value !== 0),
  cast(BOOL, INT4, 'explicit', (value) => Number(value)),
  cast(INT4, CHAR, 'explicit', int4ToChar),
  cast(CHAR, INT4, 'explicit', (value) => (value.charCodeAt(0) << 24) >> 24),

  ...[OID, ...REG_TYPES].flatMap((type) => [
    cast(INT2, type, 'implicit', (value) => value >>> 0),
    cast(INT4, type, 'implicit', (value) => value >>> 0),
    cast(INT8, type, 'implicit', int8ToOid),
    cast(type, INT4, 'assignment', (value) => value | 0),
    cast(type, INT8, 'assignment', unchanged),
  ]),
  ...REG_TYPES.flatMap((type) => bothWays(OID, type)),
  ...bothWays(REGPROC, REGPROCEDURE),
  ...bothWays(REGOPER, REGOPERATOR),

  ...[TEXT, VARCHAR, BPCHAR].flatMap((type) => [
    cast(BOOL, type, 'assignment', (value) => String(value)),
    cast(INET, type, 'assignment', withPrefixLength),
    cast(NAME, type, type === TEXT ? 'implicit' : 'assignment', unchanged),
    cast(CHAR, type, type === TEXT ? 'implicit' : 'assignment', (value, at) =>
      CHAR.format(value, at),
    ),
    cast(type, CHAR, 'assignment', (value, at) => CHAR.parse(value, at)),
  ]),
  ...[TEXT, VARCHAR].flatMap((type) => [
    cast(type, BPCHAR, 'implicit', unchanged),
    cast(BPCHAR, type, 'implicit', withoutPadding),
    cast(type, NAME, 'implicit', (value, at) => NAME.parse(value, at)),
    cast(type, REGCLASS, 'implicit', (name, { catalog }) => catalog.oidOf('regclass', name)),
  ]),
  ...bothWays(TEXT, VARCHAR),
  cast(BPCHAR, NAME, 'implicit', (value, at) => withoutPadding(NAME.parse(value, at))),
  cast(PG_NODE_TREE, TEXT, 'implicit', unchanged),

  cast(TIME, INTERVAL, 'implicit', (microseconds) => ({ months: 0, days: 0, microseconds })),
  cast(INTERVAL, TIME, 'assignment', ({ microseconds }) => timeOfDayUs(microseconds)),
  cast(TIMESTAMP, TIME, 'assignment', timeOfTimestamp),
  cast(TIMESTAMPTZ, TIME, 'assignment', (value, at) =>
    timeOfTimestamp(toLocal(value, at.timeZone)),
  ),
  cast(DATE, TIMESTAMP, 'implicit', dateToTimestamp),
  cast(DATE, TIMESTAMPTZ, 'implicit', (days, context) => inZone(dateToTimestamp(days), context)),
  cast(TIMESTAMP, TIMESTAMPTZ, 'implicit', inZone),
  cast(TIMESTAMP, DATE, 'assignment', dayOf),
  cast(TIMESTAMPTZ, DATE, 'assignment', (value, { timeZone }) => dayOf(toLocal(value, timeZone))),
  cast(TIMESTAMPTZ, TIMESTAMP, 'assignment', (value, { timeZone }) =>
    checkTimestamp(toLocal(value, timeZone)),
  ),
];
