import { toInt64 } from '../catalog/types/int64.js';
import type { Datum, SqlType, Value } from '../catalog/types/sql-type.js';
import { valueAt, type Vector } from '../catalog/vector.js';
import { type Column, ColumnBuffer } from './column.js';

/** How a type's values lie in a column's lanes. `binary` is the wire form, a byte a character. */
type Form = 'number' | 'int64' | 'boolean' | 'text' | 'binary';

const FORMS = new Map<string, Form>([
  ...['int2', 'int4', 'float4', 'float8', 'date', 'time', 'oid'].map((n) => [n, 'number'] as const),
  ...['int8', 'timestamp', 'timestamptz'].map((name) => [name, 'int64'] as const),
  ...['text', 'varchar', 'bpchar', 'name'].map((name) => [name, 'text'] as const),
  ['bool', 'boolean'],
]);

const BOOLEANS = [false, true];

export function formOf(type: SqlType): Form {
  return FORMS.get(type.name) ?? 'binary';
}

/** A value as a dictionary holds it. Tags of every type are kept this way. */
export function toWord(value: Datum, type: SqlType): string {
  return formOf(type) === 'text' ? (value as string) : type.send(value).toString('latin1');
}

export function fromWord(word: string, type: SqlType): Datum {
  return formOf(type) === 'text' ? word : type.receive(Buffer.from(word, 'latin1'));
}

export function toColumn(vector: Vector, rowCount: number, type: SqlType): Column {
  const form = formOf(type);
  if (vector.kind === 'numbers' && form !== 'binary' && vector.nulls === null) {
    return { values: vector.values, nulls: null, remainders: null, dictionary: null };
  }
  if (vector.kind === 'constant' && typeof vector.value === 'number' && form !== 'binary') {
    const values = new Float64Array(rowCount);
    for (let row = 0; row < rowCount; row++) values[row] = vector.value;
    return { values, nulls: null, remainders: null, dictionary: null };
  }
  const column = new ColumnBuffer(rowCount);
  const asWords = form === 'text' || form === 'binary';
  for (let row = 0; row < rowCount; row++) {
    const value = valueAt(vector, row);
    if (value === null) column.pushNulls(1);
    else if (asWords) column.pushText(toWord(value, type));
    else column.push(Number(value));
    if (typeof value === 'bigint' && !asWords) {
      column.setRemainder(Number(value - BigInt(Number(value))));
    }
  }
  return column;
}

/** A stored field as the executor sees it. The vector takes over the column's memory. */
export function toVector(column: Column, rowCount: number, type: SqlType): Vector {
  const { values, nulls, remainders } = column;
  const form = formOf(type);
  const words =
    form === 'boolean' ? BOOLEANS : column.dictionary?.map((word) => fromWord(word, type));
  if (words !== undefined) {
    const codes = new Int32Array(rowCount);
    for (let row = 0; row < rowCount; row++) {
      codes[row] = nulls !== null && nulls[row] === 1 ? words.length : values[row];
    }
    return { kind: 'coded', codes, dictionary: [...words, null] };
  }
  if (form !== 'int64' || allSafe(values, rowCount)) return { kind: 'numbers', values, nulls };

  const exact: Value[] = [];
  for (let row = 0; row < rowCount; row++) {
    if (nulls !== null && nulls[row] === 1) exact.push(null);
    else if (!Number.isFinite(values[row])) exact.push(values[row]);
    else exact.push(toInt64(exactInteger(values[row], remainders?.[row] ?? 0)));
  }
  return { kind: 'values', values: exact };
}

export function exactInteger(nearest: number, remainder: number): bigint {
  return BigInt(nearest) + BigInt(remainder);
}

function allSafe(values: Float64Array, count: number): boolean {
  for (let row = 0; row < count; row++) {
    if (Math.abs(values[row]) > Number.MAX_SAFE_INTEGER) return false;
  }
  return true;
}
