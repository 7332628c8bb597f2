import {
  Decimal,
  MAX_SCALE,
  MAX_WHOLE_DIGITS,
  type Rounding,
} from '../../../catalog/types/decimal.js';
import { INT4, NUMERIC } from '../../../catalog/types/index.js';
import type { ScalarFunction } from '../scalar-function.js';
import { pure } from './define.js';
import { exponential, logarithm, naturalLogarithm, raise, squareRoot } from './numeric-powers.js';

const TEN = Decimal.fromInteger(10);

export function roundTo(value: Decimal, scale: number, rounding: Rounding): Decimal {
  return value.round(Math.max(-MAX_WHOLE_DIGITS - 1, Math.min(scale, MAX_SCALE)), rounding);
}

const UNARY: readonly (readonly [names: string, compute: (value: Decimal) => Decimal])[] = [
  ['+', (value) => value],
  ['-', (value) => value.negate()],
  ['@ abs', (value) => value.abs()],
  ['ceil ceiling', (value) => value.round(0, 'up')],
  ['floor', (value) => value.round(0, 'down')],
  ['round', (value) => value.round(0)],
  ['trunc', (value) => value.round(0, 'towardZero')],
  ['sign', (value) => (value.isNaN() ? value : Decimal.fromInteger(value.sign()))],
  ['trim_scale', (value) => value.trimScale()],
  ['sqrt', squareRoot],
  ['exp', exponential],
  ['ln', naturalLogarithm],
  ['log log10', (value) => logarithm(TEN, value)],
];

const BINARY: readonly (readonly [names: string, compute: (a: Decimal, b: Decimal) => Decimal])[] =
  [
    ['+', (a, b) => a.add(b)],
    ['-', (a, b) => a.subtract(b)],
    ['*', (a, b) => a.multiply(b)],
    ['/', (a, b) => a.divide(b)],
    ['% mod', (a, b) => a.remainder(b)],
    ['div', (a, b) => a.divide(b, 0, 'towardZero')],
    ['^ pow power', raise],
    ['log', logarithm],
  ];

export const NUMERIC_MATH: readonly ScalarFunction[] = [
  ...UNARY.flatMap(([names, compute]) =>
    names.split(' ').map((name) => pure(name, [NUMERIC], NUMERIC, compute)),
  ),
  ...BINARY.flatMap(([names, compute]) =>
    names.split(' ').map((name) => pure(name, [NUMERIC, NUMERIC], NUMERIC, compute)),
  ),
  pure('scale', [NUMERIC], INT4, (value) => (value.isFinite() ? value.scale : null)),
  pure('min_scale', [NUMERIC], INT4, (value) =>
    value.isFinite() ? value.trimScale().scale : null,
  ),
  pure('round', [NUMERIC, INT4], NUMERIC, (value, scale) => roundTo(value, scale, 'nearest')),
  pure('trunc', [NUMERIC, INT4], NUMERIC, (value, scale) => roundTo(value, scale, 'towardZero')),
];
