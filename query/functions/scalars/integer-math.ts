import { INT2, INT4, INT8 } from '../../../catalog/types/index.js';
import {
  addInt64,
  divideInt64,
  multiplyInt64,
  remainderInt64,
  subtractInt64,
  toInt64,
} from '../../../catalog/types/int64.js';
import type { IntegerType } from '../../../catalog/types/integers.js';
import type { Int64 } from '../../../catalog/types/sql-type.js';
import { divisionByZero } from '../../../catalog/types/value-errors.js';
import type { ScalarFunction } from '../scalar-function.js';
import { alsoNamed, pure } from './define.js';

const INTEGERS: readonly IntegerType[] = [INT2, INT4, INT8];

function nonZero(divisor: Int64): Int64 {
  if (divisor === 0) throw divisionByZero();
  return divisor;
}

function arithmetic(left: IntegerType, right: IntegerType): ScalarFunction[] {
  const wider = left.sizeBytes > right.sizeBytes ? left : right;
  return [
    pure('+', [left, right], wider, (a, b) => wider.check(addInt64(a, b))),
    pure('-', [left, right], wider, (a, b) => wider.check(subtractInt64(a, b))),
    pure('*', [left, right], wider, (a, b) => wider.check(multiplyInt64(a, b))),
    pure('/', [left, right], wider, (a, b) => wider.check(divideInt64(a, nonZero(b)))),
  ];
}

function ofOneType(type: IntegerType): ScalarFunction[] {
  const negate = (a: Int64): Int64 => type.check(subtractInt64(0, a));
  return [
    ...alsoNamed(
      ['mod'],
      pure('%', [type, type], type, (a, b) => remainderInt64(a, nonZero(b))),
    ),
    ...alsoNamed(
      ['abs'],
      pure('@', [type], type, (a) => (a < 0 ? negate(a) : a)),
    ),
    pure('-', [type], type, negate),
    pure('+', [type], type, (a) => a),
  ];
}

function bitwise(type: IntegerType): ScalarFunction[] {
  const bits = type.sizeBytes * 8;
  const wrap = (value: bigint): Int64 => toInt64(BigInt.asIntN(bits, value));
  // As on the processor, a shift count wraps at the width of a register.
  const count = (places: number): bigint => BigInt(places & (Math.max(bits, 32) - 1));
  return [
    pure('&', [type, type], type, (a, b) => wrap(BigInt(a) & BigInt(b))),
    pure('|', [type, type], type, (a, b) => wrap(BigInt(a) | BigInt(b))),
    pure('#', [type, type], type, (a, b) => wrap(BigInt(a) ^ BigInt(b))),
    pure('~', [type], type, (a) => subtractInt64(-1, a)),
    pure('<<', [type, INT4], type, (a, places) => wrap(BigInt(a) << count(places))),
    pure('>>', [type, INT4], type, (a, places) => wrap(BigInt(a) >> count(places))),
  ];
}

export const INTEGER_MATH: readonly ScalarFunction[] = INTEGERS.flatMap((type) => [
  ...INTEGERS.flatMap((right) => arithmetic(type, right)),
  ...ofOneType(type),
  ...bitwise(type),
]);
