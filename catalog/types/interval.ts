import { formatMinutesAndSeconds } from '../time/datetime-output.js';
import { readInterval } from '../time/interval-input.js';
import { outOfRange, US_PER_DAY, US_PER_HOUR, US_PER_MINUTE } from '../time/timestamp.js';
import type { TimeUnit } from '../time/units.js';
import { MAX_SECOND_PRECISION } from './datetime.js';
import {
  addInt64,
  compareInt64,
  divideInt64,
  fitsInt32,
  fitsInt64,
  multiplyInt64,
  remainderInt64,
  roundToMultiple,
  subtractInt64,
  toInt64,
} from './int64.js';
import type { Int64, Interval, SqlType } from './sql-type.js';
import { exactly, invalidParameter } from './value-errors.js';

// A modifier is `fields << 16 | precision`, with the grammar's bit for each field.
const MONTH = 1 << 1;
const YEAR = 1 << 2;
const DAY = 1 << 3;
const HOUR = 1 << 10;
const MINUTE = 1 << 11;
const SECOND = 1 << 12;
const ALL_FIELDS = 0x7fff;
const ANY_PRECISION = 0xffff;

/** Each field list that the grammar allows, with its smallest field. */
const LAST_FIELD = new Map<number, TimeUnit>([
  [YEAR, 'year'],
  [MONTH, 'month'],
  [YEAR | MONTH, 'month'],
  [DAY, 'day'],
  [HOUR, 'hour'],
  [DAY | HOUR, 'hour'],
  [MINUTE, 'minute'],
  [HOUR | MINUTE, 'minute'],
  [DAY | HOUR | MINUTE, 'minute'],
  [SECOND, 'second'],
  [MINUTE | SECOND, 'second'],
  [HOUR | MINUTE | SECOND, 'second'],
  [DAY | HOUR | MINUTE | SECOND, 'second'],
  [ALL_FIELDS, 'second'],
]);

const FIELD_NAMES = Object.entries({ YEAR, MONTH, DAY, HOUR, MINUTE, SECOND });

function formatModifier(modifier: number): string {
  const fields = modifier >> 16;
  const precision = modifier & ANY_PRECISION;
  const names = FIELD_NAMES.filter(([, bit]) => fields & bit).map(([name]) => name.toLowerCase());
  const range =
    fields === ALL_FIELDS ? '' : ` ${[...new Set([names[0], names.at(-1)])].join(' to ')}`;
  return precision === ANY_PRECISION ? range : `${range}(${precision})`;
}

/** Raises `22008` if a part is too large. */
export function makeInterval(months: number, days: number, microseconds: Int64): Interval {
  if (!fitsInt32(months) || !fitsInt32(days) || !fitsInt64(microseconds)) {
    throw outOfRange('interval');
  }
  return { months: months | 0, days: days | 0, microseconds };
}

export function negateInterval({ months, days, microseconds }: Interval): Interval {
  return makeInterval(-months, -days, subtractInt64(0, microseconds));
}

/** An interval's length, taking a month as 30 days and a day as 24 hours. */
export function intervalSpanUs({ months, days, microseconds }: Interval): Int64 {
  return addInt64(multiplyInt64(months * 30 + days, US_PER_DAY), microseconds);
}

function applyModifier(value: Interval, modifier: number): Interval {
  if (modifier < 0) return value;
  const { months, days, microseconds } = value;
  const cutTo = (stepUs: number): Interval =>
    makeInterval(months, days, subtractInt64(microseconds, remainderInt64(microseconds, stepUs)));
  switch (LAST_FIELD.get(modifier >> 16)) {
    case 'year':
      return makeInterval(months - (months % 12), 0, 0);
    case 'month':
      return makeInterval(months, 0, 0);
    case 'day':
      return makeInterval(months, days, 0);
    case 'hour':
      return cutTo(US_PER_HOUR);
    case 'minute':
      return cutTo(US_PER_MINUTE);
    default: {
      const dropped = Math.max(MAX_SECOND_PRECISION - (modifier & ANY_PRECISION), 0);
      return makeInterval(months, days, roundToMultiple(microseconds, 10 ** dropped));
    }
  }
}

/** Reads text under a modifier (-1 for none), which decides what `interval '1' day` means. */
export function parseInterval(text: string, modifier: number): Interval {
  const fields = modifier >> 16;
  const value = readInterval(text, {
    lastUnit: LAST_FIELD.get(fields) ?? 'second',
    clockStartsAtMinutes: fields === (MINUTE | SECOND),
  });
  return applyModifier(value, modifier);
}

/** The `postgres` interval style, in which a positive part after a negative one shows its sign. */
function format({ months, days, microseconds }: Interval): string {
  const parts: string[] = [];
  let plus = '';
  const counts = { year: Math.trunc(months / 12), mon: months % 12, day: days };
  for (const [unit, count] of Object.entries(counts)) {
    if (count === 0) continue;
    parts.push(`${count > 0 ? plus : ''}${count} ${unit}${count === 1 ? '' : 's'}`);
    plus = count < 0 ? '+' : '';
  }
  if (microseconds !== 0 || parts.length === 0) {
    const size = microseconds < 0 ? -microseconds : microseconds;
    const hours = String(divideInt64(size, US_PER_HOUR)).padStart(2, '0');
    const rest = formatMinutesAndSeconds(Number(remainderInt64(size, US_PER_HOUR)));
    parts.push(`${microseconds < 0 ? '-' : plus}${hours}${rest}`);
  }
  return parts.join(' ');
}

export const INTERVAL: SqlType<Interval> = {
  oid: 1186,
  arrayOid: 1187,
  name: 'interval',
  displayName: 'interval',
  sizeBytes: 16,
  category: 'T',
  preferred: true,
  parse: (text) => parseInterval(text, -1),
  format,
  receive(bytes) {
    const microseconds = toInt64(exactly(bytes, 16).readBigInt64BE(0));
    return { months: bytes.readInt32BE(12), days: bytes.readInt32BE(8), microseconds };
  },
  send({ months, days, microseconds }) {
    const bytes = Buffer.allocUnsafe(16);
    bytes.writeBigInt64BE(BigInt(microseconds), 0);
    bytes.writeInt32BE(days, 8);
    bytes.writeInt32BE(months, 12);
    return bytes;
  },
  compare: (left, right) => compareInt64(intervalSpanUs(left), intervalSpanUs(right)),
  hashKey: intervalSpanUs,
  packModifier(numbers) {
    const [fields, precision] = numbers;
    if (numbers.length > 2 || !LAST_FIELD.has(fields)) {
      throw invalidParameter('invalid INTERVAL type modifier');
    }
    if (numbers.length === 1) return fields === ALL_FIELDS ? -1 : (fields << 16) | ANY_PRECISION;
    if (precision < 0) {
      throw invalidParameter(`INTERVAL(${precision}) precision must not be negative`);
    }
    return (fields << 16) | Math.min(precision, MAX_SECOND_PRECISION);
  },
  formatModifier,
  applyModifier,
};
