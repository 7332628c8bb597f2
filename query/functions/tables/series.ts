import { UTC, type TimeZone } from '../../../catalog/time/time-zone.js';
import { addInterval } from '../../../catalog/time/timestamp.js';
import { Decimal } from '../../../catalog/types/decimal.js';
import {
  INT4,
  INT8,
  INTERVAL,
  NUMERIC,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../catalog/types/index.js';
import { addInt64, compareInt64 } from '../../../catalog/types/int64.js';
import { intervalSpanUs } from '../../../catalog/types/interval.js';
import type { Int64, Interval } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import type { TableFunction } from '../table-function.js';
import { setOf } from './define.js';

const NAME = 'generate_series';

/** `direction` is the sign of the step. */
function* series<T>(
  start: T,
  stop: T,
  direction: number,
  compare: (a: T, b: T) => number,
  next: (value: T) => T,
): Generator<T> {
  if (direction === 0) throw invalidParameter('step size cannot equal zero');
  for (let value = start; compare(value, stop) * direction <= 0; value = next(value)) yield value;
}

function integers(_: unknown, start: Int64, stop: Int64, step: Int64 = 1): Iterable<Int64> {
  return series(start, stop, compareInt64(step, 0), compareInt64, (value) => addInt64(value, step));
}

function decimals(
  _: unknown,
  start: Decimal,
  stop: Decimal,
  step = Decimal.ONE,
): Iterable<Decimal> {
  const given = { 'start value': start, 'stop value': stop, 'step size': step };
  for (const [role, value] of Object.entries(given)) {
    if (value.isFinite()) continue;
    throw invalidParameter(`${role} cannot be ${value.isNaN() ? 'NaN' : 'infinity'}`);
  }
  const compare = (a: Decimal, b: Decimal): number => a.compare(b);
  return series(start, stop, step.sign(), compare, (value) => value.add(step));
}

/** Each step starts from the last, so a series from January 31 stays on the 28th after February. */
function times(start: Int64, stop: Int64, step: Interval, zone: TimeZone): Iterable<Int64> {
  const direction = compareInt64(intervalSpanUs(step), 0);
  return series(start, stop, direction, compareInt64, (value) => addInterval(value, step, zone));
}

export const SERIES: readonly TableFunction[] = [
  ...[INT4, INT8].flatMap((type) => [
    setOf(NAME, [type, type], type, () => integers),
    setOf(NAME, [type, type, type], type, () => integers),
  ]),
  setOf(NAME, [NUMERIC, NUMERIC], NUMERIC, () => decimals),
  setOf(NAME, [NUMERIC, NUMERIC, NUMERIC], NUMERIC, () => decimals),
  ...[TIMESTAMP, TIMESTAMPTZ].map((type) =>
    setOf(NAME, [type, type, INTERVAL], type, () => ({ timeZone }, start, stop, step) => {
      return times(start, stop, step, type === TIMESTAMP ? UTC : timeZone);
    }),
  ),
];
