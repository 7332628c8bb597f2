import { Decimal } from '../../../catalog/types/decimal.js';
import { FLOAT4, FLOAT8 } from '../../../catalog/types/floats.js';
import { addInt64, multiplyInt64, subtractInt64, toInt64 } from '../../../catalog/types/int64.js';
import type { Int64, Value } from '../../../catalog/types/sql-type.js';
import { onLine } from '../../functions/series/smoothing.js';
import type { FillCall } from '../../plan/series-steps.js';

/** One call's input within one group: the buckets that have rows, in order, and its values there. */
export interface KnownValues {
  readonly buckets: readonly Int64[];
  readonly values: readonly Value[];
  readonly seed: Value;
}

/**
 * Gives a call's value for each bucket of a group in turn. `next` is the position of the first known
 * bucket that is not before this one.
 */
export type Filler = (bucket: Int64, next: number, isKnown: boolean) => Value;

export function fillerFor(call: FillCall, known: KnownValues): Filler {
  return (call.method === 'previous' ? carrying : interpolating)(call, known);
}

function carrying({ fillsNulls }: FillCall, { values, seed }: KnownValues): Filler {
  let last = seed;
  return (_, next, isKnown) =>
    isKnown && (values[next] !== null || !fillsNulls) ? (last = values[next]) : last;
}

function interpolating(
  { fillsNulls, column: { type } }: FillCall,
  { buckets, values }: KnownValues,
): Filler {
  const counts = (position: number): boolean => values[position] !== null || !fillsNulls;
  let [before, after] = [-1, 0];
  return (bucket, next, isKnown) => {
    if (isKnown && counts(next)) return values[(before = next)];
    while (after < values.length && (after < next || !counts(after))) after++;
    if (before < 0 || after === values.length) return null;
    const [y0, y1] = [values[before], values[after]] as (Int64 | null)[];
    if (y0 === null || y1 === null) return null;
    const [x, x1] = [bucket, buckets[after]].map((each) =>
      Number(subtractInt64(each, buckets[before])),
    );
    if (type === FLOAT8 || type === FLOAT4) {
      const y = onLine(x, 0, y0 as number, x1, y1 as number);
      return type === FLOAT4 ? Math.fround(y) : y;
    }
    const weighed = addInt64(multiplyInt64(y0, x1 - x), multiplyInt64(y1, x));
    return toInt64(
      BigInt(Decimal.fromInteger(weighed).divide(Decimal.fromInteger(x1), 0).toString()),
    );
  };
}
