import { BOOL } from '../../../catalog/types/bool.js';
import { DATE, TIMESTAMP, TIMESTAMPTZ } from '../../../catalog/types/datetime.js';
import { FLOAT4, FLOAT8 } from '../../../catalog/types/floats.js';
import { INT2, INT4, INT8 } from '../../../catalog/types/integers.js';
import { INTERVAL } from '../../../catalog/types/interval.js';
import { ANYCOMPATIBLE } from '../../../catalog/types/pseudo.js';
import type { SqlType } from '../../../catalog/types/sql-type.js';
import { TEXT } from '../../../catalog/types/text.js';
import type { Signature } from '../scalar-function.js';

/**
 * A function of gap filling. `buckets` is `time_bucket`, and also asks for a row for each bucket that
 * has none. The others give such a row its value.
 */
export interface FillFunction extends Signature {
  readonly kind: 'fill';
  readonly method: 'buckets' | 'previous' | 'linear';
}

function buckets(names: readonly string[], parameters: readonly SqlType[]): FillFunction {
  const type = parameters[1];
  return {
    kind: 'fill',
    method: 'buckets',
    name: 'time_bucket_gapfill',
    parameters: [...parameters, type, type],
    parameterNames: ['bucket_width', 'ts', ...names, 'start', 'finish'],
    defaults: [null, null],
    result: type,
  };
}

export const FILL_FUNCTIONS: readonly FillFunction[] = [
  ...[TIMESTAMPTZ, TIMESTAMP, DATE].map((type) => buckets([], [INTERVAL, type])),
  ...[INT2, INT4, INT8].map((type) => buckets([], [type, type])),
  buckets(['timezone'], [INTERVAL, TIMESTAMPTZ, TEXT]),
  {
    kind: 'fill',
    method: 'previous',
    name: 'locf',
    parameters: [ANYCOMPATIBLE, ANYCOMPATIBLE, BOOL],
    parameterNames: ['value', 'prev', 'treat_null_as_missing'],
    defaults: [null, 'false'],
    result: ANYCOMPATIBLE,
  },
  ...[INT2, INT4, INT8, FLOAT4, FLOAT8].map((type): FillFunction => ({
    kind: 'fill',
    method: 'linear',
    name: 'interpolate',
    parameters: [type],
    result: type,
  })),
];
