import { SqlState, SydraError } from '../../../catalog/errors.js';
import { fromLocal, startOfDay } from '../../../catalog/time/timestamp.js';
import {
  ACLITEM,
  ANY,
  ANYARRAY,
  BOOL,
  BPCHAR,
  BYTEA,
  CHAR,
  CID,
  DATE,
  FLOAT4,
  FLOAT8,
  INET,
  INT2,
  INT4,
  INT8,
  INTERVAL,
  JSONB,
  NAME,
  NUMERIC,
  OID,
  PG_LSN,
  RECORD,
  TEXT,
  TID,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  UUID,
  XID,
} from '../../../catalog/types/index.js';
import { compareInt64 } from '../../../catalog/types/int64.js';
import type { Int64, SqlType, Value, ValueContext } from '../../../catalog/types/sql-type.js';
import { isSameType } from '../polymorphism.js';
import type { Evaluate, ScalarFunction } from '../scalar-function.js';
import { contextual, prepared, pure } from './define.js';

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
  [INT2, INT4, INT8],
  [FLOAT4, FLOAT8],
  [TEXT, NAME],
  ...[BOOL, NUMERIC, BPCHAR, CHAR, BYTEA, UUID, INET, JSONB, OID, TID, PG_LSN].map((type) => [
    type,
  ]),
  ...[DATE, TIME, TIMESTAMP, TIMESTAMPTZ, INTERVAL, ANYARRAY, RECORD].map((type) => [type]),
];

type Widen = (value: Int64, context: ValueContext) => Int64;

/** Unlike casts these check no range: a date beyond the last timestamp still compares. */
const MIXED_TIMES: readonly (readonly [narrow: SqlType<Int64>, wide: SqlType<Int64>, Widen])[] = [
  [DATE, TIMESTAMP, (days) => startOfDay(Number(days))],
  [DATE, TIMESTAMPTZ, (days, { timeZone }) => fromLocal(startOfDay(Number(days)), timeZone)],
  [TIMESTAMP, TIMESTAMPTZ, (local, { timeZone }) => fromLocal(local, timeZone)],
];

/** Arrays and records take any members, so their members are checked only here. */
function requireComparable(left: SqlType, right: SqlType): void {
  if (left.incomparable) {
    const { displayName } = left.element ?? left;
    const message = `could not identify a comparison function for type ${displayName}`;
    throw new SydraError(SqlState.undefinedFunction, message);
  }
  if (left.fields && right.fields && !isSameType(left, right)) {
    const message = 'cannot compare records whose columns differ in number or type';
    throw new SydraError(SqlState.datatypeMismatch, message);
  }
}

function comparison(
  name: string,
  parameters: readonly [SqlType, SqlType],
  holds: (order: number) => boolean,
): ScalarFunction {
  return prepared(name, parameters, BOOL, ([type, other = type]) => {
    requireComparable(type, other);
    return (_, a, b) => holds(type.compare(a, b));
  });
}

function counter(name: string, counts: (value: Value) => boolean): ScalarFunction {
  const count = pure(name, [ANY], INT4, () => null);
  const evaluate: Evaluate = (_, ...values) => values.filter(counts).length;
  return { ...count, strict: false, variadic: true, bind: () => evaluate };
}

export const COMPARISONS: readonly ScalarFunction[] = [
  ...OPERATORS.flatMap(([name, holds]) => [
    ...FAMILIES.flatMap((family) =>
      family.flatMap((left) => family.map((right) => comparison(name, [left, right], holds))),
    ),
    ...MIXED_TIMES.flatMap(([narrow, wide, widen]) => [
      contextual(name, [narrow, wide], BOOL, (at, a, b) => holds(compareInt64(widen(a, at), b))),
      contextual(name, [wide, narrow], BOOL, (at, a, b) => holds(compareInt64(a, widen(b, at)))),
    ]),
  ]),
  ...[XID, INT4].flatMap((right) => [
    pure('=', [XID, right], BOOL, (a, b) => a === b >>> 0),
    pure('<>', [XID, right], BOOL, (a, b) => a !== b >>> 0),
  ]),
  ...[CID, ACLITEM].map((type) => comparison('=', [type, type], (order) => order === 0)),
  counter('num_nulls', (value) => value === null),
  counter('num_nonnulls', (value) => value !== null),
];
