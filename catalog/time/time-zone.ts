import { ianaZone } from './iana-zone.js';

export interface TimeZone {
  /** As `SHOW TimeZone` gives it. */
  readonly name: string;
  /** Seconds east of Greenwich; `null` for a zone whose offset may change. */
  readonly fixedOffsetSeconds: number | null;
  /** Seconds east of Greenwich at an instant. */
  offsetAt(epochSeconds: number): number;
}

const MAX_OFFSET_SECONDS = 168 * 3600 - 1;
const HOURS = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)$/;
/** A label, then hours *west* of Greenwich: `UTC-3` is three hours ahead of UTC. */
const POSIX_ZONE = /^(?:<[^<>]*>|[a-z]*)([+-]?)(\d+)(?::([0-5]?\d)(?::([0-5]?\d))?)?$/i;

function fixedZone(name: string, offsetSeconds: number): TimeZone {
  return { name, fixedOffsetSeconds: offsetSeconds, offsetAt: () => offsetSeconds };
}

export const UTC = fixedZone('UTC', 0);

const UTC_ALIASES = new Map(
  [UTC, ...['Etc/UTC', 'GMT', 'Etc/GMT', 'UCT', 'Zulu'].map((name) => fixedZone(name, 0))].map(
    (zone) => [zone.name.toLowerCase(), zone],
  ),
);

/** `+05`, `+05:30` or `-04:56:02`. */
export function formatOffset(offsetSeconds: number): string {
  const size = Math.abs(offsetSeconds);
  const parts = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60];
  const shown = parts.slice(0, size % 60 !== 0 ? 3 : size % 3600 !== 0 ? 2 : 1);
  return (offsetSeconds < 0 ? '-' : '+') + shown.map((n) => String(n).padStart(2, '0')).join(':');
}

/** The zone that stays a given number of seconds east of Greenwich. */
export function zoneAtOffset(offsetSeconds: number): TimeZone {
  const east = formatOffset(offsetSeconds);
  const west = (offsetSeconds < 0 ? '+' : '-') + east.slice(1);
  return fixedZone(`<${east}>${west}`, offsetSeconds);
}

/** An IANA or POSIX-style name, in any case. */
export function findNamedZone(name: string): TimeZone | undefined {
  const alias = UTC_ALIASES.get(name.toLowerCase());
  if (alias) return alias;
  const posix = POSIX_ZONE.exec(name);
  if (!posix) return ianaZone(name);
  const [, sign, hours, minutes = 0, seconds = 0] = posix;
  const size = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  if (size > MAX_OFFSET_SECONDS) return undefined;
  return fixedZone(name.toUpperCase(), sign === '-' ? size : 0 - size);
}

/** What `SET TimeZone` accepts: a zone's name, or a number of hours east of Greenwich. */
export function findTimeZone(name: string): TimeZone | undefined {
  if (!HOURS.test(name)) return findNamedZone(name);
  const offsetSeconds = Math.trunc(Number(name) * 3600) + 0;
  return Math.abs(offsetSeconds) > MAX_OFFSET_SECONDS ? undefined : zoneAtOffset(offsetSeconds);
}
