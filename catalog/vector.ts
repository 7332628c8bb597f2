import { Decimal } from './types/decimal.js';
import type { Value } from './types/sql-type.js';

/** Values that are all JavaScript numbers. Where `nulls[row]` is 1, `values[row]` means nothing. */
export interface NumberVector {
  readonly kind: 'numbers';
  readonly values: Float64Array;
  readonly nulls: Uint8Array | null;
}

/** Repeating values, such as tags. The dictionary may hold NULL, repeats and unused entries. */
export interface CodedVector {
  readonly kind: 'coded';
  readonly codes: Int32Array;
  readonly dictionary: readonly Value[];
}

export interface ValueVector {
  readonly kind: 'values';
  readonly values: readonly Value[];
}

/**
 * Averages of integers, as `numeric` values that are divided only when they are read. Both parts
 * are safe integers, and a row whose divisor is 0 is NULL.
 */
export interface QuotientVector {
  readonly kind: 'quotients';
  readonly dividends: Float64Array;
  readonly divisors: Float64Array;
}

export interface ConstantVector {
  readonly kind: 'constant';
  readonly value: Value;
}

/**
 * One column of a batch. The kind is a matter of speed, not of type, and may change from one batch
 * to the next. Its arrays may be longer than the batch, and are never written to once handed on.
 */
export type Vector = NumberVector | CodedVector | ValueVector | QuotientVector | ConstantVector;

export interface Batch {
  readonly rowCount: number;
  readonly columns: readonly Vector[];
}

/** Enough rows to hide the cost of each step, and few enough to stay in the processor's cache. */
export const BATCH_ROWS = 4096;

export function valueAt(vector: Vector, row: number): Value {
  switch (vector.kind) {
    case 'numbers':
      return vector.nulls !== null && vector.nulls[row] === 1 ? null : vector.values[row];
    case 'coded':
      return vector.dictionary[vector.codes[row]];
    case 'values':
      return vector.values[row];
    case 'quotients':
      return vector.divisors[row] === 0
        ? null
        : Decimal.quotient(vector.dividends[row], vector.divisors[row]);
    case 'constant':
      return vector.value;
  }
}

export function takeVector(vector: Vector, rows: Int32Array): Vector {
  const count = rows.length;
  switch (vector.kind) {
    case 'numbers': {
      const values = takeNumbers(vector.values, rows);
      if (vector.nulls === null) return { kind: 'numbers', values, nulls: null };
      const nulls = new Uint8Array(count);
      for (let i = 0; i < count; i++) nulls[i] = vector.nulls[rows[i]];
      return { kind: 'numbers', values, nulls };
    }
    case 'coded': {
      const codes = new Int32Array(count);
      for (let i = 0; i < count; i++) codes[i] = vector.codes[rows[i]];
      return { kind: 'coded', codes, dictionary: vector.dictionary };
    }
    case 'values': {
      const values = new Array<Value>(count);
      for (let i = 0; i < count; i++) values[i] = vector.values[rows[i]];
      return { kind: 'values', values };
    }
    case 'quotients':
      return {
        kind: 'quotients',
        dividends: takeNumbers(vector.dividends, rows),
        divisors: takeNumbers(vector.divisors, rows),
      };
    case 'constant':
      return vector;
  }
}

function takeNumbers(source: Float64Array, rows: Int32Array): Float64Array {
  const values = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = source[rows[i]];
  return values;
}

/** The given rows of a batch, in the given order. */
export function takeRows(batch: Batch, rows: Int32Array): Batch {
  return { rowCount: rows.length, columns: batch.columns.map((each) => takeVector(each, rows)) };
}

/** The row numbers from `start` up to, but not including, `end`. */
export function rowRange(start: number, end: number): Int32Array {
  const rows = new Int32Array(end - start);
  for (let i = 0; i < rows.length; i++) rows[i] = start + i;
  return rows;
}

export function sliceBatch(batch: Batch, start: number, end: number): Batch {
  if (start === 0 && end === batch.rowCount) return batch;
  return {
    rowCount: end - start,
    columns: batch.columns.map((each) => sliceVector(each, start, end)),
  };
}

function sliceVector(vector: Vector, start: number, end: number): Vector {
  switch (vector.kind) {
    case 'numbers':
      return {
        kind: 'numbers',
        values: vector.values.slice(start, end),
        nulls: vector.nulls?.slice(start, end) ?? null,
      };
    case 'coded':
      return {
        kind: 'coded',
        codes: vector.codes.slice(start, end),
        dictionary: vector.dictionary,
      };
    case 'values':
      return { kind: 'values', values: vector.values.slice(start, end) };
    case 'quotients':
      return {
        kind: 'quotients',
        dividends: vector.dividends.slice(start, end),
        divisors: vector.divisors.slice(start, end),
      };
    case 'constant':
      return vector;
  }
}
