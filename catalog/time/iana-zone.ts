import { DAYS_PER_400_YEARS, daysFromCivil } from './calendar.js';
import type { TimeZone } from './time-zone.js';

const SECONDS_PER_DAY = 86_400;
const CYCLE_SECONDS = DAYS_PER_400_YEARS * SECONDS_PER_DAY;
/** Every zone keeps local mean time before this. */
const EARLIEST_SECONDS = daysFromCivil(1800, 1, 1) * SECONDS_PER_DAY;
/** From here on every zone's rules repeat with the calendar. */
const CYCLE_START_SECONDS = daysFromCivil(2400, 1, 1) * SECONDS_PER_DAY;
/** About 45 years, or a megabyte a zone. */
const MAX_CACHED_DAYS = 16_384;

/** `Intl` also takes three-letter names, such as `PST` and `IST`, that IANA does not have. */
const THREE_LETTER_ZONES = new Set('cet eet est hst met mst prc roc rok wet'.split(' '));

/** No zone changes its offset twice in one UTC day. */
interface DayOffsets {
  readonly before: number;
  readonly changeSeconds: number;
  readonly after: number;
}

/** The first second in `(from, to]` whose offset is not that at `from`; `to` if there is none. */
export function findOffsetChange(
  offsetAt: (epochSeconds: number) => number,
  from: number,
  to: number,
): number {
  const initial = offsetAt(from);
  while (to - from > 1) {
    const middle = Math.floor((from + to) / 2);
    if (offsetAt(middle) === initial) from = middle;
    else to = middle;
  }
  return to;
}

class IanaZone implements TimeZone {
  readonly fixedOffsetSeconds = null;
  private readonly days = new Map<number, DayOffsets>();

  constructor(
    readonly name: string,
    private readonly formatter: Intl.DateTimeFormat,
  ) {}

  offsetAt(epochSeconds: number): number {
    const seconds =
      epochSeconds > CYCLE_START_SECONDS
        ? CYCLE_START_SECONDS + ((epochSeconds - CYCLE_START_SECONDS) % CYCLE_SECONDS)
        : Math.max(epochSeconds, EARLIEST_SECONDS);
    const day = Math.floor(seconds / SECONDS_PER_DAY);
    const offsets = this.days.get(day) ?? this.loadDay(day);
    return seconds < offsets.changeSeconds ? offsets.before : offsets.after;
  }

  private loadDay(day: number): DayOffsets {
    const start = day * SECONDS_PER_DAY;
    const end = start + SECONDS_PER_DAY;
    const before = this.askIntl(start);
    const after = this.askIntl(end);
    const changeSeconds =
      before === after ? end : findOffsetChange((at) => this.askIntl(at), start, end);
    const offsets = { before, changeSeconds, after };
    if (this.days.size >= MAX_CACHED_DAYS) this.days.clear();
    this.days.set(day, offsets);
    return offsets;
  }

  private askIntl(epochSeconds: number): number {
    const text = this.formatter.format(epochSeconds * 1000);
    const match = /GMT([+\-−])(\d+):(\d+)(?::(\d+))?/.exec(text);
    if (!match) return 0;
    const size = Number(match[2]) * 3600 + Number(match[3]) * 60 + Number(match[4] ?? 0);
    return match[1] === '+' ? size : 0 - size;
  }
}

/** `Intl` answers an alias with its target, so an alias's own capitals have to be inferred. */
function spelling(name: string, resolved: string): string {
  if (resolved.toLowerCase() === name.toLowerCase()) return resolved;
  return name
    .toLowerCase()
    .replace(/^(?!etc)[a-z]{2,3}\b|\b(gmt|uct|utc)|^.{3}\d.{3}$/g, (word) => word.toUpperCase())
    .replace(/(?<![a-z])[a-z]/gi, (letter) => letter.toUpperCase());
}

/** Zones never change, so all servers of a process share them; IANA's list bounds the map. */
const zones = new Map<string, TimeZone>();

export function ianaZone(name: string): TimeZone | undefined {
  const key = name.toLowerCase();
  const known = zones.get(key);
  if (known) return known;
  if (!/^[a-z]/.test(key) || (key.length === 3 && !THREE_LETTER_ZONES.has(key))) return undefined;
  let formatter: Intl.DateTimeFormat;
  try {
    formatter = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
  const zone = new IanaZone(spelling(name, formatter.resolvedOptions().timeZone), formatter);
  zones.set(key, zone);
  return zone;
}
