import { fromLocal, startOfDay } from '../../../catalog/time/timestamp.js';
import {
  ANYARRAY,
  BOOL,
  DATE,
  FLOAT4,
  FLOAT8,
  INT2,
  INT4,
  INT8,
  INTERVAL,
  NAME,
  NUMERIC,
  TEXT,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../catalog/types/index.js';
import { compareInt64 } from '../../../catalog/types/int64.js';
import type { Int64, SqlType, ValueContext } from '../../../catalog/types/sql-type.js';
import type { ScalarFunction } from '../scalar-function.js';
import { contextual, prepared } from './define.js';

const OPERATORS = Object.entries<(order: number) => boolean>({
  '=': (order) => order === 0,
  '<>': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
});

/** The types of a family hold their values in one form, so any two of them compare directly. */
const FAMILIES: readonly (readonly SqlType[])[] = [
  [BOOL],
  [INT2, INT4, INT8],
  [FLOAT4, FLOAT8],
  [NUMERIC],
  [TEXT, NAME],
  [DATE],
  [TIMESTAMP],
  [TIMESTAMPTZ],
  [INTERVAL],
  [ANYARRAY],
];

type Widen = (value: Int64, context: ValueContext) => Int64;

/** Unlike casts these check no range: a date beyond the last timestamp still compares. */
const MIXED_TIMES: readonly (readonly [narrow: SqlType<Int64>, wide: SqlType<Int64>, Widen])[] = [
  [DATE, TIMESTAMP, (days) => startOfDay(Number(days))],
  [DATE, TIMESTAMPTZ, (days, { timeZone }) => fromLocal(startOfDay(Number(days)), timeZone)],
  [TIMESTAMP, TIMESTAMPTZ, (local, { timeZone }) => fromLocal(local, timeZone)],
];

export const COMPARISONS: readonly ScalarFunction[] = OPERATORS.flatMap(([name, holds]) => [
  ...FAMILIES.flatMap((family) =>
    family.flatMap((left) =>
      family.map((right) =>
        prepared(
          name,
          [left, right],
          BOOL,
          ([type]) =>
            (_, a, b) =>
              holds(type.compare(a, b)),
        ),
      ),
    ),
  ),
  ...MIXED_TIMES.flatMap(([narrow, wide, widen]) => [
    contextual(name, [narrow, wide], BOOL, (at, a, b) => holds(compareInt64(widen(a, at), b))),
    contextual(name, [wide, narrow], BOOL, (at, a, b) => holds(compareInt64(a, widen(b, at)))),
  ]),
]);
