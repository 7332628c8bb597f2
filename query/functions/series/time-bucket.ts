// `time_bucket`, with TimescaleDB's meaning. Buckets are cut in UTC unless a zone is given.
import { SqlState, SydraError, unlessInvalid } from '../../../catalog/errors.js';
import {
  civilFromDays,
  DAYS_TO_2000,
  daysFromMonthIndex,
  monthIndex,
} from '../../../catalog/time/calendar.js';
import { type TimeZone, UTC } from '../../../catalog/time/time-zone.js';
import {
  addInterval,
  checkTimestamp,
  dayOf,
  firstInstantAt,
  fromLocal,
  isInfinite,
  outOfRange,
  startOfDay,
  toLocal,
  US_PER_DAY,
} from '../../../catalog/time/timestamp.js';
import { requireZone } from '../../../catalog/time/zone-abbreviations.js';
import {
  DATE,
  INT2,
  INT4,
  INT8,
  INTERVAL,
  TEXT,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../catalog/types/index.js';
import { addInt64, floorToGrid, remainderInt64 } from '../../../catalog/types/int64.js';
import type { IntegerType } from '../../../catalog/types/integers.js';
import { intervalSpanUs, negateInterval } from '../../../catalog/types/interval.js';
import type { Int64, Interval } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import { dateToTimestamp } from '../cast-table.js';
import type { ScalarFunction, TimeGrid } from '../scalar-function.js';
import { prepared, pure, rememberLast } from '../scalars/define.js';
import { finer, gridInZone, withGrid } from '../scalars/time-grid.js';
import { takingNulls } from '../traits.js';

const NAME = 'time_bucket';
/** Monday 2000-01-03, so that weeks start on Mondays. Of a monthly origin only the month counts. */
const DEFAULT_ORIGIN = (DAYS_TO_2000 + 2) * US_PER_DAY;

export function positive<T extends Int64>(width: T): T {
  if (width > 0) return width;
  throw invalidParameter('period must be greater than 0');
}

function widthInMonths({ months, days, microseconds }: Interval): number {
  if (days === 0 && microseconds === 0) return positive(months);
  const message = 'month intervals cannot have day or time component';
  throw new SydraError(SqlState.featureNotSupported, message);
}

function bucket(width: Interval, value: Int64, origin: Int64 = DEFAULT_ORIGIN): Int64 {
  if (isInfinite(value)) return value;
  if (isInfinite(origin)) throw outOfRange('origin');
  if (width.months === 0) {
    return checkTimestamp(floorToGrid(value, positive(intervalSpanUs(width)), origin));
  }
  const month = floorToGrid(monthOf(value), widthInMonths(width), monthOf(origin));
  return checkTimestamp(startOfDay(daysFromMonthIndex(Number(month), 1)));
}

function monthOf(value: Int64): number {
  return monthIndex(civilFromDays(dayOf(value)));
}

function offsetBucket(width: Interval, value: Int64, offset: Interval, origin?: Int64): Int64 {
  const shifted = addInterval(value, negateInterval(offset), UTC);
  return addInterval(bucket(width, shifted, origin), offset, UTC);
}

/**
 * Buckets follow the zone's clocks. Where a bucket's start is skipped, it starts at the jump. Where
 * its start occurs twice, a bucket of a day or more starts at the first, and a shorter one at each.
 */
function zonedBucket(
  width: Interval,
  value: Int64,
  zone: TimeZone,
  origin: Int64 | null,
  offset: Interval | null,
): Int64 {
  if (isInfinite(value)) return value;
  const [local, localOrigin] = [
    toLocal(value, zone),
    origin === null ? undefined : toLocal(origin, zone),
  ];
  const start =
    offset === null
      ? bucket(width, local, localOrigin)
      : offsetBucket(width, local, offset, localOrigin);
  if (intervalSpanUs(width) < US_PER_DAY) {
    const last = fromLocal(start, zone);
    if (last <= value && toLocal(last, zone) === start) return checkTimestamp(last);
  }
  return checkTimestamp(firstInstantAt(start, zone));
}

/** Months start at midnight, so their buckets hold whole days. */
function grid(
  width: Interval,
  zone: TimeZone,
  origin: Int64,
  shiftUs: Int64,
): TimeGrid | undefined {
  if (isInfinite(origin)) return undefined;
  if (width.months !== 0) {
    widthInMonths(width);
    return finer(gridInZone(US_PER_DAY, shiftUs, zone));
  }
  return gridInZone(positive(intervalSpanUs(width)), addInt64(origin, shiftUs), zone);
}

function inWholeDays(width: Interval): Interval {
  if (width.months !== 0) return width;
  const widthUs = positive(intervalSpanUs(width));
  if (widthUs < US_PER_DAY) throw invalidParameter('interval must not have sub-day precision');
  if (remainderInt64(widthUs, US_PER_DAY) === 0) return width;
  throw invalidParameter('interval must be a multiple of a day');
}

const TIMESTAMP_BUCKETS = [TIMESTAMP, TIMESTAMPTZ].flatMap((type) => [
  withGrid(pure(NAME, [INTERVAL, type], type, bucket), (_, width: Interval) =>
    grid(width, UTC, DEFAULT_ORIGIN, 0),
  ),
  withGrid(pure(NAME, [INTERVAL, type, type], type, bucket), (_, width: Interval, origin: Int64) =>
    grid(width, UTC, origin, 0),
  ),
  withGrid(
    pure(NAME, [INTERVAL, type, INTERVAL], type, offsetBucket),
    (_, width: Interval, offset: Interval) =>
      offset.months === 0 ? grid(width, UTC, DEFAULT_ORIGIN, intervalSpanUs(offset)) : undefined,
  ),
]);

type ZonedArguments = [
  width: Interval | null,
  value: Int64 | null,
  zone: string | null,
  origin: Int64 | null,
  offset: Interval | null,
];

const ZONED_BUCKET: ScalarFunction = {
  ...takingNulls(
    prepared(NAME, [INTERVAL, TIMESTAMPTZ, TEXT, TIMESTAMPTZ, INTERVAL], TIMESTAMPTZ, () => {
      const zoneOf = rememberLast(requireZone);
      return (_, ...[width, value, zone, origin, offset]: ZonedArguments) =>
        width === null || value === null || zone === null
          ? null
          : zonedBucket(width, value, zoneOf(zone), origin, offset);
    }),
  ),
  parameterNames: ['bucket_width', 'ts', 'timezone', 'origin', 'offset'],
  defaults: [null, null],
  timeGrid(_, args) {
    const [width, , name, origin, offset] = args as ZonedArguments;
    if (width === null || name === null || offset?.months) return undefined;
    return unlessInvalid(() => {
      const zone = requireZone(name);
      return grid(
        width,
        zone,
        origin === null ? DEFAULT_ORIGIN : toLocal(origin, zone),
        offset === null ? 0 : intervalSpanUs(offset),
      );
    });
  },
};

const DATE_BUCKETS = [
  pure(NAME, [INTERVAL, DATE], DATE, (width, date) =>
    dayOf(bucket(inWholeDays(width), dateToTimestamp(date))),
  ),
  pure(NAME, [INTERVAL, DATE, DATE], DATE, (width, date, origin) =>
    dayOf(bucket(inWholeDays(width), dateToTimestamp(date), dateToTimestamp(origin))),
  ),
  pure(NAME, [INTERVAL, DATE, INTERVAL], DATE, (width, date, offset) =>
    dayOf(offsetBucket(inWholeDays(width), dateToTimestamp(date), offset)),
  ),
];

const INTEGER_BUCKETS = [INT2, INT4, INT8].flatMap((type: IntegerType) => {
  const floor = (width: Int64, value: Int64, offset: Int64 = 0): Int64 =>
    type.check(floorToGrid(value, positive(width), offset));
  return [pure(NAME, [type, type], type, floor), pure(NAME, [type, type, type], type, floor)];
});

function withNames(entry: ScalarFunction): ScalarFunction {
  const [width, , third] = entry.parameters;
  const last = third === undefined ? [] : [third === width ? 'offset' : 'origin'];
  return { ...entry, parameterNames: ['bucket_width', 'ts', ...last] };
}

export const TIME_BUCKETS: readonly ScalarFunction[] = [
  ...[...TIMESTAMP_BUCKETS, ...DATE_BUCKETS, ...INTEGER_BUCKETS].map(withNames),
  ZONED_BUCKET,
];
