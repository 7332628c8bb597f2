// Times as counts since 1970.
import { UTC } from '../../../catalog/time/time-zone.js';
import {
  checkTimestamp,
  isInfinite,
  outOfRange,
  US_PER_SECOND,
} from '../../../catalog/time/timestamp.js';
import { TIMESTAMPTZ } from '../../../catalog/types/datetime.js';
import { Decimal } from '../../../catalog/types/decimal.js';
import { floorToGrid, multiplyInt64, toInt64 } from '../../../catalog/types/int64.js';
import { INT8 } from '../../../catalog/types/integers.js';
import { intervalSpanUs, parseInterval } from '../../../catalog/types/interval.js';
import { NUMERIC } from '../../../catalog/types/numeric.js';
import type { Datum, Int64, SqlType } from '../../../catalog/types/sql-type.js';
import { TEXT } from '../../../catalog/types/text.js';
import type { ScalarFunction } from '../scalar-function.js';
import { pure, rememberLast } from '../scalars/define.js';
import { gridInZone, withGrid } from '../scalars/time-grid.js';
import { positive } from './time-bucket.js';

/** What a number beside a time column becomes. A whole count is exact over all of its digits. */
export const FROM_EPOCH = {
  seconds: fromEpoch('ts.fromseconds', US_PER_SECOND),
  ms: fromEpoch('ts.frommillis', 1000),
};

function fromEpoch(name: string, unitUs: number): ScalarFunction {
  return pure(name, [NUMERIC], TIMESTAMPTZ, (count) => {
    const timeUs = count.multiply(Decimal.fromInteger(unitUs)).round(0);
    if (!timeUs.isFinite()) throw outOfRange('timestamp');
    return checkTimestamp(toInt64(BigInt(timeUs.toString())));
  });
}

/** Unlike those of `time_bucket`, these buckets count from 1970, whatever their width. */
function epochBuckets<T extends Datum>(
  type: SqlType<T>,
  toUs: (width: T) => Int64,
): ScalarFunction {
  const widthUs = (width: T): Int64 => positive(toUs(width));
  return withGrid(
    pure('ts.timebucket', [type as SqlType, TIMESTAMPTZ], TIMESTAMPTZ, (width, time) =>
      isInfinite(time) ? time : checkTimestamp(floorToGrid(time, widthUs(width as T), 0)),
    ),
    (_, width: T) => gridInZone(widthUs(width), 0, UTC),
  );
}

export const EPOCH_FUNCTIONS: readonly ScalarFunction[] = [
  ...Object.values(FROM_EPOCH),
  epochBuckets(INT8, (ms) => multiplyInt64(ms, 1000)),
  epochBuckets(
    TEXT,
    rememberLast((text) => intervalSpanUs(parseInterval(text, -1))),
  ),
];
