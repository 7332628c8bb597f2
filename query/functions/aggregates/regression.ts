// Statistics of pairs, which take the dependent variable first. As for variance, the sums follow
// Youngs and Cramer, in PostgreSQL's order of arithmetic.
import { floatOverflow } from '../../../catalog/types/floats.js';
import { FLOAT8, INT8 } from '../../../catalog/types/index.js';
import type { Value } from '../../../catalog/types/sql-type.js';
import { aggregate, type AggregateFunction } from './aggregate-function.js';
import { isInfinity } from './variance.js';

/** The count, the plain sums, and the sums of products of distances from the means. */
interface Sums {
  n: number;
  x: number;
  y: number;
  xx: number;
  yy: number;
  xy: number;
}

const PAIR = [FLOAT8, FLOAT8];

/** An infinite sum of products is an overflow, unless an infinity went into it. */
function settle(products: number, inputsAreFinite: boolean): number {
  if (!inputsAreFinite) return NaN;
  if (isInfinity(products)) throw floatOverflow();
  return products;
}

function addPair(sums: Sums, y: Value, x: Value): Sums {
  if (typeof x !== 'number' || typeof y !== 'number') return sums;
  const xIsFinite = Number.isFinite(x) && Number.isFinite(sums.x);
  const yIsFinite = Number.isFinite(y) && Number.isFinite(sums.y);
  const before = sums.n++;
  const dx = x * sums.n - (sums.x += x);
  const dy = y * sums.n - (sums.y += y);
  if ((xIsFinite && isInfinity(sums.x)) || (yIsFinite && isInfinity(sums.y))) throw floatOverflow();
  const weight = before === 0 ? 0 : 1 / (sums.n * before);
  sums.xx = settle(sums.xx + dx * dx * weight, xIsFinite);
  sums.yy = settle(sums.yy + dy * dy * weight, yIsFinite);
  sums.xy = settle(sums.xy + dx * dy * weight, xIsFinite && yIsFinite);
  return sums;
}

/** Each is given at least one pair. */
const STATISTICS = Object.entries<(sums: Sums) => number | null>({
  corr: ({ xx, yy, xy }) => (xx === 0 || yy === 0 ? null : xy / Math.sqrt(xx * yy)),
  covar_pop: ({ n, xy }) => xy / n,
  covar_samp: ({ n, xy }) => (n < 2 ? null : xy / (n - 1)),
  regr_avgx: ({ n, x }) => x / n,
  regr_avgy: ({ n, y }) => y / n,
  regr_intercept: ({ n, x, y, xx, xy }) => (xx === 0 ? null : (y - (x * xy) / xx) / n),
  regr_r2: ({ xx, yy, xy }) => (xx === 0 ? null : yy === 0 ? 1 : (xy * xy) / (xx * yy)),
  regr_slope: ({ xx, xy }) => (xx === 0 ? null : xy / xx),
  regr_sxx: ({ xx }) => xx,
  regr_sxy: ({ xy }) => xy,
  regr_syy: ({ yy }) => yy,
});

export const REGRESSION_AGGREGATES: readonly AggregateFunction[] = [
  ...STATISTICS.map(([name, compute]) =>
    aggregate(name, PAIR, FLOAT8, {
      start: (): Sums => ({ n: 0, x: 0, y: 0, xx: 0, yy: 0, xy: 0 }),
      step: addPair,
      finish: (sums: Sums) => (sums.n === 0 ? null : compute(sums)),
    }),
  ),
  aggregate('regr_count', PAIR, INT8, {
    start: () => 0,
    step: (count: number, _, x) => (x === null ? count : count + 1),
    finish: (count: number) => count,
  }),
];
