import { SqlState, SydraError } from '../../../catalog/errors.js';
import { UTC } from '../../../catalog/time/time-zone.js';
import {
  addInterval,
  checkTimestamp,
  isInfinite,
  isValidDate,
  outOfRange,
  SECONDS_PER_DAY,
  timeOfDayUs,
  US_PER_DAY,
  US_PER_SECOND,
} from '../../../catalog/time/timestamp.js';
import { roundHalfEven } from '../../../catalog/types/float-text.js';
import {
  DATE,
  FLOAT8,
  INT4,
  INTERVAL,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../catalog/types/index.js';
import {
  addInt64,
  divideInt64,
  fitsInt64,
  int64FromFloat,
  remainderInt64,
  subtractInt64,
} from '../../../catalog/types/int64.js';
import { makeInterval, negateInterval } from '../../../catalog/types/interval.js';
import type { Int64, Interval, SqlType, ValueContext } from '../../../catalog/types/sql-type.js';
import { divisionByZero } from '../../../catalog/types/value-errors.js';
import { dateToTimestamp } from '../cast-table.js';
import type { ScalarFunction } from '../scalar-function.js';
import { contextual, pure } from './define.js';

function addDays(date: number, days: number): number {
  if (isInfinite(date) || isValidDate(date + days)) return date + days;
  throw outOfRange('date');
}

function requireFinite(left: Int64, right: Int64, what: string): void {
  if (!isInfinite(left) && !isInfinite(right)) return;
  throw new SydraError(SqlState.datetimeFieldOverflow, `cannot subtract infinite ${what}`);
}

function subtractDates(left: number, right: number): number {
  requireFinite(left, right, 'dates');
  return left - right;
}

function subtractTimestamps(left: Int64, right: Int64): Interval {
  requireFinite(left, right, 'timestamps');
  const spanUs = subtractInt64(left, right);
  if (!fitsInt64(spanUs)) throw outOfRange('interval');
  const days = Number(divideInt64(spanUs, US_PER_DAY));
  return makeInterval(0, days, remainderInt64(spanUs, US_PER_DAY));
}

export function addIntervals(a: Interval, b: Interval): Interval {
  const microseconds = addInt64(a.microseconds, b.microseconds);
  return makeInterval(a.months + b.months, a.days + b.days, microseconds);
}

function subtractIntervals(a: Interval, b: Interval): Interval {
  const microseconds = subtractInt64(a.microseconds, b.microseconds);
  return makeInterval(a.months - b.months, a.days - b.days, microseconds);
}

function toSixPlaces(value: number): number {
  return roundHalfEven(value * 1e6) / 1e6;
}

/** Fractions of months spill into days, and of days into time; nothing is carried upwards. */
function scaleInterval(interval: Interval, scale: (part: number) => number): Interval {
  const months = scale(interval.months);
  const days = scale(interval.days);
  const spiltDays = toSixPlaces((months % 1) * 30);
  const spiltSeconds = toSixPlaces(
    ((days % 1) + spiltDays - Math.trunc(spiltDays)) * SECONDS_PER_DAY,
  );
  const carriedDays = Math.trunc(spiltSeconds / SECONDS_PER_DAY);
  const restSeconds = spiltSeconds - carriedDays * SECONDS_PER_DAY;
  const timeUs = scale(Number(interval.microseconds)) + restSeconds * US_PER_SECOND;
  if (!Number.isFinite(timeUs)) throw outOfRange('interval');
  return makeInterval(
    Math.trunc(months),
    Math.trunc(days) + Math.trunc(spiltDays) + carriedDays,
    int64FromFloat(roundHalfEven(timeUs)),
  );
}

function multiplyInterval(interval: Interval, factor: number): Interval {
  return scaleInterval(interval, (part) => part * factor);
}

export function divideInterval(interval: Interval, divisor: number): Interval {
  if (divisor === 0) throw divisionByZero();
  return scaleInterval(interval, (part) => part / divisor);
}

/** Wraps around midnight, so an interval's days and months change nothing. */
export function shiftTime(timeUs: Int64, { microseconds }: Interval): number {
  return timeOfDayUs(addInt64(timeUs, microseconds));
}

function atTimeOfDay(date: number, timeUs: number): Int64 {
  return isInfinite(date) ? date : checkTimestamp(addInt64(dateToTimestamp(date), timeUs));
}

function shifts<T extends Int64>(
  type: SqlType<T>,
  result: SqlType<Int64>,
  shift: (context: ValueContext, value: T, interval: Interval) => Int64,
): ScalarFunction[] {
  return [
    contextual('+', [type, INTERVAL], result, shift),
    contextual('+', [INTERVAL, type], result, (at, interval, value) => shift(at, value, interval)),
    contextual('-', [type, INTERVAL], result, (at, value, interval) =>
      shift(at, value, negateInterval(interval)),
    ),
  ];
}

export const TIME_ARITHMETIC: readonly ScalarFunction[] = [
  pure('+', [DATE, INT4], DATE, addDays),
  pure('+', [INT4, DATE], DATE, (days, date) => addDays(date, days)),
  pure('-', [DATE, INT4], DATE, (date, days) => addDays(date, -days)),
  pure('-', [DATE, DATE], INT4, subtractDates),
  ...shifts(DATE, TIMESTAMP, (_, date, by) => addInterval(dateToTimestamp(date), by, UTC)),
  ...shifts(TIMESTAMP, TIMESTAMP, (_, value, by) => addInterval(value, by, UTC)),
  ...shifts(TIMESTAMPTZ, TIMESTAMPTZ, (at, value, by) => addInterval(value, by, at.timeZone)),
  ...shifts(TIME, TIME, (_, value, by) => shiftTime(value, by)),
  pure('+', [DATE, TIME], TIMESTAMP, atTimeOfDay),
  pure('+', [TIME, DATE], TIMESTAMP, (timeUs, date) => atTimeOfDay(date, timeUs)),
  pure('-', [TIME, TIME], INTERVAL, (left, right) => makeInterval(0, 0, left - right)),
  pure('-', [TIMESTAMP, TIMESTAMP], INTERVAL, subtractTimestamps),
  pure('-', [TIMESTAMPTZ, TIMESTAMPTZ], INTERVAL, subtractTimestamps),
  pure('+', [INTERVAL, INTERVAL], INTERVAL, addIntervals),
  pure('-', [INTERVAL, INTERVAL], INTERVAL, subtractIntervals),
  pure('-', [INTERVAL], INTERVAL, negateInterval),
  pure('*', [INTERVAL, FLOAT8], INTERVAL, multiplyInterval),
  pure('*', [FLOAT8, INTERVAL], INTERVAL, (factor, interval) => multiplyInterval(interval, factor)),
  pure('/', [INTERVAL, FLOAT8], INTERVAL, divideInterval),
];
