import { SqlState, SydraError } from '../errors.js';
import { DAYS_TO_2000 } from '../time/calendar.js';
import { parseDateTime, parseTimeOfDay } from '../time/datetime-input.js';
import { formatDate, formatInstant, formatTime, formatTimestamp } from '../time/datetime-output.js';
import {
  checkTimestamp,
  fromLocal,
  isInfinite,
  isValidDate,
  isValidTimestamp,
  outOfRange,
  startOfDay,
  US_PER_DAY,
} from '../time/timestamp.js';
import { addInt64, compareInt64, roundToMultiple, subtractInt64 } from './int64.js';
import { INT4, INT8 } from './integers.js';
import type { Int64, SqlType } from './sql-type.js';
import { invalidParameter } from './value-errors.js';

export const MAX_SECOND_PRECISION = 6;

// Binary forms count from 2000-01-01, and use their integer's extremes for the infinities.
const US_TO_2000 = DAYS_TO_2000 * US_PER_DAY;
const MAX_INT32 = 2 ** 31 - 1;
const MIN_INT32 = -(2 ** 31);
const MAX_INT64 = 2n ** 63n - 1n;
const MIN_INT64 = -(2n ** 63n);

function inputOutOfRange(what: string, text: string): SydraError {
  return new SydraError(SqlState.datetimeFieldOverflow, `${what} out of range: "${text}"`);
}

export const DATE: SqlType<number> = {
  oid: 1082,
  arrayOid: 1182,
  name: 'date',
  displayName: 'date',
  sizeBytes: 4,
  category: 'D',
  preferred: false,
  parse(text, context) {
    const { days } = parseDateTime(text, 'date', context);
    if (isInfinite(days) || isValidDate(days)) return days;
    throw inputOutOfRange('date', text);
  },
  format: formatDate,
  receive(bytes) {
    const raw = INT4.receive(bytes);
    if (raw === MAX_INT32 || raw === MIN_INT32) return raw * Infinity;
    if (!isValidDate(raw + DAYS_TO_2000)) throw outOfRange('date');
    return raw + DAYS_TO_2000;
  },
  send: (days) => INT4.send(Math.max(MIN_INT32, Math.min(days - DAYS_TO_2000, MAX_INT32))),
  compare: compareInt64,
  hashKey: (days) => days,
};

/** The modifier of a type that is written with the digits of its seconds: `timestamp(3)`. */
function secondPrecision(
  keyword: string,
  suffix: string,
): Pick<SqlType, 'packModifier' | 'formatModifier'> {
  return {
    packModifier(numbers) {
      if (numbers.length !== 1) throw invalidParameter('invalid type modifier');
      const [precision] = numbers;
      if (precision >= 0) return Math.min(precision, MAX_SECOND_PRECISION);
      throw invalidParameter(`${keyword}(${precision})${suffix} precision must not be negative`);
    },
    formatModifier: (precision) => `(${precision})`,
  };
}

export const TIME: SqlType<number> = {
  oid: 1083,
  arrayOid: 1183,
  name: 'time',
  displayName: 'time without time zone',
  sizeBytes: 8,
  category: 'D',
  preferred: false,
  parse: parseTimeOfDay,
  format: formatTime,
  receive(bytes) {
    const timeUs = INT8.receive(bytes);
    if (timeUs < 0 || timeUs > US_PER_DAY) throw outOfRange('time');
    return Number(timeUs);
  },
  send: (timeUs) => INT8.send(timeUs),
  compare: compareInt64,
  hashKey: (timeUs) => timeUs,
  ...secondPrecision('TIME', ''),
  applyModifier: (timeUs, precision) =>
    precision < 0
      ? timeUs
      : Number(roundToMultiple(timeUs, 10 ** (MAX_SECOND_PRECISION - precision))),
};

function timestampType(
  identity: Pick<SqlType, 'oid' | 'arrayOid' | 'name' | 'displayName'>,
  hasZone: boolean,
): SqlType<Int64> {
  const suffix = hasZone ? ' with time zone' : '';
  return {
    ...identity,
    sizeBytes: 8,
    category: 'D',
    preferred: hasZone,
    parse(text, context) {
      const { days, timeUs, zone } = parseDateTime(text, `timestamp${suffix}`, context);
      if (isInfinite(days)) return days;
      const local = addInt64(startOfDay(days), timeUs);
      const value = hasZone ? fromLocal(local, zone ?? context.timeZone) : local;
      if (isValidTimestamp(value)) return value;
      throw inputOutOfRange('timestamp', text);
    },
    format: hasZone ? (value, context) => formatInstant(value, context.timeZone) : formatTimestamp,
    receive(bytes) {
      const raw = INT8.receive(bytes);
      if (raw === MAX_INT64 || raw === MIN_INT64) return Number(raw) * Infinity;
      return checkTimestamp(addInt64(raw, US_TO_2000));
    },
    send(value) {
      if (isInfinite(value)) return INT8.send(value > 0 ? MAX_INT64 : MIN_INT64);
      return INT8.send(subtractInt64(value, US_TO_2000));
    },
    compare: compareInt64,
    hashKey: (value) => value,
    ...secondPrecision('TIMESTAMP', suffix.toUpperCase()),
    applyModifier(value, precision) {
      if (precision < 0 || isInfinite(value)) return value;
      // PostgreSQL rounds halves away from its own epoch.
      const step = 10 ** (MAX_SECOND_PRECISION - precision);
      return addInt64(roundToMultiple(subtractInt64(value, US_TO_2000), step), US_TO_2000);
    },
  };
}

export const TIMESTAMP = timestampType(
  { oid: 1114, arrayOid: 1115, name: 'timestamp', displayName: 'timestamp without time zone' },
  false,
);

export const TIMESTAMPTZ = timestampType(
  { oid: 1184, arrayOid: 1185, name: 'timestamptz', displayName: 'timestamp with time zone' },
  true,
);
