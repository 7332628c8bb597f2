// Reads intervals in PostgreSQL's own, the SQL standard's and ISO 8601's notation.
import { SqlState, SydraError } from '../errors.js';
import { roundHalfEven } from '../types/float-text.js';
import { addInt64, fitsInt32, fitsInt64, multiplyInt64, toInt64 } from '../types/int64.js';
import type { Int64, Interval } from '../types/sql-type.js';
import { tokenizeDateTime, type DateTimeToken } from './datetime-tokens.js';
import { outOfRange, US_PER_DAY, US_PER_HOUR, US_PER_MINUTE, US_PER_SECOND } from './timestamp.js';
import { findTimeUnit, type TimeUnit } from './units.js';

/** What a field list such as `MINUTE TO SECOND` changes in how text is read. */
export interface IntervalReading {
  /** The unit of a last number that names none. */
  readonly lastUnit: TimeUnit;
  /** Whether `1:02` is minutes and seconds. */
  readonly clockStartsAtMinutes: boolean;
}

type Part = 'years' | 'months' | 'days' | 'microseconds';

const UNIT_SIZES: Partial<Record<TimeUnit, readonly [Part, number]>> = {
  microsecond: ['microseconds', 1],
  millisecond: ['microseconds', 1000],
  second: ['microseconds', US_PER_SECOND],
  minute: ['microseconds', US_PER_MINUTE],
  hour: ['microseconds', US_PER_HOUR],
  day: ['days', 1],
  week: ['days', 7],
  month: ['months', 1],
  year: ['years', 1],
  decade: ['years', 10],
  century: ['years', 100],
  millennium: ['years', 1000],
};

const SECOND_UNITS: readonly TimeUnit[] = ['second', 'millisecond', 'microsecond'];
const ISO_DATE_UNITS: Record<string, TimeUnit> = { Y: 'year', M: 'month', W: 'week', D: 'day' };
const ISO_TIME_UNITS: Record<string, TimeUnit> = { H: 'hour', M: 'minute', S: 'second' };
const ISO_NUMBER = String.raw`-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?`;

/** The two halves of an ISO 8601 duration, as `1Y2M3D`, `0001-02-03` or `00010203`. */
const ISO_HALVES = [
  isoHalf(ISO_DATE_UNITS, ['year', 'month', 'day'], '-', /^(\d{4})(\d\d)(\d\d)$/),
  isoHalf(ISO_TIME_UNITS, ['hour', 'minute', 'second'], ':', /^(\d\d)(\d\d)(\d\d)$/),
];

type Amounts = (readonly [amount: string, unit: TimeUnit])[];

function isoHalf(
  designators: Record<string, TimeUnit>,
  order: readonly TimeUnit[],
  separator: string,
  basic: RegExp,
): (text: string) => Amounts | undefined {
  const designated = new RegExp(`(${ISO_NUMBER})([${Object.keys(designators).join('')}])`, 'gy');
  const next = `(?:${separator}(${ISO_NUMBER}))?`;
  const extended = new RegExp(`^(${ISO_NUMBER})${next}${next}$`);
  return (text) => {
    const positional = basic.exec(text) ?? extended.exec(text);
    if (positional) return order.map((unit, index) => [positional[index + 1] ?? '0', unit]);
    const matches = [...text.matchAll(designated)];
    if (matches.map(([whole]) => whole).join('') !== text) return undefined;
    return matches.map(([, amount, designator]) => [amount, designators[designator]]);
  };
}

/** These may run into the next number, as in `1h30m`. */
function isKeyword(word: string): boolean {
  return ['y', 'mon', 'd', 'h', 'm', 's'].includes(word);
}

class IntervalReader {
  private readonly parts: Record<Part, Int64> = { years: 0, months: 0, days: 0, microseconds: 0 };
  private readonly seen = new Set<TimeUnit>();

  constructor(
    private readonly text: string,
    private readonly reading: IntervalReading,
  ) {}

  read(): Interval {
    if (this.text.startsWith('P')) this.readIso();
    else this.readTokens(tokenizeDateTime(this.text, isKeyword) ?? []);
    const { years, months, days, microseconds } = this.parts;
    const allMonths = Number(years) * 12 + Number(months);
    if (!fitsInt32(allMonths)) throw outOfRange('interval');
    return { months: allMonths, days: Number(days), microseconds };
  }

  private readIso(): void {
    const halves = this.text.slice(1).split('T');
    if (this.text === 'P' || halves.length > 2) throw this.badSyntax();
    halves.forEach((half, index) => {
      const amounts = ISO_HALVES[index](half);
      if (!amounts) throw this.badSyntax();
      for (const [amount, unit] of amounts) {
        const value = Number(amount);
        if (Math.abs(value) > 1e15) throw this.fieldOverflow();
        this.addAmount(Math.trunc(value), value % 1, unit);
      }
    });
  }

