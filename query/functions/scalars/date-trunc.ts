// `date_trunc` and `date_bin`.
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { civilFromDays, daysFromCivil, isoWeekday } from '../../../catalog/time/calendar.js';
import { type TimeZone, UTC } from '../../../catalog/time/time-zone.js';
import {
  checkTimestamp,
  dayOf,
  fromLocal,
  isInfinite,
  outOfRange,
  startOfDay,
  toLocal,
  US_PER_DAY,
  US_PER_HOUR,
  US_PER_MINUTE,
  US_PER_SECOND,
} from '../../../catalog/time/timestamp.js';
import { findTimeUnit, type TimeUnit } from '../../../catalog/time/units.js';
import { requireZone } from '../../../catalog/time/zone-abbreviations.js';
import { INTERVAL, TEXT, TIMESTAMP, TIMESTAMPTZ } from '../../../catalog/types/index.js';
import {
  fitsInt64,
  floorModulo,
  floorToGrid,
  remainderInt64,
  subtractInt64,
} from '../../../catalog/types/int64.js';
import { intervalSpanUs, makeInterval } from '../../../catalog/types/interval.js';
import type { Int64, Interval, SqlType } from '../../../catalog/types/sql-type.js';
import type { CallContext, ScalarFunction, TimeGrid } from '../scalar-function.js';
import { prepared, pure, rememberLast } from './define.js';
import { finer, gridInZone, withGrid } from './time-grid.js';
import { lookUpUnit } from './unit-lookup.js';

interface Truncation {
  /** Local time is cut on this grid, or on a coarser one whose lines all lie on it. */
  readonly widthUs: number;
  readonly originUs?: number;
  /** For units of a day and more: the first day of the period that holds a day. */
  readonly firstDay?: (days: number) => number;
  /** For units of a month and more. */
  readonly months?: number;
}

/** Periods of whole months; centuries and millennia start in a year that ends in 1. */
function monthly(months: number, firstYear = 0): Truncation {
  const firstDay = (days: number): number => {
    const { year, month } = civilFromDays(days);
    const index = Math.floor(((year - firstYear) * 12 + month - 1) / months) * months;
    return daysFromCivil(Math.floor(index / 12) + firstYear, (((index % 12) + 12) % 12) + 1, 1);
  };
  return { widthUs: US_PER_DAY, firstDay, months };
}

const TRUNCATIONS: Partial<Record<TimeUnit, Truncation>> = {
  microsecond: { widthUs: 1 },
  millisecond: { widthUs: 1000 },
  second: { widthUs: US_PER_SECOND },
  minute: { widthUs: US_PER_MINUTE },
  hour: { widthUs: US_PER_HOUR },
  day: { widthUs: US_PER_DAY, firstDay: (days) => days },
  week: {
    widthUs: 7 * US_PER_DAY,
    originUs: daysFromCivil(1970, 1, 5) * US_PER_DAY,
    firstDay: (days) => days - isoWeekday(days) + 1,
  },
  month: monthly(1),
  quarter: monthly(3),
  year: monthly(12),
  decade: monthly(120),
  century: monthly(1200, 1),
  millennium: monthly(12_000, 1),
};

const INTERVAL_TRUNCATIONS = { ...TRUNCATIONS, week: undefined };

function truncationsOf(type: SqlType): (unit: string) => Truncation {
  const table = type === INTERVAL ? INTERVAL_TRUNCATIONS : TRUNCATIONS;
  return rememberLast((unit) => lookUpUnit(unit, type, findTimeUnit, table));
}

/** Units below a day keep the value's offset, so the two halves of a repeated hour stay apart. */
function truncate(value: Int64, { widthUs, firstDay }: Truncation, zone: TimeZone): Int64 {
  const local = toLocal(value, zone);
  if (!firstDay) return checkTimestamp(subtractInt64(value, floorModulo(local, widthUs)));
  return checkTimestamp(fromLocal(startOfDay(firstDay(dayOf(local))), zone));
}

function truncateInterval(interval: Interval, { widthUs, firstDay, months }: Truncation): Interval {
  if (months) return makeInterval(interval.months - (interval.months % months), 0, 0);
  const timeUs = interval.microseconds;
  const kept = firstDay ? 0 : subtractInt64(timeUs, remainderInt64(timeUs, widthUs));
  return makeInterval(interval.months, interval.days, kept);
}

function truncationGrid(unit: string, zone: TimeZone): TimeGrid | undefined {
  const { widthUs, originUs = 0 } = truncationsOf(TIMESTAMP)(unit);
  const grid = gridInZone(widthUs, originUs, zone);
  return widthUs === US_PER_DAY && findTimeUnit(unit) !== 'day' ? finer(grid) : grid;
}

function dateTrunc(type: SqlType<Int64>, zoneOf: (at: CallContext) => TimeZone): ScalarFunction {
  return withGrid(
    prepared('date_trunc', [TEXT, type], type, () => {
      const find = truncationsOf(type);
      return (at, unit, value) =>
        isInfinite(value) ? value : truncate(value, find(unit), zoneOf(at));
    }),
    (at, unit: string) => truncationGrid(unit, zoneOf(at)),
  );
}

function strideUs(stride: Interval): Int64 {
  if (stride.months !== 0) {
    const message = 'timestamps cannot be binned into intervals containing months or years';
    throw new SydraError(SqlState.featureNotSupported, message);
  }
  const widthUs = intervalSpanUs(stride);
  if (!fitsInt64(widthUs)) throw outOfRange('interval');
  if (widthUs > 0) return widthUs;
  throw new SydraError(SqlState.datetimeFieldOverflow, 'stride must be greater than zero');
}

function dateBin(stride: Interval, value: Int64, origin: Int64): Int64 {
  if (isInfinite(value)) return value;
  if (isInfinite(origin)) throw outOfRange('origin');
  return checkTimestamp(floorToGrid(value, strideUs(stride), origin));
}

export const TRUNCATION: readonly ScalarFunction[] = [
  dateTrunc(TIMESTAMP, () => UTC),
  dateTrunc(TIMESTAMPTZ, ({ timeZone }) => timeZone),
  withGrid(
    prepared('date_trunc', [TEXT, TIMESTAMPTZ, TEXT], TIMESTAMPTZ, () => {
      const find = truncationsOf(TIMESTAMPTZ);
      const zoneOf = rememberLast(requireZone);
      return (_, unit, value, zoneName) => {
        if (isInfinite(value)) return value;
        const zone = zoneOf(zoneName);
        return truncate(value, find(unit), zone);
      };
    }),
    (_, unit: string, zone: string) => truncationGrid(unit, requireZone(zone)),
  ),
  prepared('date_trunc', [TEXT, INTERVAL], INTERVAL, () => {
    const find = truncationsOf(INTERVAL);
    return (_, unit, interval) => truncateInterval(interval, find(unit));
  }),
  ...[TIMESTAMP, TIMESTAMPTZ].map((type) =>
    withGrid(
      pure('date_bin', [INTERVAL, type, type], type, dateBin),
      (_, stride: Interval, origin: Int64) => gridInZone(strideUs(stride), origin, UTC),
    ),
  ),
];
