// Reads a date and time as people and programs write them. Which number is the day may stay open.
import { daysFromCivil, daysInMonth } from '../../../catalog/time/calendar.js';
import { type TimeZone, UTC } from '../../../catalog/time/time-zone.js';
import { findZoneOrAbbreviation } from '../../../catalog/time/zone-abbreviations.js';
import { parseZoneOffset } from '../../../catalog/time/zone-offset.js';
import type { DateOrder } from './choices.js';

export interface WrittenTime {
  /** The date's three numbers. */
  readonly parts: readonly [number, number, number];
  /** Unless they are plainly year, month and day: the orders that they may be in, and what parts them. */
  readonly open?: { readonly orders: readonly DateOrder[]; readonly separator: string };
  /** `undefined` for a date alone. */
  readonly clock: Clock | undefined;
}

interface Clock {
  readonly timeUs: number;
  readonly nanoseconds: number;
  readonly zone: TimeZone | undefined;
}

const ISO = /^(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d):(\d\d)(?:\.(\d+))?(Z|[-+]\d\d:\d\d)?$/;
const COMPACT =
  /^((?:19|2[01])\d\d)(\d\d)(\d\d)(?:[T _-]?(\d\d)(\d\d)(\d\d)?(?:[.,](\d+))?(Z|[-+]\d\d(?:\d\d)?)?)?$/;
const CLOCK = new RegExp(
  [
    /(?:^|[\sT_,-]|(?<=\d{4}):)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?/,
    /(?: ?([ap])\.? ?m\b\.?)?(?: (?:uhr|h)\b)?/,
    / ?((?:gmt|utc)? ?[-+]\d{1,2}(?::?\d\d)?(?!\d)|[a-z][a-z_/]*)?/,
    // A zone's name after its offset, as Go, JavaScript and Java write it.
    /(?: [a-z]{3,5}$| \(.*\)$|\[.*\]$)?/,
  ]
    .map(({ source }) => source)
    .join(''),
  'i',
);
const NUMERIC_DATE = /^(\d{1,4}) ?([-/. 年]) ?(\d{1,2}) ?(?:\2|月) ?(\d{1,4})[.日]?$/;
const YEAR_AND_MONTH = /^(\d{4})-(\d\d)$/;
const FILLERS = new Set(['st', 'nd', 'rd', 'th', 'of', 'at', 'de', 'er', 'um']);
const MAX_LENGTH = 100;
/** As in POSIX, 69 is 1969 and 68 is 2068. */
const FIRST_SHORT_YEAR = 69;
const LANGUAGES = ['en', 'de', 'fr', 'es', 'it', 'pt', 'nl'];

/** A month's number by each of its names; 0 for the name of a weekday. */
let knownWords: Map<string, number> | undefined;

function wordsOfCalendar(): Map<string, number> {
  if (knownWords) return knownWords;
  const words = new Map<string, number>();
  for (const part of ['weekday', 'month'] as const) {
    for (const language of LANGUAGES) {
      for (const length of ['long', 'short']) {
        const format = new Intl.DateTimeFormat(language, { [part]: length, timeZone: 'UTC' });
        for (let i = 0; i < 12; i++) {
          const isMonth = part === 'month';
          const name = format.format(isMonth ? Date.UTC(2000, i) : Date.UTC(2000, 0, i));
          words.set(name.toLowerCase().replace('.', ''), isMonth ? i + 1 : 0);
        }
      }
    }
  }
  return (knownWords = words.set('mrz', 3));
}

export function readWrittenTime(cell: string): WrittenTime | undefined {
  const match = ISO.exec(cell) ?? COMPACT.exec(cell);
  if (match !== null) {
    const [, year, month, day, hour, minute, second, fraction, zone] = match;
    const clock = hour === undefined ? undefined : clockOf(hour, minute, second, fraction, zone);
    return clock === null ? undefined : { parts: [+year, +month, +day], clock };
  }
  if (cell.length > MAX_LENGTH || cell.length < 6 || !/\d/.test(cell)) return undefined;
  const text = cell.replace(/\s+/g, ' ').replace(/[\u2010-\u2015\u2212]/g, '-');
  const found = CLOCK.exec(text);
  const clock = found === null ? undefined : clockFrom(found);
  const date = readDate(found === null ? text : text.replace(found[0], ' '));
  return clock === null || date === undefined ? undefined : { ...date, clock };
}

export function isTimeOfDay(cell: string): boolean {
  return (
    cell.length < MAX_LENGTH && CLOCK.exec(cell.replace(/\s+/g, ' '))?.[0].length === cell.length
  );
}

