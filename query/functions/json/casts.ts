import { BOOL } from '../../../catalog/types/bool.js';
import { FLOAT4, FLOAT8 } from '../../../catalog/types/floats.js';
import { toInt64 } from '../../../catalog/types/int64.js';
import { INT2, INT4, INT8 } from '../../../catalog/types/integers.js';
import { jsonKind, type JsonKind } from '../../../catalog/types/json-parts.js';
import { JSON_TYPE } from '../../../catalog/types/json.js';
import { JSONB, jsonbNumber, toJsonb } from '../../../catalog/types/jsonb.js';
import { NUMERIC } from '../../../catalog/types/numeric.js';
import type { Datum, SqlType, ValueContext } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import type { Cast } from '../casts.js';

interface JsonCast {
  readonly from: SqlType;
  readonly to: SqlType;
  readonly cast: Cast;
}

function fromScalar(
  kind: JsonKind,
  to: SqlType,
  read = (jsonb: string, context: ValueContext): Datum => to.parse(jsonb, context),
): JsonCast {
  const convert = (jsonb: string, context: ValueContext): Datum => {
    const found = jsonKind(jsonb);
    if (found === kind) return read(jsonb, context);
    const name = found === 'number' ? 'numeric' : found;
    throw invalidParameter(`cannot cast jsonb ${name} to type ${to.displayName}`);
  };
  return { from: JSONB, to, cast: { context: 'explicit', convert } };
}

export const JSON_CASTS: readonly JsonCast[] = [
  { from: JSON_TYPE, to: JSONB, cast: { context: 'assignment', convert: toJsonb } },
  { from: JSONB, to: JSON_TYPE, cast: { context: 'assignment', convert: (jsonb) => jsonb } },
  fromScalar('boolean', BOOL),
  ...[NUMERIC, FLOAT4, FLOAT8].map((type) => fromScalar('number', type)),
  ...[INT2, INT4, INT8].map((type) =>
    fromScalar('number', type, (jsonb) =>
      type.check(toInt64(jsonbNumber(jsonb).round(0).coefficient)),
    ),
  ),
];
