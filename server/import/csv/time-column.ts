// Works out how a file writes its times, from all of them, and then reads them.
import { type TimeZone, UTC } from '../../../catalog/time/time-zone.js';
import { firstInstantAt, fromLocal, US_PER_DAY } from '../../../catalog/time/timestamp.js';
import { BadLine } from '../../ingest/bad-line.js';
import { Point } from '../../ingest/point.js';
import {
  MICROSECONDS,
  MILLISECONDS,
  NANOSECONDS,
  type Precision,
  readDecimalTime,
  readIntegerTime,
  SECONDS,
} from '../../ingest/timestamps.js';
import { type CsvOptions, DATE_ORDERS, type DateOrder, shown } from './choices.js';
import { dayOf, readWrittenTime, type WrittenTime } from './dates.js';
import { isSerialDate } from './layout.js';

const COUNT = /^-?\d{1,30}(?:[.,]\d{1,30})?(?:[eE][-+]?\d{1,2})?$/;
/** From a spreadsheet's day 0, at the end of 1899, to 1970. */
const SERIAL_EPOCH_DAYS = 25_569;
const ORDER_NAMES = { dmy: 'day first', mdy: 'month first', ymd: 'year first' };

export interface Instant {
  readonly timeUs: number;
  readonly nanoseconds: number;
  /** Where the clocks went back and showed this time twice, the second time that they did. */
  readonly laterUs?: number;
}

interface Example {
  readonly cell: string;
  readonly line: number;
}

function isDay(written: WrittenTime | undefined): written is WrittenTime {
  return written !== undefined && DATE_ORDERS.some((order) => dayOf(written, order) !== undefined);
}

export class TimeSurvey {
  private dateCount = 0;
  private lacksZone = false;
  /** The first date that rules each order out, and the first that two orders read differently. */
  private readonly against = new Map<DateOrder, Example>();
  private doubtful: (Example & { readonly written: WrittenTime }) | undefined;
  private separator: string | undefined;
  /** Of the cells that are numbers, how many have each count of digits before their point. */
  private readonly countsBySize: number[] = [];
  private areSerial = true;

  private lastDate: string | undefined;

  constructor(private readonly options: CsvOptions) {}

  /** It says whether the cell could be a time. */
  add(cell: string, line: number): boolean {
    // Rows that follow one another often share their time.
    if (cell === this.lastDate) {
      this.dateCount++;
      return true;
    }
    const written = this.options.precision && COUNT.test(cell) ? undefined : readWrittenTime(cell);
    if (isDay(written)) {
      this.lastDate = cell;
      this.dateCount++;
      this.lacksZone ||= written.clock?.zone === undefined;
      if (written.open) this.addOpen(written, { cell, line });
      return true;
    }
    if (!COUNT.test(cell)) return false;
    const count = Math.abs(Number(cell.replace(',', '.')));
    const size = Math.max(Math.floor(Math.log10(count)) + 1, 0);
    this.countsBySize[size] = (this.countsBySize[size] ?? 0) + 1;
    this.areSerial &&= isSerialDate(count);
    return true;
  }

  finish(): TimeReader {
    const { timezone = UTC, dateOrder = this.chooseOrder(), precision } = this.options;
    const numberCount = this.countsBySize.reduce((sum, count) => sum + count, 0);
    const unit = precision ?? (numberCount > this.dateCount ? this.chooseUnit() : undefined);
    const traits = [
      ...(this.separator && dateOrder ? [`${ORDER_NAMES[dateOrder]} (--date-order)`] : []),
      ...(unit === 'serial' ? ["a spreadsheet's count of days"] : []),
      ...(unit !== 'serial' && unit && numberCount > 0
        ? [`in ${unit.name} since 1970 (--precision)`]
        : []),
      ...(this.lacksZone || unit === 'serial' ? [`in the zone ${timezone.name} (--timezone)`] : []),
    ];
    return new TimeReader(dateOrder, unit, timezone, traits);
  }

  private addOpen(written: WrittenTime, example: Example): void {
    this.separator ??= written.open?.separator;
    const days = DATE_ORDERS.map((order) => dayOf(written, order));
    for (const [i, order] of DATE_ORDERS.entries())
      if (days[i] === undefined && !this.against.has(order)) this.against.set(order, example);
    const [dmy, mdy, ymd] = days;
    if (dmy !== mdy || (this.separator === '-' && ymd !== undefined && ymd !== dmy))
      this.doubtful ??= { ...example, written };
  }

