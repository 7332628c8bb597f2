// Reads dates and timestamps as PostgreSQL does under `DateStyle = 'ISO, MDY'`.
import { SqlState, SydraError } from '../errors.js';
import { roundHalfEven } from '../types/float-text.js';
import type { ValueContext } from '../types/sql-type.js';
import {
  civilFromDays,
  daysFromCivil,
  daysInMonth,
  JULIAN_DAY_OF_EPOCH,
  MONTH_NAMES,
  WEEKDAY_NAMES,
} from './calendar.js';
import { tokenizeDateTime, type DateTimeToken } from './datetime-tokens.js';
import { UTC, zoneAtOffset, type TimeZone } from './time-zone.js';
import {
  dayOf,
  offsetSecondsAt,
  timeOfDayUs,
  toLocal,
  US_PER_DAY,
  US_PER_HOUR,
  US_PER_SECOND,
} from './timestamp.js';
import { findZoneOrAbbreviation, requireZone } from './zone-abbreviations.js';
import { offsetOutOfRange, parseZoneOffset } from './zone-offset.js';

export interface ParsedDateTime {
  /** Since 1970-01-01, or ±`Infinity`; not checked against any type's range. */
  readonly days: number;
  readonly timeUs: number;
  readonly zone: TimeZone | undefined;
}

const MONTHS = new Map(
  MONTH_NAMES.flatMap((name, index) =>
    [name, name.slice(0, 3)].map((word) => [word, index + 1] as const),
  ),
).set('sept', 9);

const IGNORED_WORDS = new Set([
  ...WEEKDAY_NAMES.flatMap((name) => [name, name.slice(0, 3)]),
  ...['tues', 'weds', 'thur', 'thurs', 'at', 'on'],
]);

const DAYS_FROM_TODAY = new Map(Object.entries({ yesterday: -1, today: 0, tomorrow: 1 }));
const SPECIAL_DAYS = new Map(
  Object.entries({ epoch: 0, infinity: Infinity, '-infinity': -Infinity }),
);
const MARKERS = new Set(['t', 'j', 'jd', 'julian', 'am', 'pm', 'ad', 'bc']);

const MAX_FIELD = 2 ** 31 - 1;

function isKeyword(word: string): boolean {
  return MARKERS.has(word) || MONTHS.has(word) || IGNORED_WORDS.has(word);
}

interface Fields {
  year?: number;
  month?: number;
  day?: number;
  dayOfYear?: number;
  timeUs?: number;
  zone?: TimeZone;
  era?: string;
  meridiem?: string;
  specialDays?: number;
}

class DateTimeReader {
  private readonly fields: Fields = {};
  private hasMonthName = false;
  private hasShortYear = false;
  /** Whether the date was computed, and so may have a year below 1. */
  private isComputed = false;
  /** A word that says what the next token is: `T` a time, `J` a Julian day. */
  private prefix: 'time' | 'julian' | undefined;

  constructor(
    private readonly text: string,
    private readonly typeName: string,
    private readonly context: ValueContext,
  ) {}

  read(): ParsedDateTime {
    for (const token of tokenizeDateTime(this.text, isKeyword) ?? []) this.readToken(token);
    if (this.prefix) throw this.badSyntax();
    const { specialDays, zone } = this.fields;
    if (specialDays !== undefined) return { days: specialDays, timeUs: 0, zone: UTC };
    return { days: this.finishDate(), timeUs: this.finishTime(), zone };
  }

  /** A date may come before the time, and a zone after it. Both are checked and dropped. */
  readTimeOfDay(): number {
    const tokens = tokenizeDateTime(this.text, isKeyword) ?? [];
    const startsWithDate = tokens[0]?.kind === 'compound' && tokens.at(1)?.kind === 'clock';
    if (!startsWithDate && tokens[0]?.text !== 'now') this.setDate(0);
    for (const token of tokens) this.readToken(token);
    if (this.prefix || this.fields.timeUs === undefined) throw this.badSyntax();
    if (!startsWithDate && this.fields.zone?.fixedOffsetSeconds === null) throw this.badSyntax();
    this.finishDate();
    return this.finishTime();
  }