  /** Goes from right to left, so that a unit is known before its number. */
  private readTokens(tokens: readonly DateTimeToken[]): void {
    let unit: TimeUnit | undefined = this.reading.lastUnit;
    let isAgo = false;
    for (const { kind, text } of tokens.toReversed()) {
      if (kind === 'word') {
        unit = findTimeUnit(text);
        if (text === 'ago') isAgo = true;
        else if (!unit) throw this.badSyntax();
      } else if (text.includes(':')) {
        this.readClock(text);
        unit = 'day';
      } else if (/^[+-]?\d+-\d+$/.test(text)) {
        this.readYearsAndMonths(text);
        unit = 'month';
      } else {
        this.readNumber(text, unit);
        if (unit === 'hour') unit = 'day';
      }
    }
    if (this.seen.size === 0) throw this.badSyntax();
    if (!isAgo) return;
    for (const part of ['years', 'months', 'days', 'microseconds'] as const) {
      this.store(part, multiplyInt64(this.parts[part], -1));
    }
  }

  private readNumber(text: string, unit: TimeUnit | undefined): void {
    const match = /^([+-]?)(\d*)(\.\d*)?$/.exec(text);
    if (!match || !unit) throw this.badSyntax();
    const whole = toInt64(BigInt(`${match[1]}0${match[2]}`));
    const fraction = Number(`${match[1]}0${match[3] ?? ''}`);
    this.addAmount(whole, fraction, unit);
    this.claim(unit === 'second' && fraction !== 0 ? SECOND_UNITS : [unit]);
  }

  private readYearsAndMonths(text: string): void {
    const [years, months] = text.replace(/^[+-]/, '').split('-').map(Number);
    if (months > 11 || !fitsInt32(years)) throw this.fieldOverflow();
    this.add('months', (text.startsWith('-') ? -1 : 1) * (years * 12 + months));
    this.claim(['month']);
  }

  private readClock(text: string): void {
    const match = /^([+-]?)(\d+):(\d*)(?::(\d*))?(\.\d*)?$/.exec(text);
    if (!match) throw this.badSyntax();
    const [, sign, first, second, third, fraction] = match;
    const startsAtMinutes =
      third === undefined && (fraction !== undefined || this.reading.clockStartsAtMinutes);
    const [hours, minutes, seconds] = startsAtMinutes
      ? ['0', first, second]
      : [first, second, third ?? '0'];
    if (Number(minutes) > 59 || Number(seconds) > 60) throw this.fieldOverflow();
    const belowHourUs =
      (Number(minutes) * 60 + Number(seconds)) * US_PER_SECOND +
      roundHalfEven(Number(`0${fraction ?? ''}`) * US_PER_SECOND);
    const size = addInt64(multiplyInt64(toInt64(BigInt(hours)), US_PER_HOUR), belowHourUs);
    this.store('microseconds', multiplyInt64(size, sign === '-' ? -1 : 1));
    this.claim(['hour', 'minute', ...SECOND_UNITS]);
  }

  /** A fraction spills into smaller parts: of years into months only, of months as 30 days. */
  private addAmount(whole: Int64, fraction: number, unit: TimeUnit): void {
    const unitSize = UNIT_SIZES[unit];
    if (!unitSize) throw this.badSyntax();
    const [part, size] = unitSize;
    this.add(part, multiplyInt64(whole, size));
    if (part === 'years') return this.add('months', roundHalfEven(fraction * size * 12));
    let restUs = fraction * size;
    if (part !== 'microseconds') {
      const days = fraction * (part === 'months' ? 30 : size);
      this.add('days', Math.trunc(days));
      restUs = (days % 1) * US_PER_DAY;
    }
    this.add('microseconds', Math.trunc(restUs) + roundHalfEven(restUs % 1));
  }

  private add(part: Part, amount: Int64): void {
    this.store(part, addInt64(this.parts[part], amount));
  }

  private store(part: Part, value: Int64): void {
    if (!(part === 'microseconds' ? fitsInt64 : fitsInt32)(value)) throw this.fieldOverflow();
    this.parts[part] = value;
  }

  /** Each unit may be given once. */
  private claim(units: readonly TimeUnit[]): void {
    for (const unit of units) {
      if (this.seen.has(unit)) throw this.badSyntax();
      this.seen.add(unit);
    }
  }

  private badSyntax(): SydraError {
    const message = `invalid input syntax for type interval: "${this.text}"`;
    return new SydraError(SqlState.invalidDatetimeFormat, message);
  }

  private fieldOverflow(): SydraError {
    const message = `interval field value out of range: "${this.text}"`;
    return new SydraError(SqlState.intervalFieldOverflow, message);
  }
}

export function readInterval(text: string, reading: IntervalReading): Interval {
  return new IntervalReader(text, reading).read();
}
