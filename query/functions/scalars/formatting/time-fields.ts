// Turns the fields that a template has read into a date and a time.
import { SqlState, SydraError, type ErrorDetails } from '../../../../catalog/errors.js';
import {
  civilFromDays,
  daysFromCivil,
  daysInMonth,
  isoWeekday,
  JULIAN_DAY_OF_EPOCH,
} from '../../../../catalog/time/calendar.js';
import type { ParsedDateTime } from '../../../../catalog/time/datetime-input.js';
import { zoneAtOffset, type TimeZone } from '../../../../catalog/time/time-zone.js';
import { US_PER_SECOND } from '../../../../catalog/time/timestamp.js';
import { MAX_OFFSET_HOURS, offsetOutOfRange } from '../../../../catalog/time/zone-offset.js';

/** As in PostgreSQL, a field that is 0 counts as not given. Monday is weekday 1. */
const ZEROS = {
  isBc: 0,
  century: 0,
  year: 0,
  month: 0,
  week: 0,
  weekOfMonth: 0,
  dayOfYear: 0,
  day: 0,
  weekday: 0,
  julianDay: 0,
  isPm: 0,
  hour: 0,
  minute: 0,
  second: 0,
  secondOfDay: 0,
  millisecond: 0,
  microsecond: 0,
  offsetSign: 0,
  offsetHours: 0,
  offsetMinutes: 0,
};

export type FieldName = keyof typeof ZEROS;

export interface TimeFields extends Record<FieldName, number> {
  yearDigits: number;
  hasTwelveHours: boolean;
  /** The digits to round the seconds to, or -1. */
  precision: number;
  calendar?: 'gregorian' | 'iso';
}

export const NO_FIELDS: Readonly<TimeFields> = {
  ...ZEROS,
  yearDigits: 0,
  hasTwelveHours: false,
  precision: -1,
};

export function invalidTimeText(message: string, details?: ErrorDetails): SydraError {
  return new SydraError(SqlState.invalidDatetimeFormat, message, details);
}

/** Year 0 is 1 BC, and is also what no year at all gives. */
function resolveYear({ year, century, yearDigits, isBc }: TimeFields): number {
  const sign = isBc ? -1 : 1;
  if (century === 0 || (year !== 0 && yearDigits > 2)) return sign * year + Number(sign * year < 0);
  const isAd = sign * century > 0;
  const inCentury = year === 0 ? (isAd ? 1 : 100) : year % 100 || 100;
  const count = (Math.abs(century) - 1) * 100 + inCentury;
  return isAd ? count : 1 - count;
}

function firstIsoMonday(year: number): number {
  const fourth = daysFromCivil(year, 1, 4);
  return fourth - isoWeekday(fourth) + 1;
}

/** `undefined` if a field is out of range. */
function resolveDays(fields: TimeFields): number | undefined {
  const { week, weekday, weekOfMonth, julianDay } = fields;
  const isIso = fields.calendar === 'iso';
  let date = { year: resolveYear(fields), month: 1, day: 1 };
  if (julianDay !== 0) date = civilFromDays(julianDay - JULIAN_DAY_OF_EPOCH);
  if (isIso && week !== 0)
    date = civilFromDays(firstIsoMonday(date.year) + (week - 1) * 7 + (weekday || 1) - 1);
  const { year } = date;
  let month = fields.month || date.month;
  let day = weekOfMonth === 0 ? fields.day || date.day : weekOfMonth * 7 - 6;
  const dayOfYear = isIso || week === 0 ? fields.dayOfYear : week * 7 - 6;
  if (dayOfYear !== 0 && (month <= 1 || day <= 1)) {
    if (year === 0 && !fields.isBc)
      throw invalidTimeText('cannot calculate day of year without year information');
    if (isIso) return firstIsoMonday(year) + dayOfYear - 1;
    const counted = civilFromDays(daysFromCivil(year, 1, dayOfYear));
    if (counted.year !== year) return undefined;
    if (month <= 1) month = counted.month;
    if (day <= 1) day = counted.day;
  }
  const fits = month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
  return fits ? daysFromCivil(year, month, day) : undefined;
}

/** `undefined` if a field is out of range. */
function resolveTimeUs(fields: TimeFields): number | undefined {
  const { secondOfDay } = fields;
  let hour = fields.hour || Math.trunc(secondOfDay / 3600);
  const minute = fields.minute || Math.trunc(secondOfDay / 60) % 60;
  const second = fields.second || secondOfDay % 60;
  const fractionUs = fields.millisecond * 1000 + fields.microsecond;
  if (fields.hasTwelveHours) {
    if (hour < 1 || hour > 12) {
      throw invalidTimeText(`hour "${hour}" is invalid for the 12-hour clock`, {
        hint: 'Use the 24-hour clock, or give an hour between 1 and 12.',
      });
    }
    hour = (hour % 12) + fields.isPm * 12;
  }
  if (Math.min(hour, minute, second, fractionUs) < 0) return undefined;
  if (hour > 23 || minute > 59 || second > 59 || fractionUs >= US_PER_SECOND) return undefined;
  return (hour * 3600 + minute * 60 + second) * US_PER_SECOND + fractionUs;
}

function resolveZone(
  { offsetSign, offsetHours, offsetMinutes }: TimeFields,
  text: string,
): TimeZone | undefined {
  if (offsetSign === 0 && offsetMinutes === 0) return undefined;
  if (
    Math.min(offsetHours, offsetMinutes) < 0 ||
    offsetHours > MAX_OFFSET_HOURS ||
    offsetMinutes > 59
  ) {
    throw offsetOutOfRange(text);
  }
  return zoneAtOffset((offsetSign || 1) * (offsetHours * 3600 + offsetMinutes * 60) + 0);
}

/** `text` is the input, for messages. */
export function resolveTimeFields(fields: TimeFields, text: string): ParsedDateTime {
  const timeUs = resolveTimeUs(fields);
  const days = resolveDays(fields);
  if (days === undefined || timeUs === undefined) {
    const message = `date/time field value out of range: "${text}"`;
    throw new SydraError(SqlState.datetimeFieldOverflow, message);
  }
  return { days, timeUs, zone: resolveZone(fields, text) };
}
