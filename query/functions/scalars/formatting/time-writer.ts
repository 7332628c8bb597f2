// `to_char` for timestamps and intervals.
import { SqlState, SydraError } from '../../../../catalog/errors.js';
import {
  civilFromDays,
  daysFromCivil,
  isoWeek,
  isoWeekday,
  JULIAN_DAY_OF_EPOCH,
  MONTH_NAMES,
  WEEKDAY_NAMES,
} from '../../../../catalog/time/calendar.js';
import { UTC, type TimeZone } from '../../../../catalog/time/time-zone.js';
import {
  dayOf,
  offsetSecondsAt,
  timeOfDayUs,
  toLocal,
  US_PER_HOUR,
  US_PER_MINUTE,
  US_PER_SECOND,
} from '../../../../catalog/time/timestamp.js';
import { abbreviationAt } from '../../../../catalog/time/zone-labels.js';
import { divideInt64, remainderInt64 } from '../../../../catalog/types/int64.js';
import type { Int64, Interval } from '../../../../catalog/types/sql-type.js';
import { ordinalSuffix, romanNumeral } from './template.js';
import type { TimeField, TimeKey, TimePiece } from './time-template.js';

/** A timestamp or an interval, taken apart. An interval's fields may be negative. */
interface Moment {
  readonly isInterval: boolean;
  /** Year 0 is 1 BC. */
  readonly year: number;
  readonly month: number;
  readonly day: number;
  readonly dayOfYear: number;
  /** Since 1970-01-01. */
  readonly days: number;
  readonly timeUs: Int64;
  readonly offsetSeconds: number;
  zoneName(): string;
}

type Writer = (moment: Moment, field: TimeField) => string;

/** A minus sign is no part of the width. */
function padded(value: number, width: number): string {
  return (value < 0 ? '-' : '') + String(Math.abs(value)).padStart(width, '0');
}

function digits(width: number, read: (moment: Moment) => number): Writer {
  return (moment, { isUnpadded, ordinal }) => {
    const text = padded(read(moment), isUnpadded ? 0 : width);
    return ordinal ? text + ordinalSuffix(text, ordinal) : text;
  };
}

/** Where a minus sign does count towards the width. */
function signedDigits(width: number, read: (moment: Moment) => number): Writer {
  return (moment, field) => digits(read(moment) < 0 ? width - 1 : width, read)(moment, field);
}

/** A fraction keeps its leading zeros under `FM`. */
function fraction(width: number): Writer {
  const write = signedDigits(width, ({ timeUs }) =>
    Math.trunc(Number(remainderInt64(timeUs, US_PER_SECOND)) / 10 ** (6 - width)),
  );
  return (moment, field) => write(moment, { ...field, isUnpadded: false });
}

function inCaseOf({ spelling, key }: TimeField, word: string): string {
  if (spelling === key) return word.toUpperCase();
  return spelling[0] === key[0] ? word[0].toUpperCase() + word.slice(1) : word.toLowerCase();
}

function word(width: number, read: (moment: Moment) => string): Writer {
  return (moment, field) =>
    inCaseOf(field, read(moment)).padEnd(field.isUnpadded || field.isTranslated ? 0 : width);
}

function calendarOnly(write: Writer): Writer {
  return (moment, field) => {
    if (!moment.isInterval) return write(moment, field);
    throw new SydraError(
      SqlState.invalidDatetimeFormat,
      'invalid format specification for an interval value',
      {
        hint: 'Intervals are not tied to specific calendar dates.',
      },
    );
  };
}

const hourOf = ({ timeUs }: Moment): number => Number(divideInt64(timeUs, US_PER_HOUR));
const weekdayOf = ({ days }: Moment): number => isoWeekday(days) % 7;

/** Years BC count up from 1. */
function shownYear({ isInterval, year, days }: Moment, isIso = false): number {
  const value = isIso ? isoWeek(days).year : year;
  return isInterval || value > 0 ? value : 1 - value;
}

function years(width: number, isIso: boolean): Writer {
  return digits(width, (moment) => shownYear(moment, isIso) % (width < 4 ? 10 ** width : Infinity));
}

function century({ isInterval, year }: Moment): number {
  if (isInterval) return Math.trunc(year / 100);
  return year > 0 ? Math.ceil(year / 100) : Math.trunc(year / 100) - 1;
}

/** An interval of whole years shows December, and a negative one counts back from it. */
function romanMonth({ year, month }: Moment): string {
  if (month === 0) return year === 0 ? '' : romanNumeral(year > 0 ? 12 : 1);
  return romanNumeral(month > 0 ? month : 13 + month);
}

function meridiem(am: string, pm: string): Writer {
  return word(0, (moment) => (hourOf(moment) % 24 >= 12 ? pm : am));
}

function era(ad: string, bc: string): Writer {
  return calendarOnly(word(0, ({ year }) => (year > 0 ? ad : bc)));
}

const HOUR_OF_12 = digits(2, (moment) => hourOf(moment) % 12 || 12);
const SECOND_OF_DAY = digits(0, ({ timeUs }) => Number(divideInt64(timeUs, US_PER_SECOND)));
const QUARTER = digits(0, ({ month }) => Math.trunc((month - 1) / 3) + 1);
const ROMAN_MONTH = word(4, romanMonth);

const offsetHours: Writer = ({ offsetSeconds }, { isUnpadded }) =>
  (offsetSeconds < 0 ? '-' : '+') +
  padded(Math.floor(Math.abs(offsetSeconds) / 3600), isUnpadded ? 0 : 2);
