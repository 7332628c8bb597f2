// AND, OR, CASE and COALESCE evaluate each argument only for the rows that still need it, so that
// `x <> 0 AND 1 / x > 0` is safe. Each asks for an argument by yielding, and is given its vector.
import type { Value } from '../../catalog/types/sql-type.js';
import { rowRange, valueAt, type Vector } from '../../catalog/vector.js';
import { TRUTH, UNKNOWN_CODE, vectorOf } from './vectors.js';

export type Branching = Generator<readonly [argument: number, rows: Int32Array], Vector, Vector>;

type Branch = (argumentCount: number, rowCount: number) => Branching;

function* connect(decisive: boolean, argumentCount: number, rowCount: number): Branching {
  const codes = new Int32Array(rowCount).fill(Number(!decisive));
  let open = rowRange(0, rowCount);
  for (let argument = 0; argument < argumentCount && open.length > 0; argument++) {
    const vector = yield [argument, open];
    let kept = 0;
    for (let i = 0; i < open.length; i++) {
      const value = valueAt(vector, i);
      if (value === null) codes[open[i]] = UNKNOWN_CODE;
      if (value === decisive) codes[open[i]] = Number(decisive);
      else open[kept++] = open[i];
    }
    open = open.subarray(0, kept);
  }
  return { kind: 'coded', codes, dictionary: TRUTH };
}

function* choose(argumentCount: number, rowCount: number): Branching {
  const results = new Array<Value>(rowCount);
  let open = rowRange(0, rowCount);
  for (let argument = 0; open.length > 0; argument += 2) {
    const isLast = argument === argumentCount - 1;
    const condition = isLast ? null : yield [argument, open];
    const holds = (_: number, i: number): boolean =>
      condition === null || valueAt(condition, i) === true;
    const taken = open.filter(holds);
    open = open.filter((row, i) => !holds(row, i));
    if (taken.length === 0) continue;
    const vector = yield [isLast ? argument : argument + 1, taken];
    for (let i = 0; i < taken.length; i++) results[taken[i]] = valueAt(vector, i);
  }
  return vectorOf(results);
}

function* coalesce(argumentCount: number, rowCount: number): Branching {
  const results = new Array<Value>(rowCount);
  let open = rowRange(0, rowCount);
  for (let argument = 0; argument < argumentCount && open.length > 0; argument++) {
    const vector = yield [argument, open];
    open = open.filter((row, i) => (results[row] = valueAt(vector, i)) === null);
  }
  return vectorOf(results);
}

export const BRANCHES: Record<'and' | 'or' | 'case' | 'coalesce', Branch> = {
  and: (argumentCount, rowCount) => connect(false, argumentCount, rowCount),
  or: (argumentCount, rowCount) => connect(true, argumentCount, rowCount),
  case: choose,
  coalesce,
};