  /** No country that writes dots puts the month first, and few put a short year first but with dashes. */
  private chooseOrder(): DateOrder | undefined {
    const { against, doubtful, separator } = this;
    if (separator === undefined) return undefined;
    const possible = DATE_ORDERS.filter((order) => !against.has(order));
    const likely = possible.filter((order) => order !== 'ymd' || separator === '-');
    if (possible.length === 1) return possible[0];
    if (likely.length === 1 || (likely.length > 1 && (separator === '.' || !doubtful)))
      return likely[0];
    const [dayFirst, monthFirst] = [against.get('mdy'), against.get('dmy')];
    const flags = (orders: readonly DateOrder[]): string =>
      orders.map((order) => `--date-order ${order}`).join(' or ');
    if (likely.length === 0 && dayFirst && monthFirst) {
      throw new Error(
        `line ${dayFirst.line} has ${shown(dayFirst.cell)}, with the day first, but line ` +
          `${monthFirst.line} has ${shown(monthFirst.cell)}; give ${flags(['dmy', 'mdy'])}`,
      );
    }
    throw new Error(
      `line ${doubtful?.line}: nothing in the file says which of the numbers in ` +
        `${shown(doubtful?.cell ?? '')} is the day; give ${flags(likely)}`,
    );
  }

  /** From 1973 to 2286, no two units give counts with as many digits. */
  private chooseUnit(): Precision | 'serial' {
    if (this.areSerial) return 'serial';
    const most = Math.max(...this.countsBySize.filter(Boolean));
    const size = this.countsBySize.indexOf(most);
    const units = [SECONDS, MILLISECONDS, MICROSECONDS, NANOSECONDS];
    const unit = units.find((_, i) => size === 9 + 3 * i || size === 10 + 3 * i);
    if (unit !== undefined) return unit;
    throw new Error('the times are numbers of no plain unit; give --precision s, ms, us or ns');
  }
}

export class TimeReader {
  private readonly point = new Point();
  private last: { readonly cell: string; readonly instant: Instant } | undefined;

  constructor(
    private readonly order: DateOrder | undefined,
    private readonly unit: Precision | 'serial' | undefined,
    readonly zone: TimeZone,
    /** What was chosen, in words. */
    readonly traits: readonly string[],
  ) {}

  read(cell: string): Instant {
    if (this.last?.cell !== cell) this.last = { cell, instant: this.parse(cell) };
    return this.last.instant;
  }

  private parse(cell: string): Instant {
    if (this.unit !== undefined && COUNT.test(cell))
      return this.readCount(cell.replace(',', '.'), this.unit);
    const written = readWrittenTime(cell);
    if (written?.open && this.order === undefined)
      throw new BadLine(`which of the numbers in ${shown(cell)} is the day? Give --date-order`);
    const day = written && dayOf(written, this.order ?? 'ymd');
    if (written === undefined || day === undefined)
      throw new BadLine(
        cell === '' ? 'the row has no time' : `${shown(cell)} is not a date or a time`,
      );
    const { timeUs = 0, nanoseconds = 0, zone = this.zone } = written.clock ?? {};
    return inZone(day * US_PER_DAY + timeUs, nanoseconds, zone);
  }

  private readCount(text: string, unit: Precision | 'serial'): Instant {
    if (unit === 'serial') {
      // A count of days holds a time only roughly, as closely as its digits allow.
      const stepMs = (text.split('.').at(1)?.length ?? 0) > 9 ? 1 : 1000;
      const steps = Math.round(((Number(text) - SERIAL_EPOCH_DAYS) * 86_400_000) / stepMs);
      return inZone(steps * stepMs * 1000, 0, this.zone);
    }
    const [bytes, { point }] = [Buffer.from(text), this];
    if (!readIntegerTime(bytes, 0, bytes.length, unit, point))
      readDecimalTime(bytes, 0, bytes.length, unit, point);
    return { timeUs: point.timeUs, nanoseconds: point.nanoseconds };
  }
}

function inZone(localUs: number, nanoseconds: number, zone: TimeZone): Instant {
  if (zone.fixedOffsetSeconds !== null)
    return { timeUs: localUs - zone.fixedOffsetSeconds * 1e6, nanoseconds };
  const [firstUs, lastUs] = [
    Number(firstInstantAt(localUs, zone)),
    Number(fromLocal(localUs, zone)),
  ];
  const isTwice =
    firstUs < lastUs &&
    firstUs + zone.offsetAt(Math.floor(firstUs / 1e6)) * 1e6 === localUs &&
    lastUs + zone.offsetAt(Math.floor(lastUs / 1e6)) * 1e6 === localUs;
  return isTwice
    ? { timeUs: firstUs, nanoseconds, laterUs: lastUs }
    : { timeUs: lastUs, nanoseconds };
}
