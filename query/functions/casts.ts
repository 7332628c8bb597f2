import { SqlState, SydraError } from '../../catalog/errors.js';
import {
  checkTimestamp,
  dayOf,
  fromLocal,
  isValidTimestamp,
  startOfDay,
  toLocal,
} from '../../catalog/time/timestamp.js';
import { mapElements, type ArrayValue } from '../../catalog/types/array-shape.js';
import { Decimal } from '../../catalog/types/decimal.js';
import { roundHalfEven, toSignificantDigits } from '../../catalog/types/float-text.js';
import { floatOverflow, floatUnderflow } from '../../catalog/types/floats.js';
import {
  BOOL,
  DATE,
  FLOAT4,
  FLOAT8,
  INT2,
  INT4,
  INT8,
  NAME,
  NUMERIC,
  TEXT,
  TIMESTAMP,
  TIMESTAMPTZ,
  UNKNOWN,
  VARCHAR,
} from '../../catalog/types/index.js';
import { int64FromFloat, toInt64 } from '../../catalog/types/int64.js';
import type { IntegerType } from '../../catalog/types/integers.js';
import type { Datum, Int64, SqlType, ValueContext } from '../../catalog/types/sql-type.js';
import { numberOutOfRange } from '../../catalog/types/value-errors.js';

export interface Cast {
  /** The least explicit place where the cast may be used. */
  readonly context: 'implicit' | 'assignment' | 'explicit';
  convert(value: Datum, context: ValueContext): Datum;
}

type CastEntry = readonly [from: SqlType, to: SqlType, cast: Cast];

function cast<F extends Datum, T extends Datum>(
  from: SqlType<F>,
  to: SqlType<T>,
  context: Cast['context'],
  convert: (value: F, context: ValueContext) => NoInfer<T>,
): CastEntry {
  return [from, to, { context, convert }];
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

const INTEGERS: readonly IntegerType[] = [INT2, INT4, INT8];

/** PostgreSQL's `pg_cast`, less the casts that do the same as going through text. */
const CASTS: readonly CastEntry[] = [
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
  cast(BOOL, TEXT, 'assignment', (value) => String(value)),
  cast(BOOL, VARCHAR, 'assignment', (value) => String(value)),

  cast(TEXT, VARCHAR, 'implicit', unchanged),
  cast(VARCHAR, TEXT, 'implicit', unchanged),
  cast(NAME, TEXT, 'implicit', unchanged),
  cast(TEXT, NAME, 'implicit', (value, context) => NAME.parse(value, context)),
  cast(VARCHAR, NAME, 'implicit', (value, context) => NAME.parse(value, context)),

  cast(DATE, TIMESTAMP, 'implicit', dateToTimestamp),
  cast(DATE, TIMESTAMPTZ, 'implicit', (days, context) => inZone(dateToTimestamp(days), context)),
  cast(TIMESTAMP, TIMESTAMPTZ, 'implicit', inZone),
  cast(TIMESTAMP, DATE, 'assignment', dayOf),
  cast(TIMESTAMPTZ, DATE, 'assignment', (value, { timeZone }) => dayOf(toLocal(value, timeZone))),
  cast(TIMESTAMPTZ, TIMESTAMP, 'assignment', (value, { timeZone }) =>
    checkTimestamp(toLocal(value, timeZone)),
  ),
];

const CASTS_BY_SOURCE = new Map<SqlType, Map<SqlType, Cast>>();
for (const [from, to, entry] of CASTS) {
  CASTS_BY_SOURCE.set(from, (CASTS_BY_SOURCE.get(from) ?? new Map<SqlType, Cast>()).set(to, entry));
}

const IDENTITY: Cast = { context: 'implicit', convert: unchanged };

function throughText(from: SqlType, to: SqlType, context: Cast['context']): Cast {
  return { context, convert: (value, at) => to.parse(from.format(value, at), at) };
}

function byElement(element: Cast): Cast {
  return {
    context: element.context,
    convert: (array, at) => mapElements(array as ArrayValue, (item) => element.convert(item, at)),
  };
}

export function findCast(from: SqlType, to: SqlType): Cast | undefined {
  if (from === to) return IDENTITY;
  if (from === UNKNOWN) return throughText(from, to, 'implicit');
  const listed = CASTS_BY_SOURCE.get(from)?.get(to);
  if (listed) return listed;
  if (from.element && to.element) {
    const element = findCast(from.element, to.element);
    return element && byElement(element);
  }
  if (to.category === 'S') return throughText(from, to, 'assignment');
  if (from.category === 'S') return throughText(from, to, 'explicit');
  return undefined;
}

export function castsImplicitly(from: SqlType, to: SqlType): boolean {
  if (from === to || from === UNKNOWN) return true;
  if (from.element && to.element) return castsImplicitly(from.element, to.element);
  return CASTS_BY_SOURCE.get(from)?.get(to)?.context === 'implicit';
}

/**
 * The type that the branches of a CASE, or the members of a list, are cast to; `undefined` if
 * their categories differ.
 */
export function commonType(types: readonly SqlType[]): SqlType | undefined {
  let common: SqlType | undefined;
  for (const type of types) {
    if (type === UNKNOWN) continue;
    common ??= type;
    if (type.category !== common.category) return undefined;
    if (!common.preferred && castsImplicitly(common, type) && !castsImplicitly(type, common)) {
      common = type;
    }
  }
  return common ?? TEXT;
}
