// `age`, the `justify` functions and OVERLAPS.
import { civilFromDays, daysInMonth, monthIndex } from '../../../catalog/time/calendar.js';
import { UTC, type TimeZone } from '../../../catalog/time/time-zone.js';
import {
  addInterval,
  dayOf,
  fromLocal,
  isInfinite,
  outOfRange,
  startOfDay,
  timeOfDayUs,
  toLocal,
  US_PER_DAY,
} from '../../../catalog/time/timestamp.js';
import {
  BOOL,
  DATE,
  INTERVAL,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../catalog/types/index.js';
import { addInt64, divideInt64, remainderInt64 } from '../../../catalog/types/int64.js';
import { makeInterval, negateInterval } from '../../../catalog/types/interval.js';
import type {
  Int64,
  Interval,
  SqlType,
  Value,
  ValueContext,
} from '../../../catalog/types/sql-type.js';
import type { ScalarFunction } from '../scalar-function.js';
import { contextual, prepared, pure } from './define.js';
import { shiftTime } from './time-arithmetic.js';

const DAYS_PER_MONTH = 30;

/** Subtracts field by field. A borrowed month is as long as the one that the span starts in. */
function age(end: Int64, start: Int64, zone: TimeZone): Interval {
  if (isInfinite(end) || isInfinite(start)) throw outOfRange('timestamp');
  if (end < start) return negateInterval(age(start, end, zone));
  const [later, earlier] = [toLocal(end, zone), toLocal(start, zone)];
  const [to, from] = [civilFromDays(dayOf(later)), civilFromDays(dayOf(earlier))];
  const timeUs = timeOfDayUs(later) - timeOfDayUs(earlier);
  const days = to.day - from.day - Number(timeUs < 0);
  return makeInterval(
    monthIndex(to) - monthIndex(from) - Number(days < 0),
    days < 0 ? days + daysInMonth(from.year, from.month) : days,
    timeUs < 0 ? timeUs + US_PER_DAY : timeUs,
  );
}

function midnight({ nowUs, timeZone }: ValueContext): Int64 {
  return startOfDay(dayOf(toLocal(nowUs, timeZone)));
}

/** Moves whole units from `small` to `large`, and leaves the two with one sign. */
function carry(large: number, small: Int64, unit: number): [large: number, small: number] {
  const whole = large + Number(divideInt64(small, unit));
  const rest = Number(remainderInt64(small, unit));
  const borrowed = whole * rest < 0 ? Math.sign(whole) : 0;
  return [whole - borrowed, rest + borrowed * unit];
}

function justifyHours({ months, days, microseconds }: Interval): Interval {
  return makeInterval(months, ...carry(days, microseconds, US_PER_DAY));
}

function justifyDays({ months, days, microseconds }: Interval): Interval {
  return makeInterval(...carry(months, days, DAYS_PER_MONTH), microseconds);
}

function justifyInterval(interval: Interval): Interval {
  const belowMonthsUs = addInt64(startOfDay(interval.days), interval.microseconds);
  const [months, restUs] = carry(interval.months, belowMonthsUs, DAYS_PER_MONTH * US_PER_DAY);
  return makeInterval(months, ...carry(0, restUs, US_PER_DAY));
}

type Bound = Int64 | null;

/** Puts the earlier end first, or the known one. */
function ordered(one: Bound, other: Bound): [start: Bound, end: Bound] {
  return one === null || (other !== null && other < one) ? [other, one] : [one, other];
}

/** A period holds its start and not its end. An unknown end leaves some answers known. */
function overlaps(first: [Bound, Bound], second: [Bound, Bound]): boolean | null {
  const [[start, end], [otherStart, otherEnd]] = [first, second];
  if (start === null || otherStart === null) return null;
  if (start > otherStart) return overlaps(second, first);
  if (end !== null && start < otherStart && otherStart < end) return true;
  return end === null || otherEnd === null ? null : start === otherStart;
}

/** Each period is given by its two ends, or by one end and its length. */
function overlapsOf(
  type: SqlType<Int64>,
  shift: (start: Int64, length: Interval, context: ValueContext) => Int64,
): ScalarFunction[] {
  const period = (at: ValueContext, start: Value, end: Value): [Bound, Bound] => {
    if (end === null || typeof end !== 'object') return ordered(start as Bound, end as Bound);
    return ordered(
      start as Bound,
      start === null ? null : shift(start as Int64, end as Interval, at),
    );
  };
  const ends: readonly SqlType[] = [type, INTERVAL];
  return ends.flatMap((first) =>
    ends.map((second) => ({
      ...prepared('overlaps', [type, first, type, second], BOOL, () => {
        return (at, a, b, c, d) => overlaps(period(at, a, b), period(at, c, d));
      }),
      strict: false,
    })),
  );
}

export const TIME_SPANS: readonly ScalarFunction[] = [
  pure('age', [TIMESTAMP, TIMESTAMP], INTERVAL, (end, start) => age(end, start, UTC)),
  contextual('age', [TIMESTAMPTZ, TIMESTAMPTZ], INTERVAL, (at, end, start) =>
    age(end, start, at.timeZone),
  ),
  contextual('age', [TIMESTAMP], INTERVAL, (at, start) => age(midnight(at), start, UTC)),
  contextual('age', [TIMESTAMPTZ], INTERVAL, (at, start) =>
    age(fromLocal(midnight(at), at.timeZone), start, at.timeZone),
  ),
  pure('justify_hours', [INTERVAL], INTERVAL, justifyHours),
  pure('justify_days', [INTERVAL], INTERVAL, justifyDays),
  pure('justify_interval', [INTERVAL], INTERVAL, justifyInterval),
  ...[DATE, TIMESTAMP, TIMESTAMPTZ].map((type: SqlType<Int64>) =>
    pure('isfinite', [type], BOOL, (value) => !isInfinite(value)),
  ),
  pure('isfinite', [INTERVAL], BOOL, () => true),
  ...overlapsOf(TIME, shiftTime),
  ...overlapsOf(TIMESTAMP, (start, length) => addInterval(start, length, UTC)),
  ...overlapsOf(TIMESTAMPTZ, (start, length, at) => addInterval(start, length, at.timeZone)),
];