  private readToken({ kind, text }: DateTimeToken): void {
    const { prefix } = this;
    this.prefix = undefined;
    if (prefix === 'julian') return this.readJulianDay(text);
    if (prefix === 'time' && !/^\d/.test(text)) throw this.badSyntax();
    switch (kind) {
      case 'clock':
        return this.readClock(text);
      case 'signed':
        return this.readOffset(text);
      case 'word':
        return this.readWord(text);
      case 'compound':
        return this.readCompound(text);
      case 'number':
        if (text.includes('.') && !this.hasAnyDate()) return this.readCompound(text);
        if (text.length >= 6 && !(this.hasAnyDate() && this.fields.timeUs !== undefined)) {
          return this.readRunTogether(text);
        }
        return this.readDatePart(text);
    }
  }

  private readWord(word: string): void {
    if (IGNORED_WORDS.has(word)) return;
    const month = MONTHS.get(word);
    const daysFromToday = DAYS_FROM_TODAY.get(word);
    const { nowUs, timeZone } = this.context;
    if (month !== undefined) {
      this.readMonthName(month);
    } else if (daysFromToday !== undefined) {
      this.setDate(dayOf(toLocal(nowUs, timeZone)) + daysFromToday);
    } else if (SPECIAL_DAYS.has(word)) {
      this.set('specialDays', SPECIAL_DAYS.get(word));
    } else if (word === 'now') {
      const local = toLocal(nowUs, timeZone);
      this.setDate(dayOf(local));
      this.set('timeUs', timeOfDayUs(local));
      this.set('zone', zoneAtOffset(offsetSecondsAt(nowUs, timeZone)));
    } else if (word === 'allballs') {
      this.set('timeUs', 0);
      this.set('zone', UTC);
    } else if (word === 'am' || word === 'pm') {
      this.set('meridiem', word);
    } else if (word === 'ad' || word === 'bc') {
      this.set('era', word);
    } else if (MARKERS.has(word)) {
      if (word === 't' && !this.hasWholeDate()) throw this.badSyntax();
      this.prefix = word === 't' ? 'time' : 'julian';
    } else {
      const zone = findZoneOrAbbreviation(word);
      if (!zone) throw this.badSyntax();
      this.set('zone', zone);
    }
  }

  private readMonthName(month: number): void {
    const { fields } = this;
    // In `8 January` the 8 was taken for a month.
    if (!this.hasMonthName && fields.month !== undefined && fields.day === undefined) {
      fields.day = fields.month;
      fields.month = undefined;
    }
    this.set('month', month);
    this.hasMonthName = true;
  }

  private readCompound(text: string): void {
    if (this.fields.month !== undefined && this.fields.day !== undefined) {
      if (!/^\d/.test(text)) return this.set('zone', requireZone(text));
      const [, time, offset] = /^(\d+)(-.*)$/.exec(text) ?? [];
      if (!time) throw this.badSyntax();
      this.readOffset(offset);
      return this.readRunTogether(time);
    }
    if (this.fields.timeUs !== undefined) throw this.badSyntax();
    const parts: readonly string[] = text.match(/\d+|[a-z]+/g) ?? [];
    for (const word of parts.filter((part) => part >= 'a')) {
      const month = MONTHS.get(word);
      if (month === undefined) throw this.badSyntax();
      this.readMonthName(month);
    }
    for (const digits of parts.filter((part) => part < 'a')) this.readDatePart(digits);
    if (!this.hasWholeDate() || this.fields.timeUs !== undefined) throw this.badSyntax();
  }

  /** A lone number means whichever part of the date comes next. */
  private readDatePart(digits: string): void {
    if (this.hasWholeDate()) return this.readRunTogether(digits);
    if (digits.includes('.')) throw this.badSyntax();
    const value = Number(digits);
    if (value > MAX_FIELD) throw this.fieldOverflow();
    const { year, month, day } = this.fields;
    const isLong = digits.length >= 3;
    if (year === undefined) {
      const comesNext =
        month === undefined ? isLong : day !== undefined || (isLong && this.hasMonthName);
      if (comesNext) {
        this.hasShortYear = !isLong;
        return this.set('year', value);
      }
    } else if (month === undefined && digits.length === 3 && value >= 1 && value <= 366) {
      this.set('month', 1);
      this.set('day', 1);
      return this.set('dayOfYear', value);
    }
    this.set(month === undefined ? 'month' : 'day', value);
  }

  /** `19990108`, `040506.789` or `0405`. */
  private readRunTogether(text: string): void {
    if (!this.hasWholeDate() && /^\d{6,}$/.test(text)) {
      this.hasShortYear = text.length === 6;
      this.set('year', Math.min(Number(text.slice(0, -4)), MAX_FIELD));
      this.set('month', Number(text.slice(-4, -2)));
      return this.set('day', Number(text.slice(-2)));
    }
    const match = /^(\d\d)(\d\d)(\d\d)?(\.\d*)?$/.exec(text);
    if (!match) throw this.badSyntax();
    this.setTime(match[1], match[2], match[3], match[4]);
  }

