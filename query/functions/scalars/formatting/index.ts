// `to_char` and the functions that read what it writes.
import { addInt64 } from '../../../../catalog/types/int64.js';
import {
  checkTimestamp,
  fromLocal,
  isInfinite,
  isValidDate,
  outOfRange,
  startOfDay,
} from '../../../../catalog/time/timestamp.js';
import { Decimal } from '../../../../catalog/types/decimal.js';
import {
  DATE,
  FLOAT4,
  FLOAT8,
  INT4,
  INT8,
  INTERVAL,
  NUMERIC,
  TEXT,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../../catalog/types/index.js';
import type { Datum, Int64, SqlType, ValueContext } from '../../../../catalog/types/sql-type.js';
import type { ScalarFunction } from '../../scalar-function.js';
import { prepared, rememberLast } from '../define.js';
import { readNumber } from './number-reader.js';
import { parseNumberTemplate } from './number-template.js';
import { decimalDigits, floatDigits, writeNumber, type Digits } from './number-writer.js';
import { resolveTimeFields } from './time-fields.js';
import { readTimeFields } from './time-reader.js';
import { parseTimeTemplate, type TimePiece } from './time-template.js';
import { writeInterval, writeTimestamp } from './time-writer.js';

/** A function of a value and a template, which is parsed once. */
function templated<T extends Datum, R extends Datum, P>(
  name: string,
  [type, result]: readonly [SqlType<T>, SqlType<R>],
  parse: (template: string) => P,
  apply: (value: T, template: P, context: ValueContext) => R | null,
): ScalarFunction {
  return prepared(name, [type, TEXT], result, () => {
    const parsed = rememberLast(parse);
    return (context, value, template) => apply(value, parsed(template), context);
  });
}

function numberToChar<T extends Datum>(
  type: SqlType<T>,
  digitsOf: (value: T) => Digits,
): ScalarFunction {
  return templated('to_char', [type, TEXT], parseNumberTemplate, (value, template) =>
    writeNumber(digitsOf(value), template),
  );
}

function toTimestamp(text: string, template: readonly TimePiece[], context: ValueContext): Int64 {
  const fields = readTimeFields(text, template);
  const { days, timeUs, zone = context.timeZone } = resolveTimeFields(fields, text);
  const value = checkTimestamp(fromLocal(checkTimestamp(addInt64(startOfDay(days), timeUs)), zone));
  return TIMESTAMPTZ.applyModifier?.(value, fields.precision, true) ?? value;
}

function toDate(text: string, template: readonly TimePiece[]): number {
  const { days } = resolveTimeFields(readTimeFields(text, template), text);
  if (!isValidDate(days)) throw outOfRange('date');
  return days;
}

export const FORMATTING: readonly ScalarFunction[] = [
  ...[TIMESTAMP, TIMESTAMPTZ].map((type) =>
    templated('to_char', [type, TEXT], parseTimeTemplate, (value, template, { timeZone }) => {
      if (template.length === 0 || isInfinite(value)) return null;
      return writeTimestamp(value, type === TIMESTAMPTZ ? timeZone : undefined, template);
    }),
  ),
  templated('to_char', [INTERVAL, TEXT], parseTimeTemplate, (value, template) =>
    template.length === 0 ? null : writeInterval(value, template),
  ),
  ...[INT4, INT8].map((type: SqlType<Int64>) =>
    numberToChar(type, (value) => decimalDigits(Decimal.fromInteger(value))),
  ),
  numberToChar(NUMERIC, decimalDigits),
  numberToChar(FLOAT4, (value) => floatDigits(value, 6)),
  numberToChar(FLOAT8, (value) => floatDigits(value, 15)),
  templated('to_timestamp', [TEXT, TIMESTAMPTZ], parseTimeTemplate, toTimestamp),
  templated('to_date', [TEXT, DATE], parseTimeTemplate, toDate),
  templated('to_number', [TEXT, NUMERIC], parseNumberTemplate, (text, template) =>
    template.pieces.length === 0 ? null : readNumber(text, template),
  ),
];
