// `extract`, which is exact, and `date_part`, which gives the same fields as floats.
import {
  civilFromDays,
  daysFromCivil,
  isoWeek,
  isoWeekday,
  JULIAN_DAY_OF_EPOCH,
} from '../../../catalog/time/calendar.js';
import {
  dayOf,
  isInfinite,
  offsetSecondsAt,
  SECONDS_PER_DAY,
  timeOfDayUs,
  toLocal,
  US_PER_DAY,
  US_PER_HOUR,
  US_PER_MINUTE,
  US_PER_SECOND,
} from '../../../catalog/time/timestamp.js';
import type { TimeZone } from '../../../catalog/time/time-zone.js';
import { findTimeUnit, type TimeUnit } from '../../../catalog/time/units.js';
import { Decimal } from '../../../catalog/types/decimal.js';
import {
  DATE,
  FLOAT8,
  INTERVAL,
  NUMERIC,
  TEXT,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../catalog/types/index.js';
import {
  addInt64,
  divideInt64,
  multiplyInt64,
  remainderInt64,
} from '../../../catalog/types/int64.js';
import type { Datum, Int64, Interval, SqlType } from '../../../catalog/types/sql-type.js';
import { dateToTimestamp } from '../cast-table.js';
import type { ScalarFunction } from '../scalar-function.js';
import { prepared, rememberLast } from './define.js';
import { lookUpUnit } from './unit-lookup.js';

type FieldName = TimeUnit | 'dow' | 'doy' | 'epoch' | 'isodow' | 'isoyear' | 'julian';

interface Field<T> {
  exact(value: T, zone: TimeZone): Decimal;
  float(value: T, zone: TimeZone): number;
}

type Fields<T> = Partial<Record<FieldName, Field<T>>>;

const OTHER_FIELD_NAMES = new Map<string, FieldName>([
  ...(['dow', 'doy', 'epoch', 'isodow', 'isoyear', 'julian'] as const).map((n) => [n, n] as const),
  ['j', 'julian'],
  ['jd', 'julian'],
  ['mm', 'minute'],
]);

/** These grow with time, and so are infinite for an infinite value. The others are NULL for it. */
const GROWING = new Set<FieldName | undefined>([
  'year',
  'isoyear',
  'decade',
  'century',
  'millennium',
  'julian',
  'epoch',
]);

function findField(word: string): FieldName | undefined {
  return findTimeUnit(word) ?? OTHER_FIELD_NAMES.get(word);
}

function whole<T>(read: (value: T, zone: TimeZone) => number): Field<T> {
  return {
    exact: (value, zone) => Decimal.fromInteger(read(value, zone)),
    float: (value, zone) => read(value, zone) + 0,
  };
}

/** The fields of a part of a value, as fields of the value. */
function through<T, P>(part: (value: T, zone: TimeZone) => P, fields: Fields<P>): Fields<T> {
  const entries = Object.entries(fields).map(([name, field]): [string, Field<T>] => [
    name,
    {
      exact: (value, zone) => field.exact(part(value, zone), zone),
      float: (value, zone) => field.float(part(value, zone), zone),
    },
  ]);
  return Object.fromEntries(entries);
}

/** There is no year, century or millennium 0: 1 BC is in number -1. */
function era(year: number, size: number): number {
  return year > 0 ? Math.ceil(year / size) : -Math.ceil((1 - year) / size);
}

const yearOf = (days: number): number => civilFromDays(days).year;

const DATE_FIELDS: Fields<number> = {
  day: whole((days) => civilFromDays(days).day),
  month: whole((days) => civilFromDays(days).month),
  quarter: whole((days) => Math.ceil(civilFromDays(days).month / 3)),
  year: whole((days) => era(yearOf(days), 1)),
  decade: whole((days) => Math.floor(yearOf(days) / 10)),
  century: whole((days) => era(yearOf(days), 100)),
  millennium: whole((days) => era(yearOf(days), 1000)),
  week: whole((days) => isoWeek(days).week),
  isoyear: whole((days) => era(isoWeek(days).year, 1)),
  dow: whole((days) => isoWeekday(days) % 7),
  isodow: whole(isoWeekday),
  doy: whole((days) => days - daysFromCivil(yearOf(days), 1, 1) + 1),
  julian: whole((days) => days + JULIAN_DAY_OF_EPOCH),
  epoch: whole((days) => days * SECONDS_PER_DAY),
};

/** The seconds of the minute with their fraction, in a unit of `10 ** scale` microseconds. */
function seconds(scale: number): Field<Int64> {
  const unitUs = 10 ** scale;
  return {
    exact: (timeUs) => Decimal.of(BigInt(remainderInt64(timeUs, US_PER_MINUTE)), scale),
    float(timeUs) {
      const us = Number(remainderInt64(timeUs, US_PER_MINUTE));
      const fractionUs = us % US_PER_SECOND;
      return (us - fractionUs) / unitUs + fractionUs / unitUs;
    },
  };
}

const CLOCK_FIELDS: Fields<Int64> = {
  microsecond: seconds(0),
  millisecond: seconds(3),
  second: seconds(6),
  minute: whole((timeUs) => Number(divideInt64(timeUs, US_PER_MINUTE)) % 60),
  hour: whole((timeUs) => Number(divideInt64(timeUs, US_PER_HOUR))),
};

const EPOCH: Field<Int64> = {
  exact: (us) => Decimal.of(BigInt(us), 6),
  float: (us) => Number(us) / US_PER_SECOND,
};

const TIME_FIELDS: Fields<Int64> = { ...CLOCK_FIELDS, epoch: EPOCH };

const TIMESTAMP_FIELDS: Fields<Int64> = {
  ...through(dayOf, DATE_FIELDS),
  ...through(timeOfDayUs, CLOCK_FIELDS),
  epoch: EPOCH,
  julian: {
    exact: (value) =>
      Decimal.fromInteger(timeOfDayUs(value))
        .divide(Decimal.fromInteger(US_PER_DAY))
        .add(Decimal.fromInteger(dayOf(value) + JULIAN_DAY_OF_EPOCH)),
    float: (value) => dayOf(value) + JULIAN_DAY_OF_EPOCH + timeOfDayUs(value) / US_PER_DAY,
  },
};

const TIMESTAMPTZ_FIELDS: Fields<Int64> = {
  ...through(toLocal, TIMESTAMP_FIELDS),
  ...through(offsetSecondsAt, {
    timezone: whole((offset) => offset),
    timezoneHour: whole((offset) => Math.trunc(offset / 3600)),
    timezoneMinute: whole((offset) => Math.trunc(offset / 60) % 60),
  }),
  epoch: EPOCH,
};

/** A year counts as 365.25 days and a month as 30. */
function addCalendarSeconds(start: number, { months, days }: Interval): number {
  const parts = [Math.trunc(months / 12) * 365.25, (months % 12) * 30, days];
  return parts.reduce((sum, part) => sum + part * SECONDS_PER_DAY, start);
}

const INTERVAL_FIELDS: Fields<Interval> = {
  ...through((interval: Interval) => interval.microseconds, CLOCK_FIELDS),
  day: whole(({ days }) => days),
  month: whole(({ months }) => months % 12),
  quarter: whole(({ months }) => Math.trunc((months % 12) / 3) + 1),
  year: whole(({ months }) => Math.trunc(months / 12)),
  decade: whole(({ months }) => Math.trunc(months / 120)),
  century: whole(({ months }) => Math.trunc(months / 1200)),
  millennium: whole(({ months }) => Math.trunc(months / 12_000)),
  epoch: {
    exact: (interval, zone) =>
      EPOCH.exact(
        addInt64(
          multiplyInt64(addCalendarSeconds(0, interval), US_PER_SECOND),
          interval.microseconds,
        ),
        zone,
      ),
    float: (interval, zone) =>
      addCalendarSeconds(EPOCH.float(interval.microseconds, zone), interval),
  },
};

function fieldReader<T extends Datum>(
  type: SqlType<T>,
  fields: Fields<T>,
): (name: string) => { readonly field: Field<T>; readonly grows: boolean } {
  return rememberLast((name) => ({
    field: lookUpUnit(name, type, findField, fields),
    grows: GROWING.has(findField(name.toLowerCase())),
  }));
}

function isInfiniteValue(value: Datum): value is number {
  return typeof value === 'number' && isInfinite(value);
}

function extract<T extends Datum>(type: SqlType<T>, fields: Fields<T>): ScalarFunction {
  return prepared('extract', [TEXT, type], NUMERIC, () => {
    const find = fieldReader(type, fields);
    return ({ timeZone }, name, value) => {
      const { field, grows } = find(name);
      if (isInfiniteValue(value)) return grows ? Decimal.fromSpecial(value) : null;
      return field.exact(value, timeZone);
    };
  });
}

function datePart<T extends Datum>(
  type: SqlType<T>,
  fields: Fields<T>,
  typeInErrors: SqlType = type,
): ScalarFunction {
  return prepared('date_part', [TEXT, type], FLOAT8, () => {
    const find = fieldReader(typeInErrors, fields);
    return ({ timeZone }, name, value) => {
      const { field, grows } = find(name);
      if (isInfiniteValue(value)) return grows ? value : null;
      return field.float(value, timeZone);
    };
  });
}

export const EXTRACTION: readonly ScalarFunction[] = [
  extract(DATE, DATE_FIELDS),
  extract<Int64>(TIME, TIME_FIELDS),
  extract(TIMESTAMP, TIMESTAMP_FIELDS),
  extract(TIMESTAMPTZ, TIMESTAMPTZ_FIELDS),
  extract(INTERVAL, INTERVAL_FIELDS),
  datePart(DATE, through(dateToTimestamp, TIMESTAMP_FIELDS), TIMESTAMP),
  datePart<Int64>(TIME, TIME_FIELDS),
  datePart(TIMESTAMP, TIMESTAMP_FIELDS),
  datePart(TIMESTAMPTZ, TIMESTAMPTZ_FIELDS),
  datePart(INTERVAL, INTERVAL_FIELDS),
];
