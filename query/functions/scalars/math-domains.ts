// The arguments that roots, logarithms and powers refuse, for floats and `numeric` alike. Each
// check takes a number with the argument's sign, and lets NaN through.
import { SqlState, SydraError } from '../../../catalog/errors.js';

export function checkSquareRoot(sign: number): void {
  if (sign < 0) throw powerError('cannot take square root of a negative number');
}

export function checkLogarithm(sign: number): void {
  if (sign <= 0) {
    const message = `cannot take logarithm of ${sign === 0 ? 'zero' : 'a negative number'}`;
    throw new SydraError(SqlState.invalidArgumentForLogarithm, message);
  }
}

export function checkPower(baseSign: number, exponentSign: number, hasFraction: boolean): void {
  if (baseSign === 0 && exponentSign < 0) {
    throw powerError('zero raised to a negative power is undefined');
  }
  if (baseSign < 0 && hasFraction) {
    throw powerError('a negative number raised to a non-integer power yields a complex result');
  }
}

function powerError(message: string): SydraError {
  return new SydraError(SqlState.invalidArgumentForPowerFunction, message);
}
