import { unlessInvalid } from '../../../catalog/errors.js';
import type { TimeZone } from '../../../catalog/time/time-zone.js';
import { isInfinite, US_PER_SECOND } from '../../../catalog/time/timestamp.js';
import { floorModulo, subtractInt64 } from '../../../catalog/types/int64.js';
import type { Datum, Int64 } from '../../../catalog/types/sql-type.js';
import type { CallContext, ScalarFunction, TimeGrid } from '../scalar-function.js';

/** Every function that rounds time takes the timestamp second. */
const TIMESTAMP_POSITION = 1;

/** A grid on a zone's clocks, which is one in real time only if the zone's offset is fixed. */
export function gridInZone(widthUs: Int64, originUs: Int64, zone: TimeZone): TimeGrid | undefined {
  const { fixedOffsetSeconds } = zone;
  if (typeof widthUs !== 'number' || isInfinite(originUs) || fixedOffsetSeconds === null) {
    return undefined;
  }
  const origin = subtractInt64(originUs, fixedOffsetSeconds * US_PER_SECOND);
  return { widthUs, originUs: Number(floorModulo(origin, widthUs)) };
}

export function finer(grid: TimeGrid | undefined): TimeGrid | undefined {
  return grid && { ...grid, isFiner: true };
}

/**
 * Adds the planner's hint. `findGrid` gets the arguments other than the timestamp. If one of them
 * is invalid there is no grid, and the error is left for the call to raise.
 */
export function withGrid<A extends Datum[]>(
  entry: ScalarFunction,
  findGrid: (context: CallContext, ...others: A) => TimeGrid | undefined,
): ScalarFunction {
  return {
    ...entry,
    timeGrid(context, args) {
      const others = args.toSpliced(TIMESTAMP_POSITION, 1);
      if (others.includes(null) || others.includes(undefined)) return undefined;
      return unlessInvalid(() => findGrid(context, ...(others as A)));
    },
  };
}
