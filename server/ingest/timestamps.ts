import { daysFromCivil, daysInMonth } from '../../catalog/time/calendar.js';
import { MAX_TIME_US } from '../../storage/row-key.js';
import { MINUS } from './ascii.js';
import { BadLine, excerpt } from './bad-line.js';
import { readDigits } from './numbers.js';
import type { Point } from './point.js';

export const TIME_RANGE = 'the years 1685 to 2254';

export interface Precision {
  readonly name: string;
  /** With 0, each timestamp's size says. */
  readonly unitNs: number;
}

const UNITS: readonly (Precision & { readonly aliases: readonly string[] })[] = [
  { name: 's', unitNs: 1e9, aliases: ['second'] },
  { name: 'ms', unitNs: 1e6, aliases: ['millisecond'] },
  { name: 'us', unitNs: 1e3, aliases: ['u', 'µ', 'µs', 'μ', 'μs', 'microsecond'] },
  { name: 'ns', unitNs: 1, aliases: ['n', 'nanosecond'] },
  { name: 'm', unitNs: 60e9, aliases: [] },
  { name: 'h', unitNs: 3600e9, aliases: [] },
  { name: 'auto', unitNs: 0, aliases: [] },
];

export const [SECONDS, MILLISECONDS, MICROSECONDS, NANOSECONDS]: readonly Precision[] = UNITS;

export const PRECISION_NAMES = UNITS.map((unit) => unit.name);

export function findPrecision(name: string): Precision | undefined {
  return UNITS.find((unit) => unit.name === name || unit.aliases.includes(name));
}

/** As in InfluxDB 3, the coarsest unit in which a count falls before the year 2128. */
function unitBySize(count: number): Precision {
  const unit = [SECONDS, MILLISECONDS, MICROSECONDS].find(({ unitNs }) => count * unitNs < 5e18);
  return unit ?? NANOSECONDS;
}

/** Sets the point's time from a count of units. It returns false if the bytes are no integer. */
export function readIntegerTime(
  bytes: Buffer,
  start: number,
  end: number,
  precision: Precision,
  point: Point,
): boolean {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (precision.unitNs === 0) precision = unitBySize(readDigits(bytes, first, end));
  // Nineteen digits don't fit in a double, so nanoseconds are read apart from the rest.
  const split = precision.unitNs === 1 ? Math.max(first, end - 3) : end;
  const nanoseconds = readDigits(bytes, split, end);
  const timeUs = readDigits(bytes, first, split) * Math.max(precision.unitNs / 1000, 1);
  if (first === end || Number.isNaN(timeUs + nanoseconds)) return false;
  if (timeUs > MAX_TIME_US) throw outOfRange(bytes, start, end, precision);
  const borrows = first > start && nanoseconds > 0;
  point.timeUs = first === start ? timeUs : 0 - timeUs - (borrows ? 1 : 0);
  point.nanoseconds = borrows ? 1000 - nanoseconds : nanoseconds;
  return true;
}

/** As `readIntegerTime`, for a number with a fraction or an exponent. */
export function readDecimalTime(
  bytes: Buffer,
  start: number,
  end: number,
  precision: Precision,
  point: Point,
): boolean {
  const text = bytes.toString('latin1', start, end);
  const match = /^(-?\d{1,30})(?:\.(\d{1,30}))?(?:[eE]([-+]?\d{1,2}))?$/.exec(text);
  if (match === null) return false;
  if (precision.unitNs === 0) precision = unitBySize(Math.abs(Number(text)));
  const [, whole, fraction = '', exponent = '0'] = match;
  const shift = Number(exponent) - fraction.length;
  const scaled = BigInt(whole + fraction) * BigInt(precision.unitNs);
  const timeNs = shift >= 0 ? scaled * 10n ** BigInt(shift) : scaled / 10n ** BigInt(-shift);
  const nanoseconds = ((timeNs % 1000n) + 1000n) % 1000n;
  point.timeUs = Number((timeNs - nanoseconds) / 1000n);
  point.nanoseconds = Number(nanoseconds);
  if (Math.abs(point.timeUs) > MAX_TIME_US) throw outOfRange(bytes, start, end, precision);
  return true;
}

/** Refuses a time in 1970 that would be a recent one in a coarser unit, as seconds sent as ms. */
export function checkUnit(
  bytes: Buffer,
  start: number,
  end: number,
  precision: Precision,
  point: Point,
): void {
  if (point.timeUs < 0 || point.timeUs > 365 * 86_400e6) return;
  const advice = adviseUnit(bytes, start, end);
  if (advice === undefined) return;
  const time = excerpt(bytes, start, end);
  throw new BadLine(`timestamp ${time} falls in 1970 with precision=${precision.name}; ${advice}`);
}

function outOfRange(bytes: Buffer, start: number, end: number, precision: Precision): BadLine {
  return new BadLine(
    `timestamp ${excerpt(bytes, start, end)} is outside ${TIME_RANGE} with precision=` +
      `${precision.name}; ${adviseUnit(bytes, start, end) ?? 'check ?precision='}`,
  );
}

/** The unit in which a count falls between the years 2001 and 2096, if there is one. */
export function plausibleUnit(count: number): Precision | undefined {
  return UNITS.find(
    ({ unitNs }) => unitNs <= 1e9 && count * unitNs >= 1e18 && count * unitNs < 4e18,
  );
}

function adviseUnit(bytes: Buffer, start: number, end: number): string | undefined {
  const unit = plausibleUnit(Number(bytes.toString('latin1', start, end)));
  return unit && `it looks like it needs ?precision=${unit.name}`;
}

const RFC_3339 =
  /^(\d{4})-(\d\d)-(\d\d)[Tt ](\d\d):(\d\d):(\d\d)(?:\.(\d+))?(?:[Zz]|([-+])(\d\d):?(\d\d))$/;

/** Sets the point's time. It returns false if the text is not an RFC 3339 time. */
export function readRfc3339(text: string, point: Point): boolean {
  const match = RFC_3339.exec(text);
  if (match === null) return false;
  const [year, month, day, hour, minute, second] = match.slice(1, 7).map(Number);
  const [fraction = '', sign = '+', zoneHour = '0', zoneMinute = '0'] = match.slice(7);
  if (month < 1 || month > 12 || day < 1 || day > daysInMonth(year, month)) return false;
  if (hour > 23 || minute > 59 || second > 60 || +zoneHour > 23 || +zoneMinute > 59) return false;

  const offsetMinutes = (sign === '-' ? -1 : 1) * (+zoneHour * 60 + +zoneMinute);
  const minutes = (daysFromCivil(year, month, day) * 24 + hour) * 60 + minute - offsetMinutes;
  const digits = fraction.padEnd(9, '0');
  point.timeUs = (minutes * 60 + second) * 1e6 + Number(digits.slice(0, 6));
  point.nanoseconds = Number(digits.slice(6, 9));
  if (Math.abs(point.timeUs) > MAX_TIME_US) throw new BadLine(`"${text}" is outside ${TIME_RANGE}`);
  return true;
}
