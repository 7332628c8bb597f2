import type { Pacer } from '../../catalog/pacer.js';
import { FLOAT8 } from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { type Batch, rowRange, valueAt, type Vector } from '../../catalog/vector.js';

export interface SortColumn {
  readonly position: number;
  readonly type: SqlType;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export type RowComparison = (a: number, b: number) => number;

/** Rows merged between looks at the clock. */
const MERGE_STEP_ROWS = 16_384;
/** A larger dictionary would take too long to sort in one go. */
const MAX_RANKED = 16_384;

/** Compares a row of `left` with a row of `right` by one key. */
export function compareByKey(left: Vector, right: Vector, key: SortColumn): RowComparison {
  const sign = key.descending ? -1 : 1;
  const nullOrder = key.nullsFirst ? -1 : 1;
  const general: RowComparison = (a, b) => {
    const x = valueAt(left, a);
    const y = valueAt(right, b);
    if (x === y) return 0;
    if (x === null || y === null) return x === null ? nullOrder : -nullOrder;
    return sign * key.type.compare(x, y);
  };
  if (left.kind !== 'numbers' || right.kind !== 'numbers' || left.nulls || right.nulls)
    return general;
  const [xs, ys] = [left.values, right.values];
  return (a, b) =>
    xs[a] < ys[b] ? -sign : xs[a] > ys[b] ? sign : xs[a] === ys[b] ? 0 : general(a, b);
}

/** Repeating values as their places in sorted order, so that each pair is compared only once. */
function ranked(vector: Vector, rowCount: number, { type }: SortColumn): Vector {
  if (vector.kind !== 'coded' || vector.dictionary.length > Math.min(rowCount / 2, MAX_RANKED))
    return vector;
  const entries = vector.dictionary.flatMap((value, code) =>
    value === null ? [] : [{ value, code }],
  );
  entries.sort((a, b) => type.compare(a.value, b.value));
  const ranks = new Int32Array(vector.dictionary.length).fill(-1);
  entries.forEach(({ value, code }, i) => {
    const ties = i > 0 && type.compare(entries[i - 1].value, value) === 0;
    ranks[code] = ties ? ranks[entries[i - 1].code] : i;
  });
  const values = new Float64Array(rowCount);
  let nulls: Uint8Array | null = null;
  for (let row = 0; row < rowCount; row++) {
    if ((values[row] = ranks[vector.codes[row]]) < 0) (nulls ??= new Uint8Array(rowCount))[row] = 1;
  }
  return { kind: 'numbers', values, nulls };
}

export function compareRows(
  { rowCount, columns }: Batch,
  keys: readonly SortColumn[],
): RowComparison {
  const comparisons = keys
    .filter(({ position }) => columns[position].kind !== 'constant')
    .map((key) => {
      const given = columns[key.position];
      if (given.kind === 'quotients') {
        const values = Array.from({ length: rowCount }, (_, row) => valueAt(given, row));
        return compareByKey({ kind: 'values', values }, { kind: 'values', values }, key);
      }
      const vector = ranked(given, rowCount, key);
      return compareByKey(vector, vector, vector === given ? key : { ...key, type: FLOAT8 });
    });
  if (comparisons.length === 1) return comparisons[0];
  return (a, b) => {
    for (let i = 0; i < comparisons.length; i++) {
      const order = comparisons[i](a, b);
      if (order !== 0) return order;
    }
    return 0;
  };
}

/**
 * The row numbers in sorted order, equal rows as they were. It merges the runs that are already in
 * order, as each series is by time, and gives way to other clients as it goes.
 */
export async function sortedRows(
  rowCount: number,
  compare: RowComparison,
  pacer: Pacer,
): Promise<Int32Array> {
  let runStarts = [0];
  for (let row = 1; row < rowCount; row++) {
    if (compare(row - 1, row) > 0) runStarts.push(row);
    if (row % MERGE_STEP_ROWS === 0 && pacer.due) await pacer.pause();
  }
  let source = rowRange(0, rowCount);
  let target: Int32Array = new Int32Array(runStarts.length > 1 ? rowCount : 0);
  while (runStarts.length > 1) {
    for (let run = 0; run < runStarts.length; run += 2) {
      const middle = runStarts.at(run + 1) ?? rowCount;
      const end = runStarts.at(run + 2) ?? rowCount;
      for (let at = runStarts[run], left = at; at < end;) {
        const stop = Math.min(end, at - (at % MERGE_STEP_ROWS) + MERGE_STEP_ROWS);
        const right = middle + (at - left);
        left = merge(source, target, compare, [left, middle], [right, end], [at, stop]);
        at = stop;
        if (at % MERGE_STEP_ROWS === 0 && pacer.due) await pacer.pause();
      }
    }
    [source, target] = [target, source];
    runStarts = runStarts.filter((_, run) => run % 2 === 0);
  }
  return source;
}

type Stretch = readonly [start: number, end: number];

/** Fills a stretch of `target` from two runs, and returns how far it got in the left one. */
function merge(
  source: Int32Array,
  target: Int32Array,
  compare: RowComparison,
  [left, leftEnd]: Stretch,
  [right, rightEnd]: Stretch,
  [at, stop]: Stretch,
): number {
  for (; at < stop; at++) {
    const takeLeft =
      right === rightEnd || (left < leftEnd && compare(source[left], source[right]) <= 0);
    target[at] = takeLeft ? source[left++] : source[right++];
  }
  return left;
}
