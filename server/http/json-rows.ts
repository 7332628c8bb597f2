import { BOOL, TIMESTAMP, TIMESTAMPTZ } from '../../catalog/types/index.js';
import type { Datum, Int64, SqlType, ValueContext } from '../../catalog/types/sql-type.js';
import { type Batch, valueAt } from '../../catalog/vector.js';

type Encode = (value: Datum) => string;

/** Encodes batches as JSON arrays, one a row, with commas between. Numbers keep every digit. */
export function jsonRowEncoder(
  types: readonly SqlType[],
  context: ValueContext,
): (batch: Batch) => string {
  const encoders = types.map((type) => encoderFor(type, context));
  return ({ rowCount, columns }) => {
    let json = '';
    for (let row = 0; row < rowCount; row++) {
      json += row === 0 ? '[' : ',[';
      for (let i = 0; i < columns.length; i++) {
        const value = valueAt(columns[i], row);
        json += (i === 0 ? '' : ',') + (value === null ? 'null' : encoders[i](value));
      }
      json += ']';
    }
    return json;
  };
}

function encoderFor(type: SqlType, context: ValueContext): Encode {
  const quoted: Encode = (value) => JSON.stringify(type.format(value, context));
  if (type === BOOL) return (value) => (value === true ? 'true' : 'false');
  if (type === TIMESTAMPTZ || type === TIMESTAMP) {
    return (value) =>
      Number.isFinite(Number(value)) ? epochSeconds(value as Int64) : quoted(value);
  }
  if (type.category !== 'N') return quoted;
  return (value) => {
    const text = type.format(value, context);
    // JSON has no NaN or Infinity, so those are strings.
    return /\d$/.test(text) ? text : `"${text}"`;
  };
}

function epochSeconds(timeUs: Int64): string {
  if (typeof timeUs === 'number' && timeUs % 1e6 === 0) return String(timeUs / 1e6);
  const digits = String(timeUs < 0 ? -timeUs : timeUs).padStart(7, '0');
  const seconds = `${digits.slice(0, -6)}.${digits.slice(-6)}`.replace(/\.?0+$/, '');
  return timeUs < 0 ? `-${seconds}` : seconds;
}
