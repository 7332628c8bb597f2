// Fields are mostly doubles, for which PostgreSQL lacks these. In SQL they would change which
// overload an integer takes, and so what type an answer has.
import { Decimal } from '../../../catalog/types/decimal.js';
import { FLOAT8 } from '../../../catalog/types/floats.js';
import { INT4 } from '../../../catalog/types/integers.js';
import { divisionByZero } from '../../../catalog/types/value-errors.js';
import type { ScalarFunction } from '../scalar-function.js';
import { pure } from './define.js';
import { roundTo } from './numeric-math.js';

export const SYDRAQL_MATH: readonly ScalarFunction[] = [
  pure('%', [FLOAT8, FLOAT8], FLOAT8, (dividend, divisor) => {
    if (divisor === 0) throw divisionByZero();
    return dividend % divisor;
  }),
  pure('round', [FLOAT8, INT4], FLOAT8, (value, scale) =>
    roundTo(
      Decimal.parse(String(value)) ?? Decimal.fromSpecial(value),
      scale,
      'nearest',
    ).toNumber(),
  ),
];
