// Reads the everyday spellings of numbers and times from bytes. Each gives NaN for anything else,
// and the type's own parser then has the last word.
import { daysFromCivil, daysInMonth } from '../time/calendar.js';
import type { SqlType, ValueContext } from './sql-type.js';

export type PlainReader = (bytes: Buffer, start: number, end: number) => number;

/** As many digits as can't overflow each type. */
export const SAFE_DIGITS: ReadonlyMap<string, number> = new Map([
  ['int2', 4],
  ['int4', 9],
  ['int8', 15],
]);

const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, n) => Number(`1e${n}`));

const READERS = new Map<string, PlainReader>([
  ...[...SAFE_DIGITS].map(([name, maxDigits]): [string, PlainReader] => [
    name,
    (bytes, start, end) => readInteger(bytes, start, end, maxDigits),
  ]),
  ['float8', readFloat],
  ['timestamp', (bytes, start, end) => readTimestamp(bytes, start, end, 0, false)],
]);

export function plainReaderFor(
  { name }: SqlType,
  { timeZone }: ValueContext,
): PlainReader | undefined {
  if (name !== 'timestamptz') return READERS.get(name);
  return (bytes, start, end) =>
    readTimestamp(bytes, start, end, timeZone.fixedOffsetSeconds ?? NaN, true);
}

function digits(bytes: Buffer, start: number, end: number): number {
  let value = 0;
  for (let position = start; position < end; position++) {
    const digit = bytes[position] - 0x30;
    if (!(digit >= 0 && digit <= 9)) return NaN;
    value = value * 10 + digit;
  }
  return start < end ? value : NaN;
}

function readInteger(bytes: Buffer, start: number, end: number, maxDigits: number): number {
  if (end - start > maxDigits) return NaN;
  return bytes[start] === 0x2d ? 0 - digits(bytes, start + 1, end) : digits(bytes, start, end);
}

/** Up to fifteen digits and their power of ten are both exact, so dividing rounds right. */
function readFloat(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === 0x2d ? start + 1 : start;
  if (end - first > 15) return NaN;
  let point = first;
  while (point < end && bytes[point] !== 0x2e) point++;
  const whole = digits(bytes, first, point);
  const scale = point === end ? 1 : POWERS_OF_TEN[end - point - 1];
  const magnitude = point === end ? whole : (whole * scale + digits(bytes, point + 1, end)) / scale;
  return first === start ? magnitude : -magnitude;
}

/** `2026-01-31 12:00:00`, with a `T` or not, up to six decimals, and `Z`, `+01` or `+01:00` or not. */
function readTimestamp(
  bytes: Buffer,
  start: number,
  end: number,
  localOffsetSeconds: number,
  hasZone: boolean,
): number {
  if (end - start < 19 || bytes[start + 4] !== 0x2d || bytes[start + 7] !== 0x2d) return NaN;
  if (
    (bytes[start + 10] !== 0x20 && bytes[start + 10] !== 0x54) ||
    bytes[start + 13] !== 0x3a ||
    bytes[start + 16] !== 0x3a
  )
    return NaN;
  const year = digits(bytes, start, start + 4);
  const month = digits(bytes, start + 5, start + 7);
  const day = digits(bytes, start + 8, start + 10);
  const hour = digits(bytes, start + 11, start + 13);
  const minute = digits(bytes, start + 14, start + 16);
  const second = digits(bytes, start + 17, start + 19);
  if (!(
    year >= 1700 &&
    year < 2250 &&
    month >= 1 &&
    month <= 12 &&
    day >= 1 &&
    day <= daysInMonth(year, month)
  ))
    return NaN;
  if (hour > 23 || minute > 59 || second > 59) return NaN;

  let position = start + 19;
  let microseconds = 0;
  if (position < end && bytes[position] === 0x2e) {
    const first = ++position;
    while (
      position < Math.min(end, first + 6) &&
      bytes[position] >= 0x30 &&
      bytes[position] <= 0x39
    )
      position++;
    microseconds = digits(bytes, first, position) * POWERS_OF_TEN[first + 6 - position];
  }
  const offsetSeconds =
    position === end ? localOffsetSeconds : hasZone ? readOffset(bytes, position, end) : NaN;
  return (
    (((daysFromCivil(year, month, day) * 24 + hour) * 60 + minute) * 60 + second - offsetSeconds) *
      1e6 +
    microseconds
  );
}

function readOffset(bytes: Buffer, start: number, end: number): number {
  const length = end - start;
  if (length === 1) return bytes[start] === 0x5a ? 0 : NaN;
  const sign = bytes[start] === 0x2b ? 1 : bytes[start] === 0x2d ? -1 : NaN;
  const hours = digits(bytes, start + 1, start + 3);
  const minutes =
    length === 3
      ? 0
      : length === 6 && bytes[start + 3] === 0x3a
        ? digits(bytes, start + 4, end)
        : NaN;
  return hours > 15 || minutes > 59 ? NaN : sign * (hours * 3600 + minutes * 60);
}
