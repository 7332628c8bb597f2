import { FLOAT8, INT2, INT4, INT8, TIMESTAMP, TIMESTAMPTZ } from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import type { Vector } from '../../catalog/vector.js';
import { CAST } from '../functions/forms.js';
import type { BoundOf } from '../plan/bound.js';
import { TRUTH, UNKNOWN_CODE } from './vectors.js';

/**
 * A whole batch of a common call at once, on plain numbers. It gives `null` for anything unusual
 * (NaN, overflow, a huge integer), and the function itself then decides row by row.
 */
export type Kernel = (args: readonly Vector[], rowCount: number) => Vector | null;

/** A vector of numbers, or a constant as one that is stepped through by 0. */
interface Lane {
  readonly values: Float64Array;
  readonly nulls: Uint8Array | null;
  readonly step: number;
}

const INTEGERS: readonly SqlType[] = [INT2, INT4, INT8];
const FAMILIES: readonly (readonly SqlType[])[] = [INTEGERS, [FLOAT8], [TIMESTAMPTZ], [TIMESTAMP]];

/** For each comparison, a bit for whether it holds when the left is less, equal and greater. */
const OUTCOMES = new Map([
  ['<', 0b001],
  ['=', 0b010],
  ['>', 0b100],
  ['<=', 0b011],
  ['<>', 0b101],
  ['>=', 0b110],
]);

export function findKernel({ callee: { name }, args, type }: BoundOf<'call'>): Kernel | undefined {
  if (name === CAST && INTEGERS.includes(args[0].type) && (type === FLOAT8 || type === INT8)) {
    return ([vector]) => (vector.kind === 'numbers' ? vector : null);
  }
  if (name === 'abs' && (type === INT8 || type === FLOAT8))
    return ([vector], count) => absolute(vector, count);
  const family = FAMILIES.find((types) => args.every((arg) => types.includes(arg.type)));
  if (args.length !== 2 || family === undefined) return undefined;
  const outcomes = OUTCOMES.get(name);
  if (outcomes !== undefined) return binary((a, b, count) => compare(a, b, count, outcomes));
  if ((type === INT8 && '+-*'.includes(name)) || (type === FLOAT8 && '+-*/'.includes(name))) {
    return binary((a, b, count) => calculate(a, b, count, name, type === INT8));
  }
  return undefined;
}

function absolute(vector: Vector, count: number): Vector | null {
  if (vector.kind !== 'numbers') return null;
  const values = new Float64Array(count);
  for (let row = 0; row < count; row++) values[row] = Math.abs(vector.values[row]);
  return { ...vector, values };
}

function binary(apply: (a: Lane, b: Lane, rowCount: number) => Vector | null): Kernel {
  return ([left, right], rowCount) => {
    const [a, b] = [laneOf(left), laneOf(right)];
    return a === null || b === null ? null : apply(a, b, rowCount);
  };
}

function laneOf(vector: Vector): Lane | null {
  if (vector.kind === 'numbers') return { values: vector.values, nulls: vector.nulls, step: 1 };
  if (vector.kind !== 'constant' || typeof vector.value !== 'number') return null;
  return { values: Float64Array.of(vector.value), nulls: null, step: 0 };
}

function eitherNull(a: Lane, b: Lane, count: number): Uint8Array | null {
  if (a.nulls === null || b.nulls === null) return a.nulls ?? b.nulls;
  const nulls = new Uint8Array(count);
  for (let row = 0; row < count; row++) nulls[row] = a.nulls[row] | b.nulls[row];
  return nulls;
}

function compare(a: Lane, b: Lane, count: number, outcomes: number): Vector | null {
  const nulls = eitherNull(a, b, count);
  const codes = new Int32Array(count);
  for (let row = 0; row < count; row++) {
    const x = a.values[row * a.step];
    const y = b.values[row * b.step];
    if (nulls !== null && nulls[row] === 1) codes[row] = UNKNOWN_CODE;
    else if (x !== x || y !== y) return null;
    else codes[row] = (outcomes >> (+(x >= y) + +(x > y))) & 1;
  }
  return { kind: 'coded', codes, dictionary: TRUTH };
}

function calculate(a: Lane, b: Lane, count: number, name: string, integer: boolean): Vector | null {
  const nulls = eitherNull(a, b, count);
  const values = new Float64Array(count);
  const limit = integer ? Number.MAX_SAFE_INTEGER : Number.MAX_VALUE;
  const operation = '+-*/'.indexOf(name);
  if (
    operation < 2 &&
    a.step + b.step === 2 &&
    addLanes(a.values, b.values, 1 - 2 * operation, values, limit)
  )
    return { kind: 'numbers', values, nulls };
  for (let row = 0; row < count; row++) {
    if (nulls !== null && nulls[row] === 1) continue;
    const x = a.values[row * a.step];
    const y = b.values[row * b.step];
    const result =
      operation === 0 ? x + y : operation === 1 ? x - y : operation === 2 ? x * y : x / y;
    const underflowed = result === 0 && operation >= 2 && x !== 0 && y !== 0;
    if (!(Math.abs(result) <= limit) || underflowed) return null;
    // Adding zero turns the -0 of `0 * -1` into an integer's plain 0.
    values[row] = integer ? result + 0 : result;
  }
  return { kind: 'numbers', values, nulls };
}

/** Returns whether every result, those of NULL rows too, is within the limit. */
function addLanes(
  a: Float64Array,
  b: Float64Array,
  sign: number,
  out: Float64Array,
  limit: number,
): boolean {
  for (let row = 0; row < out.length; row++) {
    const result = a[row] + sign * b[row];
    if (!(Math.abs(result) <= limit)) return false;
    out[row] = result;
  }
  return true;
}
