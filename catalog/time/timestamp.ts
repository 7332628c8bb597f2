// Exact arithmetic on timestamps: microseconds since 1970-01-01, or ±Infinity.
import { SqlState, SydraError } from '../errors.js';
import { addInt64, floorDivide, floorModulo, multiplyInt64 } from '../types/int64.js';
import type { Int64, Interval } from '../types/sql-type.js';
import {
  civilFromDays,
  daysFromCivil,
  daysFromMonthIndex,
  JULIAN_DAY_OF_EPOCH,
  monthIndex,
} from './calendar.js';
import { findOffsetChange } from './iana-zone.js';
import type { TimeZone } from './time-zone.js';

export const US_PER_SECOND = 1_000_000;
export const US_PER_MINUTE = 60 * US_PER_SECOND;
export const US_PER_HOUR = 60 * US_PER_MINUTE;
export const US_PER_DAY = 24 * US_PER_HOUR;
export const SECONDS_PER_DAY = 86_400;

const FIRST_DAY = -JULIAN_DAY_OF_EPOCH;
const END_DAY = daysFromCivil(5_874_898, 1, 1);
const FIRST_TIMESTAMP = startOfDay(FIRST_DAY);
const END_TIMESTAMP = startOfDay(daysFromCivil(294_277, 1, 1));

export function isInfinite(value: Int64): boolean {
  return value === Infinity || value === -Infinity;
}

export function isValidDate(days: number): boolean {
  return days >= FIRST_DAY && days < END_DAY;
}

export function isValidTimestamp(value: Int64): boolean {
  return typeof value === 'number' || (value >= FIRST_TIMESTAMP && value < END_TIMESTAMP);
}

export function outOfRange(what: string): SydraError {
  return new SydraError(SqlState.datetimeFieldOverflow, `${what} out of range`);
}

export function checkTimestamp(value: Int64): Int64 {
  if (isValidTimestamp(value)) return value;
  throw outOfRange('timestamp');
}

/** Midnight of a date, which may lie beyond the last timestamp. */
export function startOfDay(days: number): Int64 {
  return isInfinite(days) ? days : multiplyInt64(days, US_PER_DAY);
}

export function dayOf(value: Int64): number {
  return Number(isInfinite(value) ? value : floorDivide(value, US_PER_DAY));
}

export function timeOfDayUs(value: Int64): number {
  return Number(floorModulo(value, US_PER_DAY));
}

function secondOf(value: Int64): number {
  return Number(floorDivide(value, US_PER_SECOND));
}

export function offsetSecondsAt(instant: Int64, zone: TimeZone): number {
  return zone.fixedOffsetSeconds ?? zone.offsetAt(secondOf(instant));
}

/** What a zone's clocks show at an instant. */
export function toLocal(instant: Int64, zone: TimeZone): Int64 {
  if (isInfinite(instant)) return instant;
  return addInt64(instant, offsetSecondsAt(instant, zone) * US_PER_SECOND);
}

/**
 * When a zone's clocks show a time. As in PostgreSQL, a time that occurs twice means the later
 * one, and a time that is skipped is read with the offset from before the change.
 */
export function fromLocal(local: Int64, zone: TimeZone): Int64 {
  if (isInfinite(local)) return local;
  let offset = zone.fixedOffsetSeconds;
  if (offset === null) {
    const second = secondOf(local);
    const after = zone.offsetAt(second + SECONDS_PER_DAY);
    const isAfter = zone.offsetAt(second - after) === after;
    offset = isAfter ? after : zone.offsetAt(second - SECONDS_PER_DAY);
  }
  return addInt64(local, -offset * US_PER_SECOND);
}

/** The first instant at which a zone's clocks show a time or have jumped past it. */
export function firstInstantAt(local: Int64, zone: TimeZone): Int64 {
  const second = secondOf(local);
  const before = zone.offsetAt(second - SECONDS_PER_DAY);
  if (zone.offsetAt(second - before) === before) return addInt64(local, -before * US_PER_SECOND);
  const after = zone.offsetAt(second - before);
  if (zone.offsetAt(second - after) === after) return addInt64(local, -after * US_PER_SECOND);
  const change = findOffsetChange((at) => zone.offsetAt(at), second - after, second - before);
  return multiplyInt64(change, US_PER_SECOND);
}

function moveDay(instant: Int64, zone: TimeZone, move: (days: number) => number): Int64 {
  const local = toLocal(instant, zone);
  const moved = addInt64(startOfDay(move(dayOf(local))), timeOfDayUs(local));
  return checkTimestamp(fromLocal(moved, zone));
}

/** Months, then days, move the zone's calendar and keep the time of day; the rest is elapsed. */
export function addInterval(instant: Int64, interval: Interval, zone: TimeZone): Int64 {
  if (isInfinite(instant)) return instant;
  if (interval.months !== 0) {
    instant = moveDay(instant, zone, (days) => {
      const date = civilFromDays(days);
      return daysFromMonthIndex(monthIndex(date) + interval.months, date.day);
    });
  }
  if (interval.days !== 0) instant = moveDay(instant, zone, (days) => days + interval.days);
  return checkTimestamp(addInt64(instant, interval.microseconds));
}
