// `make_date` and its kin, which build a value from its fields.
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { daysFromCivil, daysInMonth } from '../../../catalog/time/calendar.js';
import type { TimeZone } from '../../../catalog/time/time-zone.js';
import {
  checkTimestamp,
  fromLocal,
  isValidDate,
  outOfRange,
  startOfDay,
  US_PER_DAY,
  US_PER_MINUTE,
  US_PER_SECOND,
} from '../../../catalog/time/timestamp.js';
import { requireZone } from '../../../catalog/time/zone-abbreviations.js';
import { parseZoneOffset } from '../../../catalog/time/zone-offset.js';
import { roundHalfEven } from '../../../catalog/types/float-text.js';
import {
  DATE,
  FLOAT8,
  INT4,
  INTERVAL,
  TEXT,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../catalog/types/index.js';
import { addInt64, int64FromFloat, multiplyInt64 } from '../../../catalog/types/int64.js';
import { makeInterval } from '../../../catalog/types/interval.js';
import type { Int64, Interval } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import type { ScalarFunction } from '../scalar-function.js';
import { contextual, pure } from './define.js';

function fieldOverflow(what: string, fields: readonly number[], separator: string): SydraError {
  const shown = fields.map((field, index) => String(field).padStart(index === 0 ? 0 : 2, '0'));
  const message = `${what} field value out of range: ${shown.join(separator)}`;
  return new SydraError(SqlState.datetimeFieldOverflow, message);
}

/** A negative year is BC. */
function makeDate(year: number, month: number, day: number): number {
  const civilYear = year < 0 ? year + 1 : year;
  if (year === 0 || month < 1 || month > 12 || day < 1 || day > daysInMonth(civilYear, month)) {
    throw fieldOverflow('date', [year, month, day], '-');
  }
  const days = daysFromCivil(civilYear, month, day);
  if (!isValidDate(days)) throw outOfRange('date');
  return days;
}

function makeTime(hour: number, minute: number, second: number): number {
  const secondUs = roundHalfEven(second * US_PER_SECOND);
  const timeUs = (hour * 60 + minute) * US_PER_MINUTE + secondUs;
  const fits =
    hour >= 0 && minute >= 0 && minute < 60 && secondUs >= 0 && secondUs <= US_PER_MINUTE;
  if (fits && timeUs <= US_PER_DAY) return timeUs;
  throw fieldOverflow('time', [hour, minute, second], ':');
}

function makeTimestamp(...[year, month, day, hour, minute, second]: number[]): Int64 {
  return checkTimestamp(
    addInt64(startOfDay(makeDate(year, month, day)), makeTime(hour, minute, second)),
  );
}

/** Unlike in `AT TIME ZONE`, a bare offset counts east of Greenwich. */
function zoneNamed(name: string): TimeZone {
  if (/^\d/.test(name))
    throw invalidParameter(`invalid input syntax for type numeric time zone: "${name}"`);
  const zone = parseZoneOffset(name);
  if (zone === 'overflow') throw invalidParameter(`numeric time zone "${name}" out of range`);
  return zone ?? requireZone(name);
}

function intervalOf(...fields: number[]): Interval {
  const [years = 0, months = 0, weeks = 0, days = 0, hours = 0, minutes = 0, seconds = 0] = fields;
  const secondUs = roundHalfEven(seconds * US_PER_SECOND);
  if (!Number.isFinite(secondUs)) throw outOfRange('interval');
  const timeUs = addInt64(
    multiplyInt64(hours * 60 + minutes, US_PER_MINUTE),
    int64FromFloat(secondUs),
  );
  return makeInterval(years * 12 + months, weeks * 7 + days, timeUs);
}

const FIELDS = [INT4, INT4, INT4, INT4, INT4, FLOAT8] as const;

export const TIME_CONSTRUCTION: readonly ScalarFunction[] = [
  pure('make_date', [INT4, INT4, INT4], DATE, makeDate),
  pure('make_time', [INT4, INT4, FLOAT8], TIME, makeTime),
  pure('make_timestamp', FIELDS, TIMESTAMP, makeTimestamp),
  contextual('make_timestamptz', FIELDS, TIMESTAMPTZ, ({ timeZone }, ...fields) =>
    checkTimestamp(fromLocal(makeTimestamp(...fields), timeZone)),
  ),
  pure(
    'make_timestamptz',
    [...FIELDS, TEXT],
    TIMESTAMPTZ,
    (year, month, day, hour, minute, second, zone) =>
      checkTimestamp(
        fromLocal(makeTimestamp(year, month, day, hour, minute, second), zoneNamed(zone)),
      ),
  ),
  {
    ...pure('make_interval', [INT4, ...FIELDS], INTERVAL, intervalOf),
    parameterNames: ['years', 'months', 'weeks', 'days', 'hours', 'mins', 'secs'],
    defaults: Array<string>(7).fill('0'),
  },
];