const offsetMinutes = ({ offsetSeconds }: Moment): string =>
  padded(Math.floor(Math.abs(offsetSeconds) / 60) % 60, 2);

const WRITERS: Record<TimeKey, Writer> = {
  AD: era('ad', 'bc'),
  BC: era('ad', 'bc'),
  'A.D.': era('a.d.', 'b.c.'),
  'B.C.': era('a.d.', 'b.c.'),
  CC: digits(2, century),
  'Y,YYY'(moment, { ordinal }) {
    const year = shownYear(moment);
    const text = `${Math.trunc(year / 1000)},${padded(year % 1000, year < 0 ? 2 : 3)}`;
    return ordinal ? text + ordinalSuffix(text, ordinal) : text;
  },
  YYYY: years(4, false),
  YYY: years(3, false),
  YY: years(2, false),
  Y: years(1, false),
  IYYY: years(4, true),
  IYY: years(3, true),
  IY: years(2, true),
  I: years(1, true),
  Q: (moment, field) => (moment.month === 0 ? '' : QUARTER(moment, field)),
  MONTH: calendarOnly(word(9, ({ month }) => MONTH_NAMES[month - 1])),
  MON: calendarOnly(word(0, ({ month }) => MONTH_NAMES[month - 1].slice(0, 3))),
  MM: digits(2, ({ month }) => month),
  RM: (moment, field) => (romanMonth(moment) === '' ? '' : ROMAN_MONTH(moment, field)),
  WW: signedDigits(2, ({ dayOfYear }) => Math.trunc((dayOfYear - 1) / 7) + 1),
  IW: digits(2, ({ days }) => isoWeek(days).week),
  W: digits(0, ({ day }) => Math.trunc((day - 1) / 7) + 1),
  DAY: calendarOnly(word(9, (moment) => WEEKDAY_NAMES[weekdayOf(moment)])),
  DY: calendarOnly(word(0, (moment) => WEEKDAY_NAMES[weekdayOf(moment)].slice(0, 3))),
  DDD: signedDigits(3, ({ dayOfYear }) => dayOfYear),
  IDDD: digits(3, ({ days }) => (isoWeek(days).week - 1) * 7 + isoWeekday(days)),
  DD: signedDigits(2, ({ day }) => day),
  D: calendarOnly(digits(0, (moment) => weekdayOf(moment) + 1)),
  ID: calendarOnly(digits(0, ({ days }) => isoWeekday(days))),
  J: digits(0, ({ days }) => days + JULIAN_DAY_OF_EPOCH),
  AM: meridiem('am', 'pm'),
  PM: meridiem('am', 'pm'),
  'A.M.': meridiem('a.m.', 'p.m.'),
  'P.M.': meridiem('a.m.', 'p.m.'),
  HH24: digits(2, hourOf),
  HH12: HOUR_OF_12,
  HH: HOUR_OF_12,
  MI: digits(2, ({ timeUs }) => Number(divideInt64(timeUs, US_PER_MINUTE)) % 60),
  SS: digits(2, ({ timeUs }) => Number(divideInt64(timeUs, US_PER_SECOND)) % 60),
  SSSS: SECOND_OF_DAY,
  SSSSS: SECOND_OF_DAY,
  MS: fraction(3),
  US: fraction(6),
  FF1: fraction(1),
  FF2: fraction(2),
  FF3: fraction(3),
  FF4: fraction(4),
  FF5: fraction(5),
  FF6: fraction(6),
  TZ: calendarOnly(word(0, (moment) => moment.zoneName())),
  TZH: calendarOnly((moment, field) => offsetHours(moment, { ...field, isUnpadded: false })),
  TZM: calendarOnly(offsetMinutes),
  OF: calendarOnly(
    (moment, field) =>
      offsetHours(moment, field) +
      (moment.offsetSeconds % 3600 === 0 ? '' : `:${offsetMinutes(moment)}`),
  ),
  FX: () => '',
};

function write(moment: Moment, template: readonly TimePiece[]): string {
  let text = '';
  for (const piece of template)
    text += piece.kind === 'literal' ? piece.text : WRITERS[piece.key](moment, piece);
  return text;
}

/** `value` is finite, and is a local time if there is no `zone`. */
export function writeTimestamp(
  value: Int64,
  zone: TimeZone | undefined,
  template: readonly TimePiece[],
): string {
  const local = toLocal(value, zone ?? UTC);
  const days = dayOf(local);
  const date = civilFromDays(days);
  const moment: Moment = {
    ...date,
    isInterval: false,
    dayOfYear: days - daysFromCivil(date.year, 1, 1) + 1,
    days,
    timeUs: timeOfDayUs(local),
    offsetSeconds: offsetSecondsAt(value, zone ?? UTC),
    zoneName: () => (zone ? abbreviationAt(value, zone) : ''),
  };
  return write(moment, template);
}

export function writeInterval(
  { months, days: day, microseconds }: Interval,
  template: readonly TimePiece[],
): string {
  const [year, month] = [Math.trunc(months / 12), months % 12];
  const moment: Moment = {
    isInterval: true,
    year,
    month,
    day,
    dayOfYear: months * 30 + day,
    days: daysFromCivil(year, month, day),
    timeUs: microseconds,
    offsetSeconds: 0,
    zoneName: () => '',
  };
  return write(moment, template);
}
