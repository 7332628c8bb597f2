// What a zone's clocks are called at an instant, such as `CEST`.
import type { Int64 } from '../types/sql-type.js';
import { formatOffset, type TimeZone } from './time-zone.js';
import { offsetSecondsAt } from './timestamp.js';

/** `Intl` abbreviates only the zones that a locale's own people know, so several are asked. */
const LOCALES = ['en-US', 'en-GB', 'en-CA', 'en-AU', 'en-IN', 'en-ZA', 'en-HK', 'id-ID', 'ja-JP'];
/** Abbreviations that `Intl` has and IANA does not. */
const NOT_IN_IANA = /^(GST|LH[SD]T|ACW[SD]T|PM[SD]T)$/;
/** Abbreviations that IANA has and `Intl` does not, by zone and offset. */
const NOT_IN_INTL = new Map(
  Object.entries({
    'Asia/Jerusalem+02': 'IST',
    'Asia/Jerusalem+03': 'IDT',
    'Asia/Karachi+05': 'PKT',
    'Asia/Manila+08': 'PST',
    'Asia/Seoul+09': 'KST',
    'Asia/Shanghai+08': 'CST',
    'Asia/Taipei+08': 'CST',
    'Europe/Dublin+01': 'IST',
    'Europe/Moscow+03': 'MSK',
  }),
);
const MAX_DATE_MS = 8.64e15;

/** Asking is slow, and a zone has few offsets. */
const labels = new WeakMap<TimeZone, Map<number, string>>();

function askIntl(instant: Int64, zone: TimeZone): string | undefined {
  const date = Math.min(Number(instant) / 1000, MAX_DATE_MS);
  for (const locale of LOCALES) {
    const formatter = new Intl.DateTimeFormat(locale, {
      timeZone: zone.name,
      timeZoneName: 'short',
    });
    const label = formatter.formatToParts(date).find(({ type }) => type === 'timeZoneName')?.value;
    if (label && /^[A-Z]+$/.test(label) && !NOT_IN_IANA.test(label)) return label;
  }
  return undefined;
}

/** Where there is no abbreviation, the offset stands in, as it does in IANA's data: `+0545`. */
export function abbreviationAt(instant: Int64, zone: TimeZone): string {
  if (zone.fixedOffsetSeconds !== null) {
    const [, bracketed, bare] = /^(?:<(.*)>|(?:Etc\/)?([a-z]*))/i.exec(zone.name) ?? [];
    return bracketed ?? (bare === 'Zulu' || zone.name === 'UCT' ? 'UTC' : bare);
  }
  const known = labels.get(zone) ?? new Map<number, string>();
  const offset = offsetSecondsAt(instant, zone);
  const label =
    known.get(offset) ??
    NOT_IN_INTL.get(zone.name + formatOffset(offset)) ??
    askIntl(instant, zone) ??
    formatOffset(offset).replaceAll(':', '');
  labels.set(zone, known.set(offset, label));
  return label;
}