  private readClock(text: string): void {
    const match = /^(\d+):(\d*)(?::(\d*))?(\.\d*)?$/.exec(text);
    if (!match) throw this.badSyntax();
    const [, first, second, third, fraction] = match;
    if (third === undefined && fraction !== undefined) this.setTime('0', first, second, fraction);
    else this.setTime(first, second, third, fraction);
  }

  private readOffset(text: string): void {
    const zone = parseZoneOffset(text);
    if (!zone) throw this.badSyntax();
    if (zone === 'overflow') throw offsetOutOfRange(this.text);
    this.set('zone', zone);
  }

  private readJulianDay(text: string): void {
    const match = /^(\d+)(\.\d*)?(-\d.*)?$/.exec(text);
    if (!match) throw this.badSyntax();
    if (Number(match[1]) > MAX_FIELD) throw this.fieldOverflow();
    this.setDate(Number(match[1]) - JULIAN_DAY_OF_EPOCH);
    if (match[2]) this.set('timeUs', Math.trunc(Number(`0${match[2]}`) * US_PER_DAY));
    if (match[3]) this.readOffset(match[3]);
  }

  private setTime(hour: string, minute: string, second = '0', fraction = ''): void {
    const seconds = Number(hour) * 3600 + Number(minute) * 60 + Number(second);
    const timeUs = seconds * US_PER_SECOND + roundHalfEven(Number(`0${fraction}`) * US_PER_SECOND);
    // Second 60 and 24:00:00 are allowed, and run over into the next minute and day.
    if (Number(minute) > 59 || Number(second) > 60 || timeUs > US_PER_DAY) {
      throw this.fieldOverflow();
    }
    this.set('timeUs', timeUs);
  }

  private setDate(days: number): void {
    const { year, month, day } = civilFromDays(days);
    this.set('year', year);
    this.set('month', month);
    this.set('day', day);
    this.isComputed = true;
  }

  private set<K extends keyof Fields>(field: K, value: Fields[K]): void {
    if (this.fields[field] !== undefined) throw this.badSyntax();
    this.fields[field] = value;
  }

  private hasAnyDate(): boolean {
    const { year, month, day } = this.fields;
    return (year ?? month ?? day) !== undefined;
  }

  private hasWholeDate(): boolean {
    const { year, month, day } = this.fields;
    return year !== undefined && month !== undefined && day !== undefined;
  }

  private finishDate(): number {
    const { month, day, dayOfYear, era } = this.fields;
    let { year } = this.fields;
    if (year !== undefined && !this.isComputed) {
      if (this.hasShortYear && era !== 'bc') year += year < 70 ? 2000 : 1900;
      if (year === 0) throw this.fieldOverflow();
      if (era === 'bc') year = 1 - year;
    }
    if (month === 0 || day === 0 || (month ?? 1) > 12 || (day ?? 1) > 31) {
      throw this.fieldOverflow('Perhaps you need a different "datestyle" setting.');
    }
    if (year === undefined || month === undefined || day === undefined) throw this.badSyntax();
    if (day > daysInMonth(year, month)) throw this.fieldOverflow();
    return daysFromCivil(year, month, dayOfYear ?? day);
  }

  private finishTime(): number {
    const { timeUs = 0, meridiem } = this.fields;
    if (meridiem === undefined) return timeUs;
    if (timeUs >= 13 * US_PER_HOUR) throw this.fieldOverflow();
    return (timeUs % (12 * US_PER_HOUR)) + (meridiem === 'pm' ? 12 * US_PER_HOUR : 0);
  }

  private badSyntax(): SydraError {
    const message = `invalid input syntax for type ${this.typeName}: "${this.text}"`;
    return new SydraError(SqlState.invalidDatetimeFormat, message);
  }

  private fieldOverflow(hint?: string): SydraError {
    const message = `date/time field value out of range: "${this.text}"`;
    return new SydraError(SqlState.datetimeFieldOverflow, message, { hint });
  }
}

export function parseDateTime(
  text: string,
  typeName: string,
  context: ValueContext,
): ParsedDateTime {
  return new DateTimeReader(text, typeName, context).read();
}

export function parseTimeOfDay(text: string, context: ValueContext): number {
  return new DateTimeReader(text, 'time', context).readTimeOfDay();
}
