import { SqlState, SydraError } from '../../../catalog/errors.js';
import { FLOAT8 } from '../../../catalog/types/index.js';
import type { ScalarFunction } from '../scalar-function.js';
import { pure } from './define.js';

const RADIANS_PER_DEGREE = 0.017453292519943295;

function withinDomain(compute: (value: number) => number): (value: number) => number {
  return (value) => {
    const result = compute(value);
    if (!Number.isNaN(result) || Number.isNaN(value)) return result;
    throw new SydraError(SqlState.numericValueOutOfRange, 'input is out of range');
  };
}

export const TRIGONOMETRY: readonly ScalarFunction[] = [
  ...(['sin', 'cos', 'tan', 'asin', 'acos', 'atan'] as const).map((name) =>
    pure(name, [FLOAT8], FLOAT8, withinDomain(Math[name])),
  ),
  pure('atan2', [FLOAT8, FLOAT8], FLOAT8, Math.atan2),
  pure('degrees', [FLOAT8], FLOAT8, (radians) => radians / RADIANS_PER_DEGREE),
  pure('radians', [FLOAT8], FLOAT8, (degrees) => degrees * RADIANS_PER_DEGREE),
];
