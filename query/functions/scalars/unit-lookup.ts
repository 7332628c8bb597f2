import { SqlState, SydraError } from '../../../catalog/errors.js';
import { lowerAscii } from '../../../catalog/types/code-points.js';
import type { SqlType } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';

/** Finds the entry for a unit's name in the table of one function and type. */
export function lookUpUnit<U extends string, T>(
  name: string,
  type: SqlType,
  recognize: (word: string) => U | undefined,
  table: Partial<Record<U, T>>,
): T {
  const word = lowerAscii(name);
  const unit = recognize(word);
  if (unit === undefined) {
    throw invalidParameter(`unit "${word}" not recognized for type ${type.displayName}`);
  }
  const entry = table[unit];
  if (entry !== undefined) return entry;
  const message = `unit "${word}" not supported for type ${type.displayName}`;
  throw new SydraError(SqlState.featureNotSupported, message);
}
