import { SqlState, SydraError } from '../../../catalog/errors.js';
import { DAYS_TO_2000 } from '../../../catalog/time/calendar.js';
import type { TimeZone } from '../../../catalog/time/time-zone.js';
import {
  checkTimestamp,
  fromLocal,
  isInfinite,
  isValidTimestamp,
  SECONDS_PER_DAY,
  toLocal,
  US_PER_DAY,
  US_PER_SECOND,
} from '../../../catalog/time/timestamp.js';
import { requireZone } from '../../../catalog/time/zone-abbreviations.js';
import { roundHalfEven } from '../../../catalog/types/float-text.js';
import {
  FLOAT8,
  INT4,
  INTERVAL,
  TEXT,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../catalog/types/index.js';
import { addInt64, divideInt64, int64FromFloat } from '../../../catalog/types/int64.js';
import type { Int64, Interval, SqlType, ValueContext } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import type { CallContext, ScalarFunction } from '../scalar-function.js';
import { alsoNamed, contextual, prepared, rememberLast } from './define.js';

function fromEpochSeconds(context: ValueContext, seconds: number): Int64 {
  if (isInfinite(seconds)) return seconds;
  if (Number.isNaN(seconds)) {
    throw new SydraError(SqlState.datetimeFieldOverflow, 'timestamp cannot be NaN');
  }
  // Counting from 2000, as PostgreSQL does, makes the same rounding errors.
  const since2000Us = roundHalfEven((seconds - DAYS_TO_2000 * SECONDS_PER_DAY) * US_PER_SECOND);
  if (Number.isFinite(since2000Us)) {
    const value = addInt64(int64FromFloat(since2000Us), DAYS_TO_2000 * US_PER_DAY);
    if (isValidTimestamp(value)) return value;
  }
  const shown = FLOAT8.format(Number(seconds.toPrecision(6)), context);
  throw new SydraError(SqlState.datetimeFieldOverflow, `timestamp out of range: "${shown}"`);
}

/** The wall clock has milliseconds only, and must not seem to lag the statement's start. */
function clockUs({ statementStartUs }: CallContext): number {
  return Math.max(Date.now() * 1000, statementStartUs);
}

function zoneOfInterval(offset: Interval, context: ValueContext): TimeZone {
  const name = INTERVAL.format(offset, context);
  if (offset.months !== 0 || offset.days !== 0) {
    throw invalidParameter(`interval time zone "${name}" must not include months or days`);
  }
  const seconds = INT4.check(divideInt64(offset.microseconds, US_PER_SECOND));
  return { name, fixedOffsetSeconds: seconds, offsetAt: () => seconds };
}

/** `AT TIME ZONE`. */
function atTimeZone(
  from: SqlType<Int64>,
  to: SqlType<Int64>,
  convert: (value: Int64, zone: TimeZone) => Int64,
): ScalarFunction[] {
  return [
    prepared('timezone', [TEXT, from], to, () => {
      const zoneOf = rememberLast(requireZone);
      return (_, name, value) =>
        isInfinite(value) ? value : checkTimestamp(convert(value, zoneOf(name)));
    }),
    contextual('timezone', [INTERVAL, from], to, (context, offset, value) =>
      isInfinite(value) ? value : checkTimestamp(convert(value, zoneOfInterval(offset, context))),
    ),
  ];
}

export const TIME_CONVERSION: readonly ScalarFunction[] = [
  ...alsoNamed(
    ['transaction_timestamp'],
    contextual('now', [], TIMESTAMPTZ, ({ nowUs }) => nowUs),
  ),
  contextual('statement_timestamp', [], TIMESTAMPTZ, ({ statementStartUs }) => statementStartUs),
  { ...contextual('clock_timestamp', [], TIMESTAMPTZ, clockUs), volatile: true },
  contextual('to_timestamp', [FLOAT8], TIMESTAMPTZ, fromEpochSeconds),
  ...atTimeZone(TIMESTAMPTZ, TIMESTAMP, toLocal),
  ...atTimeZone(TIMESTAMP, TIMESTAMPTZ, fromLocal),
];
