import { findNamedZone, formatOffset } from '../../time/time-zone.js';
import { type Contents, rowsOf } from './rows.js';

const HALF_YEAR_SECONDS = 182 * 86_400;

function offsetSeconds(name: string, epochSeconds: number): number {
  return findNamedZone(name)?.offsetAt(epochSeconds) ?? 0;
}

export const TIME_ZONES: Contents = {
  pg_timezone_names() {
    const now = Math.floor(Date.now() / 1000);
    return rowsOf([...new Set([...Intl.supportedValuesOf('timeZone'), 'UTC'])], {
      name: (name) => name,
      // Node has no table of the zones' abbreviations, so each goes by its offset, as many do.
      abbrev: (name) =>
        name === 'UTC' ? name : formatOffset(offsetSeconds(name, now)).replaceAll(':', ''),
      utc_offset: (name) => ({ months: 0, days: 0, microseconds: offsetSeconds(name, now) * 1e6 }),
      is_dst: (name) => offsetSeconds(name, now) > offsetSeconds(name, now + HALF_YEAR_SECONDS),
    });
  },
};
