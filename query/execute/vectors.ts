import type { Value } from '../../catalog/types/sql-type.js';
import { type Batch, BATCH_ROWS, takeRows, valueAt, type Vector } from '../../catalog/vector.js';
import { type MemoryShare, sizeOfValue } from './run.js';

/** The dictionary of every boolean vector that the executor makes. */
export const TRUTH: readonly Value[] = [false, true, null];
export const UNKNOWN_CODE = 2;

/** What a vector costs however few its rows, which adds up when each batch has one. */
const VECTOR_BYTES = 200;

/** A vector of the values, as numbers if they all are. */
export function vectorOf(values: readonly Value[]): Vector {
  const count = values.length;
  let nulls: Uint8Array | null = null;
  for (let row = 0; row < count; row++) {
    if (values[row] === null) (nulls ??= new Uint8Array(count))[row] = 1;
    else if (typeof values[row] !== 'number') return { kind: 'values', values };
  }
  const numbers = new Float64Array(count);
  for (let row = 0; row < count; row++) numbers[row] = (values[row] as number | null) ?? 0;
  return { kind: 'numbers', values: numbers, nulls };
}

export function batchOfRows(rows: readonly (readonly Value[])[], width: number): Batch {
  const columns = Array.from({ length: width }, (_, i) => vectorOf(rows.map((row) => row[i])));
  return { rowCount: rows.length, columns };
}

/** The rows at which a boolean vector is true. */
export function rowsWhere(condition: Vector, rowCount: number): Int32Array {
  const rows = new Int32Array(rowCount);
  let count = 0;
  if (condition.kind === 'coded' && condition.dictionary === TRUTH) {
    for (let row = 0; row < rowCount; row++) {
      rows[count] = row;
      count += condition.codes[row] & 1;
    }
  } else {
    for (let row = 0; row < rowCount; row++)
      if (valueAt(condition, row) === true) rows[count++] = row;
  }
  return rows.subarray(0, count);
}

export function sizeOfBatch({ rowCount, columns }: Batch): number {
  let sizeBytes = VECTOR_BYTES;
  for (const vector of columns) {
    sizeBytes += (vector.kind === 'quotients' ? 16 : 8) * rowCount + VECTOR_BYTES;
    // A large dictionary is a tag's, which the store holds anyway.
    const held =
      vector.kind === 'values'
        ? vector.values
        : vector.kind === 'coded' && vector.dictionary.length <= rowCount + 1
          ? vector.dictionary
          : [];
    for (const value of held) sizeBytes += sizeOfValue(value);
  }
  return sizeBytes;
}

/** Joins one column of some batches into one vector. */
export function concatColumn(batches: readonly Batch[], column: number, rowCount: number): Vector {
  if (batches.length === 1) return batches[0].columns[column];
  const parts = batches.map((batch) => batch.columns[column]);
  const joined = (lanes: readonly Float64Array[]): Float64Array =>
    concatLanes(lanes, batches, new Float64Array(rowCount));
  if (parts.every((part) => part.kind === 'numbers')) {
    const lanes = parts.map((part) => part.nulls);
    const nulls = lanes.some(Boolean)
      ? concatLanes(lanes, batches, new Uint8Array(rowCount))
      : null;
    return { kind: 'numbers', values: joined(parts.map((part) => part.values)), nulls };
  }
  if (parts.every((part) => part.kind === 'quotients')) {
    return {
      kind: 'quotients',
      dividends: joined(parts.map((part) => part.dividends)),
      divisors: joined(parts.map((part) => part.divisors)),
    };
  }
  let at = 0;
  const coded = asOneDictionary(parts);
  if (coded?.dictionary.length === 1) return { kind: 'constant', value: coded.dictionary[0] };
  if (coded !== undefined) {
    const codes = new Int32Array(rowCount);
    for (const [i, part] of parts.entries()) {
      const count = batches[i].rowCount;
      if (part.kind === 'coded') codes.set(part.codes.subarray(0, count), at);
      else codes.fill(coded.constantCodes[i], at, at + count);
      at += count;
    }
    return { kind: 'coded', codes, dictionary: coded.dictionary };
  }
  const values = new Array<Value>(rowCount);
  for (const [i, part] of parts.entries()) {
    for (let row = 0; row < batches[i].rowCount; row++) values[at++] = valueAt(part, row);
  }
  return { kind: 'values', values };
}

/** Where a batch has no lane, its rows stay 0. */
function concatLanes<Lane extends Float64Array | Uint8Array>(
  lanes: readonly (Lane | null)[],
  batches: readonly Batch[],
  target: Lane,
): Lane {
  for (let i = 0, at = 0; i < lanes.length; at += batches[i++].rowCount) {
    const lane = lanes[i];
    if (lane !== null) target.set(lane.subarray(0, batches[i].rowCount), at);
  }
  return target;
}

/** A dictionary that some vectors share, or one of their values if they are all constants. */
function asOneDictionary(
  parts: readonly Vector[],
): { dictionary: readonly Value[]; constantCodes: number[] } | undefined {
  const [first] = parts;
  if (
    first.kind === 'coded' &&
    parts.every((part) => part.kind === 'coded' && part.dictionary === first.dictionary)
  )
    return { dictionary: first.dictionary, constantCodes: [] };
  if (!parts.every((part) => part.kind === 'constant')) return undefined;
  const dictionary: Value[] = [];
  const constantCodes = parts.map(
    ({ value }) =>
      (dictionary.length > 0 && Object.is(value, dictionary.at(-1))
        ? dictionary.length
        : dictionary.push(value)) - 1,
  );
  return { dictionary, constantCodes };
}

export function concatBatches(batches: readonly Batch[]): Batch {
  const rowCount = batches.reduce((sum, batch) => sum + batch.rowCount, 0);
  return {
    rowCount,
    columns: batches[0].columns.map((_, i) => concatColumn(batches, i, rowCount)),
  };
}

/** Takes all of a stream's batches, and counts them against a share of memory. */
export async function collect(
  batches: AsyncIterable<Batch>,
  memory: MemoryShare,
  copies = 1,
): Promise<Batch[]> {
  const all: Batch[] = [];
  for await (const batch of batches) {
    memory.grow(copies * sizeOfBatch(batch));
    all.push(batch);
  }
  return all;
}

export function nullColumns(count: number): Vector[] {
  return Array.from({ length: count }, () => ({ kind: 'constant', value: null }));
}

export function rowValues({ columns }: Batch, row: number): Value[] {
  return columns.map((vector) => valueAt(vector, row));
}

export function keepRows(batch: Batch, rows: Int32Array): Batch {
  return rows.length === batch.rowCount ? batch : takeRows(batch, rows);
}

/** Joins small batches into ones of a useful size. */
export class Rebatcher {
  private pending: Batch[] = [];
  private pendingRows = 0;

  /** Returns a batch once there is a full one. */
  add(batch: Batch): Batch[] {
    const full = this.pendingRows + batch.rowCount > BATCH_ROWS ? this.finish() : [];
    this.pending.push(batch);
    this.pendingRows += batch.rowCount;
    return full;
  }

  finish(): Batch[] {
    const batches = this.pending.length === 0 ? [] : [concatBatches(this.pending)];
    [this.pending, this.pendingRows] = [[], 0];
    return batches;
  }
}