/** Days since 1970, or `undefined` if there is no such day with the parts in that order. */
export function dayOf(
  { parts: [a, b, c], open }: WrittenTime,
  order: DateOrder,
): number | undefined {
  if (open && !open.orders.includes(order)) return undefined;
  const [year, month, day] =
    !open || order === 'ymd' ? [a, b, c] : order === 'dmy' ? [c, b, a] : [c, a, b];
  const fullYear = year >= 100 || !open ? year : fromShortYear(year);
  const exists = month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(fullYear, month);
  return exists ? daysFromCivil(fullYear, month, day) : undefined;
}

function fromShortYear(year: number): number {
  return year + (year < FIRST_SHORT_YEAR ? 2000 : 1900);
}

function readDate(written: string): Omit<WrittenTime, 'clock'> | undefined {
  const text = written.replace(/^[ ,]+|[ ,]+$/g, '');
  const [, year, month] = YEAR_AND_MONTH.exec(text) ?? [];
  if (year !== undefined) return { parts: [+year, +month, 1] };
  const [, first, separator, second, third] = NUMERIC_DATE.exec(text) ?? [];
  if (first === undefined) return readWordyDate(text);
  const parts = [+first, +second, +third] as const;
  if (first.length === 4) return third.length > 2 ? undefined : { parts };
  if (first.length === 3 || third.length % 2 === 1) return undefined;
  const mayBeYearFirst = first.length === 2 && third.length === 2;
  const orders: DateOrder[] = mayBeYearFirst ? ['dmy', 'mdy', 'ymd'] : ['dmy', 'mdy'];
  return { parts, open: { orders, separator } };
}

function readWordyDate(text: string): Omit<WrittenTime, 'clock'> | undefined {
  const numbers = text.match(/\d+/g) ?? [];
  const words = text.toLowerCase().match(/\p{L}+/gu) ?? [];
  if (numbers.length < 2 || numbers.length > 3 || words.length === 0) return undefined;
  const meanings = words
    .filter((word) => !FILLERS.has(word))
    .map((word) => wordsOfCalendar().get(word));
  if (meanings.includes(undefined)) return undefined;
  // In Spanish and French, "mar" is a Tuesday too, but a weekday comes before the month.
  const month = meanings.findLast((meaning) => meaning !== 0);
  if (numbers.length === 3)
    return month === undefined ? readDate(text.replace(/\p{L}+\.?/gu, '')) : undefined;
  const [day, year] = numbers[0]?.length === 4 ? numbers.toReversed() : numbers;
  if (month === undefined || day.length > 2 || (year.length !== 2 && year.length !== 4))
    return undefined;
  return { parts: [year.length === 2 ? fromShortYear(+year) : +year, month, +day] };
}

function clockFrom([, hour, minute, second, fraction, half, zone]: RegExpExecArray): Clock | null {
  if (half === undefined) return clockOf(hour, minute, second, fraction, zone);
  if (+hour > 12) return null;
  const ofDay = (+hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  return clockOf(String(ofDay), minute, second, fraction, zone);
}

/** `null` if there is no such time or zone. */
function clockOf(
  hour: string,
  minute: string,
  second = '0',
  fraction = '',
  zoneText = '',
): Clock | null {
  const seconds = (+hour * 60 + +minute) * 60 + +second;
  const zone = zoneText === '' ? undefined : zoneOf(zoneText);
  if (+minute > 59 || +second > 60 || seconds > 86_400 || zone === null) return null;
  const nanoseconds = fraction === '' ? 0 : +fraction.padEnd(9, '0').slice(0, 9);
  return {
    timeUs: seconds * 1e6 + Math.floor(nanoseconds / 1000),
    nanoseconds: nanoseconds % 1000,
    zone,
  };
}

const MAX_KNOWN_ZONES = 1000;
const knownZones = new Map<string, TimeZone | null>([['Z', UTC]]);

/** In a time, `UTC+1` is east of Greenwich, whatever POSIX says of that name. */
function zoneOf(text: string): TimeZone | null {
  let zone = knownZones.get(text);
  if (zone !== undefined) return zone;
  const found =
    parseZoneOffset(text.replace(/^(?:gmt|utc) ?/i, '')) ?? findZoneOrAbbreviation(text);
  zone = typeof found === 'object' ? found : null;
  if (knownZones.size < MAX_KNOWN_ZONES) knownZones.set(text, zone);
  return zone;
}
