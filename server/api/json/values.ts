import type { TableDefinition } from '../../../catalog/table.js';
import { isTimestamp } from '../../../catalog/types/index.js';
import type { Int64, SqlType, Value, ValueContext } from '../../../catalog/types/sql-type.js';
import { type Batch, valueAt } from '../../../catalog/vector.js';
import type { ResultColumn } from '../../../query/engine.js';
import { encoderOf } from '../../../query/functions/json/encoding.js';
import { nanosecondsAt } from '../../../query/series/points.js';
import type { Clock } from './times.js';

export type RowEncoder = (batch: Batch, row: number) => string;

/** Text is handed on in pieces of about this length, between which other work can run. */
const PIECE_LENGTH = 32 * 1024;

/** Writes values as `to_json` does, but for times, which are numbers. */
export function valueEncoder(
  type: SqlType,
  context: ValueContext,
  clock: Clock,
): (value: Value, nanoseconds?: number) => string {
  const encode = encoderOf(type);
  if (!isTimestamp(type)) return (value) => encode(value, context);
  return (value, nanoseconds) =>
    value !== null && Number.isFinite(Number(value))
      ? clock.format(value as Int64, nanoseconds)
      : encode(value, context);
}

/**
 * Writes rows as objects. Of columns with one name, the later get `_2`, `_3` and so on. Given the
 * `table` whose whole rows they are, with their locators, times keep their nanoseconds.
 */
export function objectEncoder(
  columns: readonly ResultColumn[],
  context: ValueContext,
  clock: Clock,
  table?: TableDefinition,
): RowEncoder {
  const time = table?.columns.findIndex(({ role }) => role === 'time');
  const own = new Set(columns.map(({ name }) => name));
  const used = new Set<string>();
  const keys = columns.map(({ name }, i) => {
    let key = name;
    for (let n = 2; used.has(key) || (key !== name && own.has(key)); n++) key = `${name}_${n}`;
    used.add(key);
    return `${i === 0 ? '' : ','}${JSON.stringify(key)}:`;
  });
  const encoders = columns.map(({ type }) => valueEncoder(type, context, clock));
  return (batch, row) => {
    let json = '{';
    for (let i = 0; i < keys.length; i++) {
      const nanoseconds = table && i === time ? nanosecondsAt(table, batch, row) : 0;
      json += keys[i] + encoders[i](valueAt(batch.columns[i], row), nanoseconds);
    }
    return `${json}}`;
  };
}

/** The text of a batch's rows, in pieces. */
export function* encodeBatch(batch: Batch, encode: RowEncoder): Generator<string> {
  for (let row = 0; row < batch.rowCount;) {
    let piece = '';
    while (row < batch.rowCount && piece.length < PIECE_LENGTH) piece += encode(batch, row++);
    yield piece;
  }
}
