import { SqlState, SydraError } from '../errors.js';
import { zoneAtOffset, type TimeZone } from './time-zone.js';

export const MAX_OFFSET_HOURS = 15;

export function offsetOutOfRange(input: string): SydraError {
  const message = `time zone displacement out of range: "${input}"`;
  return new SydraError(SqlState.invalidTimeZoneDisplacementValue, message);
}

/** Reads `+05`, `-0330` or `+05:30:15`, east of Greenwich; `undefined` for any other text. */
export function parseZoneOffset(text: string): TimeZone | 'overflow' | undefined {
  const match = /^([+-])(\d+)(?::(\d*)(?::(\d*))?)?(.*)$/.exec(text);
  if (!match) return undefined;
  const isRunTogether = match[3] === undefined && match[2].length > 2;
  const hours = Number(isRunTogether ? match[2].slice(0, -2) : match[2]);
  const minutes = Number(isRunTogether ? match[2].slice(-2) : (match[3] ?? 0));
  const seconds = Number(match[4] ?? 0);
  if (hours > MAX_OFFSET_HOURS || minutes > 59 || seconds > 59) return 'overflow';
  if (match[5] !== '') return undefined;
  const size = hours * 3600 + minutes * 60 + seconds;
  return zoneAtOffset(match[1] === '-' ? 0 - size : size);
}
