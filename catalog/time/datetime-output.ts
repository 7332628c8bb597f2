// Dates and timestamps in the ISO date style.
import { addInt64 } from '../types/int64.js';
import type { Int64 } from '../types/sql-type.js';
import { civilFromDays, daysFromCivil } from './calendar.js';
import { formatOffset, type TimeZone } from './time-zone.js';
import { dayOf, isInfinite, offsetSecondsAt, timeOfDayUs, US_PER_SECOND } from './timestamp.js';

const TWO_DIGITS = Array.from({ length: 60 }, (_, n) => String(n).padStart(2, '0'));
const FIRST_DAY_AD = daysFromCivil(1, 1, 1);

/** Neighbouring rows mostly share their day and their offset, so the last text is kept. */
function rememberLast(format: (value: number) => string): (value: number) => string {
  let last = NaN;
  let text = '';
  return (value) => {
    if (value !== last) {
      text = format(value);
      last = value;
    }
    return text;
  };
}

const offsetText = rememberLast(formatOffset);

const dayText = rememberLast((days) => {
  const { year, month, day } = civilFromDays(days);
  const yearText = String(year > 0 ? year : 1 - year).padStart(4, '0');
  return `${yearText}-${TWO_DIGITS[month]}-${TWO_DIGITS[day]}`;
});

/** `:MM:SS`, then any fraction without its trailing zeros, for a time below a day. */
export function formatMinutesAndSeconds(timeUs: number): string {
  const seconds = (timeUs / US_PER_SECOND) | 0;
  const text = `:${TWO_DIGITS[((seconds / 60) | 0) % 60]}:${TWO_DIGITS[seconds % 60]}`;
  let fraction = (timeUs - seconds * US_PER_SECOND) | 0;
  if (fraction === 0) return text;
  let digits = 6;
  for (; fraction % 10 === 0; digits--) fraction /= 10;
  return `${text}.${String(fraction).padStart(digits, '0')}`;
}

function formatInfinite(value: Int64): string {
  return value > 0 ? 'infinity' : '-infinity';
}

export function formatTime(timeUs: number): string {
  return TWO_DIGITS[(timeUs / 3_600_000_000) | 0] + formatMinutesAndSeconds(timeUs);
}

function formatLocal(local: Int64, offset: string): string {
  const days = dayOf(local);
  const text = `${dayText(days)} ${formatTime(timeOfDayUs(local))}${offset}`;
  return days < FIRST_DAY_AD ? `${text} BC` : text;
}

export function formatDate(days: number): string {
  if (isInfinite(days)) return formatInfinite(days);
  return days < FIRST_DAY_AD ? `${dayText(days)} BC` : dayText(days);
}

export function formatTimestamp(value: Int64): string {
  return isInfinite(value) ? formatInfinite(value) : formatLocal(value, '');
}

export function formatInstant(value: Int64, zone: TimeZone): string {
  if (isInfinite(value)) return formatInfinite(value);
  const offsetSeconds = offsetSecondsAt(value, zone);
  return formatLocal(addInt64(value, offsetSeconds * US_PER_SECOND), offsetText(offsetSeconds));
}
