import { type Batch, BATCH_ROWS, takeVector, valueAt, type Vector } from '../../catalog/vector.js';
import { type Bound, conjuncts, isCallTo, isVolatile, logic } from '../plan/bound.js';
import type { GroupTable } from './group-table.js';

const NONE = -1;

/** A condition, as the pairs whose equality can be hashed and the rest. */
export interface Equalities {
  readonly keys: readonly (readonly Bound[])[];
  readonly rest: Bound;
}

/** Each pair is put in the order that `fits`. */
export function splitEqualities(
  condition: Bound,
  fits: (probe: Bound, key: Bound) => boolean,
): Equalities {
  const isKey = ([a, b]: readonly Bound[]): boolean =>
    fits(a, b) && (a.type === b.type || ['N', 'S'].includes(a.type.category));
  const [keys, rest]: [(readonly Bound[])[], Bound[]] = [[], []];
  for (const each of conjuncts(condition)) {
    const key =
      isCallTo('=', each) && !isVolatile(each)
        ? [each.args, each.args.toReversed()].find(isKey)
        : undefined;
    if (key === undefined) rest.push(each);
    else keys.push(key);
  }
  return { keys, rest: logic('and', rest) };
}

/** Rows, chained by their keys. With no keys they are all one chain. */
export class HashedRows {
  private readonly firstRows: Int32Array;
  private readonly nextRows: Int32Array;
  readonly matched: Uint8Array;

  constructor(
    readonly rows: Batch,
    keys: readonly Vector[],
    private readonly table: GroupTable,
  ) {
    const groups = table.assign(keys, rows.rowCount);
    this.firstRows = new Int32Array(table.count).fill(NONE);
    this.nextRows = new Int32Array(rows.rowCount);
    this.matched = new Uint8Array(rows.rowCount);
    for (let row = rows.rowCount - 1; row >= 0; row--) {
      // NULL equals nothing.
      if (keys.some((key) => valueAt(key, row) === null)) continue;
      this.nextRows[row] = this.firstRows[groups[row]];
      this.firstRows[groups[row]] = row;
    }
  }

  /** The pairs of rows whose keys are equal, a batch's worth at a time. */
  *candidates(
    keys: readonly Vector[],
    rowCount: number,
  ): Generator<[left: Int32Array, right: Int32Array]> {
    const groups = this.table.lookUp(keys, rowCount);
    let [lefts, rights]: number[][] = [[], []];
    for (let row = 0; row < rowCount; row++) {
      for (
        let right = groups[row] < 0 ? NONE : this.firstRows[groups[row]];
        right !== NONE;
        right = this.nextRows[right]
      ) {
        lefts.push(row);
        if (rights.push(right) < BATCH_ROWS) continue;
        yield [Int32Array.from(lefts), Int32Array.from(rights)];
        [lefts, rights] = [[], []];
      }
    }
    if (lefts.length > 0) yield [Int32Array.from(lefts), Int32Array.from(rights)];
  }

  /** A lookup table's values repeat, and stay cheap to group by as codes. */
  take(rows: Int32Array): Vector[] {
    const repeats = this.rows.rowCount < rows.length;
    return this.rows.columns.map((vector) =>
      repeats && vector.kind === 'values'
        ? { kind: 'coded', codes: rows, dictionary: vector.values }
        : takeVector(vector, rows),
    );
  }
}
