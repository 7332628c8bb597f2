const WHOLE = new Intl.NumberFormat('en');
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 4 });
const PRECISE = new Intl.NumberFormat('en', { maximumSignificantDigits: 6 });
const ROUNDED = new Intl.NumberFormat('en', {
  maximumSignificantDigits: 3,
  maximumFractionDigits: 0,
  roundingPriority: 'morePrecision',
});
const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

export const NOTHING = '–';

export function formatCount(count: number): string {
  return WHOLE.format(count);
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 || noun.endsWith('s') ? '' : 's'}`;
}

export function formatValue(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return value.toExponential(3);
  return size >= 1e6 ? WHOLE.format(Math.round(value)) : PRECISE.format(value);
}

export function formatShort(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return value.toExponential(1);
  return size >= 10_000 ? COMPACT.format(value) : ROUNDED.format(value);
}

export function formatBytes(bytes: number): string {
  const power = Math.max(0, Math.min(Math.floor(Math.log2(bytes) / 10), BYTE_UNITS.length - 1));
  return `${ROUNDED.format(bytes / 1024 ** power)} ${BYTE_UNITS[power]}`;
}

export function formatMs(ms: number): string {
  if (ms < 1) return `${Math.round(ms * 1000)} µs`;
  if (ms < 1000) return `${ROUNDED.format(ms)} ms`;
  if (ms < 120_000) return `${ROUNDED.format(ms / 1000)} s`;
  if (ms < 7_200_000) return `${Math.floor(ms / 60_000)} min`;
  return ms < 172_800_000
    ? `${Math.floor(ms / 3_600_000)} h`
    : `${Math.floor(ms / 86_400_000)} days`;
}

/** `2026-01-31 12:00:00`. The console shows every time in UTC, as the answers have them. */
export function formatTime(seconds: number): string {
  const date = new Date(seconds * 1000);
  return Number.isNaN(date.getTime()) ? NOTHING : date.toISOString().replace('T', ' ').slice(0, -5);
}

/** Epoch seconds from PostgreSQL's text of a date or a timestamp; NaN for `infinity` and the like. */
export function parseTime(text: string | null): number {
  const match = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::[\d.]+)?)([-+]\d\d)?(:\d\d)?)?$/.exec(
    text ?? '',
  );
  if (match === null) return NaN;
  const [, date, time = '00:00', hours = '+00', minutes = ':00'] = match;
  return Date.parse(`${date}T${time}${hours}${minutes}`) / 1000;
}

/** PostgreSQL's `1 day 06:00:00` as `1 day 6 hours`. */
export function formatInterval(text: string): string {
  return text.replace(/(\d+):(\d\d):([\d.]+)$/, (_clock, ...parts: string[]) =>
    ['hour', 'minute', 'second']
      .flatMap((unit, i) => (Number(parts[i]) > 0 ? plural(Number(parts[i]), unit) : []))
      .join(' '),
  );
}
