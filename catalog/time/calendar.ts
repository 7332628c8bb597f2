/** A day of the proleptic Gregorian calendar. Year 0 is 1 BC; months and days count from 1. */
export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

/** The calendar repeats, weekdays included, every 400 years. */
export const DAYS_PER_400_YEARS = 146_097;
/** The Julian day number of 1970-01-01. */
export const JULIAN_DAY_OF_EPOCH = 2_440_588;
/** 2000-01-01, from which PostgreSQL's binary forms count. */
export const DAYS_TO_2000 = 10_957;

export const MONTH_NAMES: readonly string[] =
  'january february march april may june july august september october november december'.split(
    ' ',
  );
export const WEEKDAY_NAMES: readonly string[] =
  'sunday monday tuesday wednesday thursday friday saturday'.split(' ');

// Conversions count in years that start on 1 March, which puts the leap day last and makes month
// lengths repeat every five months (153 days).
const DAYS_FROM_MARCH_OF_YEAR_0 = 719_468;

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

function daysBeforeMarch(year: number): number {
  return year * 365 + Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400);
}

/** Days since 1970-01-01. */
export function daysFromCivil(year: number, month: number, day: number): number {
  const marchYear = month > 2 ? year : year - 1;
  const marchMonth = month > 2 ? month - 3 : month + 9;
  const dayOfYear = Math.floor((153 * marchMonth + 2) / 5) + day - 1;
  return daysBeforeMarch(marchYear) + dayOfYear - DAYS_FROM_MARCH_OF_YEAR_0;
}

export function civilFromDays(days: number): CivilDate {
  const sinceMarch = days + DAYS_FROM_MARCH_OF_YEAR_0;
  // Leap days lag or lead the mean year by under two days, so this is right or one too high.
  let year = Math.floor(((sinceMarch + 2) * 400) / DAYS_PER_400_YEARS);
  let dayOfYear = sinceMarch - daysBeforeMarch(year);
  if (dayOfYear < 0) dayOfYear = sinceMarch - daysBeforeMarch(--year);
  const marchMonth = ((5 * dayOfYear + 2) / 153) | 0;
  return {
    year: marchMonth < 10 ? year : year + 1,
    month: marchMonth < 10 ? marchMonth + 3 : marchMonth - 9,
    day: dayOfYear - (((153 * marchMonth + 2) / 5) | 0) + 1,
  };
}

/** Months since January of year 0. */
export function monthIndex({ year, month }: CivilDate): number {
  return year * 12 + month - 1;
}

/** The given day of a month, or its last day if the month is shorter. */
export function daysFromMonthIndex(index: number, day: number): number {
  const year = Math.floor(index / 12);
  const month = index - year * 12 + 1;
  return daysFromCivil(year, month, Math.min(day, daysInMonth(year, month)));
}

/** Monday is 1 and Sunday is 7. */
export function isoWeekday(days: number): number {
  return (((days % 7) + 10) % 7) + 1;
}

/** An ISO 8601 week belongs to the year that holds its Thursday. */
export function isoWeek(days: number): { readonly year: number; readonly week: number } {
  const thursday = days - isoWeekday(days) + 4;
  const { year } = civilFromDays(thursday);
  return { year, week: Math.floor((thursday - daysFromCivil(year, 1, 1)) / 7) + 1 };
}
