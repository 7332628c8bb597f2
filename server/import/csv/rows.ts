import type { Layout } from './layout.js';
import { isNumber } from './numbers.js';
import type { CsvRecord } from './records.js';

const TOTAL = /^(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|average|mean):?$/i;

/** The time cell, or the date and the time of day as one. */
export function timeTextOf({ cells }: CsvRecord, { time }: Layout): string {
  const text = cells[time[0]] ?? '';
  return time.length === 1 || text === ''
    ? text
    : `${text} ${cells[time[1]] || '(no time of day)'}`;
}

/** What a record that has no time is, if it is plainly not a row of data. */
export function asideKindOf(
  record: CsvRecord,
  layout: Layout,
  isAboveData: boolean,
): string | undefined {
  const { cells } = record;
  if (layout.header?.cells.every((name, i) => name === cells[i])) return 'repeated headers';
  const filled = cells.filter((cell) => cell !== '');
  if (/\d/.test(timeTextOf(record, layout)) && filled.length > 1 && !cells[0].startsWith('#'))
    return undefined;
  if (cells[0].startsWith('#') && (layout.time[0] === 0 || cells.length < layout.names.length))
    return 'comments';
  if (TOTAL.test(filled[0])) return 'rows of totals';
  if (filled.some(isNumber)) return undefined;
  if (filled.length === 1 && /\p{L}{3}|^[-=_*]+$/u.test(cells[0])) return 'notes';
  return isAboveData ? 'rows of units' : undefined;
}

export function hasExtraCells({ cells }: CsvRecord, { names }: Layout): boolean {
  return cells.length > names.length && cells.slice(names.length).some((cell) => cell !== '');
}
