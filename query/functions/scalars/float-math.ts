import { roundHalfEven } from '../../../catalog/types/float-text.js';
import { floatOverflow, floatUnderflow } from '../../../catalog/types/floats.js';
import { FLOAT4, FLOAT8 } from '../../../catalog/types/index.js';
import type { SqlType } from '../../../catalog/types/sql-type.js';
import { divisionByZero } from '../../../catalog/types/value-errors.js';
import type { ScalarFunction } from '../scalar-function.js';
import { alsoNamed, pure } from './define.js';
import { exp, ln, pow } from './float-powers.js';
import { checkLogarithm, checkPower, checkSquareRoot } from './math-domains.js';

/** Finite operands must give a finite result. */
function noOverflow(result: number, a: number, b: number): number {
  if (Number.isFinite(result) || !Number.isFinite(a) || !Number.isFinite(b)) return result;
  throw floatOverflow();
}

/** For operations that are exactly zero only if an operand is zero or infinite. */
function inRange(result: number, a: number, b: number): number {
  if (result !== 0) return noOverflow(result, a, b);
  if (a !== 0 && b !== 0 && Number.isFinite(a) && Number.isFinite(b)) throw floatUnderflow();
  return result;
}

function arithmetic(left: SqlType<number>, right: SqlType<number>): ScalarFunction[] {
  const type = left === FLOAT4 && right === FLOAT4 ? FLOAT4 : FLOAT8;
  const narrow = type === FLOAT4 ? Math.fround : (value: number): number => value;
  return [
    pure('+', [left, right], type, (a, b) => noOverflow(narrow(a + b), a, b)),
    pure('-', [left, right], type, (a, b) => noOverflow(narrow(a - b), a, b)),
    pure('*', [left, right], type, (a, b) => inRange(narrow(a * b), a, b)),
    pure('/', [left, right], type, (a, b) => {
      if (b === 0 && !Number.isNaN(a)) throw divisionByZero();
      return inRange(narrow(a / b), a, b);
    }),
  ];
}

export function floatPower(base: number, exponent: number): number {
  // C defines these as 1, where JavaScript gives NaN.
  if (base === 1 || (base === -1 && Math.abs(exponent) === Infinity)) return 1;
  checkPower(base, exponent, Number.isFinite(exponent) && !Number.isInteger(exponent));
  return inRange(pow(base, exponent), base, exponent);
}

function squareRoot(value: number): number {
  checkSquareRoot(value);
  return Math.sqrt(value);
}

function logarithm(compute: (value: number) => number): (value: number) => number {
  return (value) => {
    checkLogarithm(value);
    return compute(value);
  };
}

const UNARY: readonly (readonly [names: string, compute: (value: number) => number])[] = [
  ['ceil ceiling', Math.ceil],
  ['floor', Math.floor],
  ['round', roundHalfEven],
  ['trunc', Math.trunc],
  ['sign', (value) => Math.sign(value) || 0],
  ['sqrt |/', squareRoot],
  ['cbrt ||/', Math.cbrt],
  ['exp', (value) => inRange(exp(value), value, 1)],
  ['ln', logarithm(ln)],
  ['log log10', logarithm(Math.log10)],
];

export const FLOAT_MATH: readonly ScalarFunction[] = [
  ...[FLOAT4, FLOAT8].flatMap((type) => [
    ...arithmetic(type, FLOAT4),
    ...arithmetic(type, FLOAT8),
    ...alsoNamed(['abs'], pure('@', [type], type, Math.abs)),
    pure('-', [type], type, (value) => -value),
    pure('+', [type], type, (value) => value),
  ]),
  ...UNARY.flatMap(([names, compute]) =>
    names.split(' ').map((name) => pure(name, [FLOAT8], FLOAT8, compute)),
  ),
  ...alsoNamed(['pow', 'power'], pure('^', [FLOAT8, FLOAT8], FLOAT8, floatPower)),
  pure('pi', [], FLOAT8, () => Math.PI),
  { ...pure('random', [], FLOAT8, Math.random), volatile: true },
];
