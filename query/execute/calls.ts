import type { Value } from '../../catalog/types/sql-type.js';
import { type CodedVector, takeVector, valueAt, type Vector } from '../../catalog/vector.js';
import { bucketStart } from '../../storage/read/buckets.js';
import type { CallContext, TimeGrid } from '../functions/scalar-function.js';
import type { BoundOf } from '../plan/bound.js';
import { findKernel } from './kernels.js';
import { vectorOf } from './vectors.js';

export type VectorCall = (
  args: readonly Vector[],
  rowCount: number,
  context: CallContext,
) => Vector;

/** Applies a function to vectors, calling it as few times as the arguments allow. */
export function compileCall(call: BoundOf<'call'>): VectorCall {
  const { strict, volatile } = call.callee;
  const evaluate = call.callee.bind(call.args.map((arg) => arg.type));
  const kernel = findKernel(call);

  return (args, rowCount, context) => {
    const values = new Array<Value>(args.length);
    const at = (row: number): Value => {
      for (let i = 0; i < args.length; i++) {
        values[i] = valueAt(args[i], row);
        if (strict && values[i] === null) return null;
      }
      if (args.length === 1) return evaluate(context, values[0]);
      return args.length === 2
        ? evaluate(context, values[0], values[1])
        : evaluate(context, ...values);
    };

    if (!volatile) {
      const varying = args.filter((arg) => arg.kind !== 'constant');
      if (varying.length === 0) return { kind: 'constant', value: at(0) };
      if (varying.length === 1 && varying[0].kind === 'coded')
        return oncePerCode(varying[0], rowCount, at);
      const fast = kernel?.(args, rowCount);
      if (fast) return fast;
    }
    const results = new Array<Value>(rowCount);
    for (let row = 0; row < rowCount; row++) results[row] = at(row);
    return vectorOf(results);
  };
}

function oncePerCode(
  { codes: input }: CodedVector,
  rowCount: number,
  at: (row: number) => Value,
): Vector {
  const codes = new Int32Array(rowCount);
  const dictionary: Value[] = [];
  const known = new Map<number, number>();
  for (let row = 0; row < rowCount; row++) {
    let code = row > 0 && input[row] === input[row - 1] ? codes[row - 1] : known.get(input[row]);
    if (code === undefined) known.set(input[row], (code = dictionary.push(at(row)) - 1));
    codes[row] = code;
  }
  return { kind: 'coded', codes, dictionary };
}

/** Evaluates a rounding of times once for each run of rows in one bucket, given the bucket's start. */
export function oncePerBucket(
  times: Vector,
  rowCount: number,
  { widthUs, originUs }: TimeGrid,
  evaluate: (starts: Vector, count: number) => Vector,
): Vector {
  if (times.kind !== 'numbers' || times.nulls !== null) return evaluate(times, rowCount);
  const bucketOfRow = new Int32Array(rowCount);
  const starts = new Float64Array(rowCount);
  let count = 0;
  let startUs = NaN;
  for (let row = 0; row < rowCount; row++) {
    const timeUs = times.values[row];
    if (!(timeUs >= startUs && timeUs < startUs + widthUs)) {
      const follows = timeUs >= startUs && timeUs < startUs + 2 * widthUs;
      starts[count++] = startUs = follows
        ? startUs + widthUs
        : bucketStart(timeUs, widthUs, originUs);
      if (!Number.isSafeInteger(startUs)) return evaluate(times, rowCount);
    }
    bucketOfRow[row] = count - 1;
  }
  const results = evaluate({ kind: 'numbers', values: starts, nulls: null }, count);
  if (count === rowCount) return results;
  if (results.kind !== 'values') return takeVector(results, bucketOfRow);
  return { kind: 'coded', codes: bucketOfRow, dictionary: results.values };
}
