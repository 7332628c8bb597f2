// What a user may say of a CSV file, in place of what would be found from the file itself.
import type { TimeZone } from '../../../catalog/time/time-zone.js';
import type { Precision } from '../../ingest/timestamps.js';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export const DECIMAL_MARKS = ['point', 'comma'] as const;
export const CELL_TYPES = ['double', 'bigint', 'boolean', 'text'] as const;

export type DateOrder = (typeof DATE_ORDERS)[number];
export type DecimalMark = (typeof DECIMAL_MARKS)[number];
export type CellType = (typeof CELL_TYPES)[number];

export interface CsvOptions {
  readonly table?: string;
  /** A column, or one of dates and one of times of day. */
  readonly time?: readonly string[];
  readonly tags?: readonly string[];
  readonly types?: ReadonlyMap<string, CellType>;
  readonly timezone?: TimeZone;
  readonly dateOrder?: DateOrder;
  readonly decimal?: DecimalMark;
  readonly delimiter?: string;
  /** Of times that are numbers. */
  readonly precision?: Precision;
}

/** Where a name is among `names`, by its exact spelling or else in any case; -1 if it is not. */
export function indexOfName(names: readonly string[], name: string): number {
  const exact = names.indexOf(name);
  return exact >= 0 ? exact : names.findIndex((each) => each.toLowerCase() === name.toLowerCase());
}

export function requireColumn(names: readonly string[], name: string, flag: string): number {
  const index = indexOfName(names, name);
  if (index >= 0) return index;
  throw new Error(`${flag} names "${name}", but the columns are ${names.join(', ')}`);
}

/** A cell, quoted, for a message. */
export function shown(cell: string): string {
  return JSON.stringify(cell.length > 60 ? `${cell.slice(0, 60)}...` : cell);
}
