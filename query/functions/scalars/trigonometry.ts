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

// The functions in degrees scale their results so that those for 30, 45 and 60 degrees are exact.
const sinOf = (degrees: number): number => Math.sin(degrees * RADIANS_PER_DEGREE);
const versineOf = (degrees: number): number => 1 - Math.cos(degrees * RADIANS_PER_DEGREE);

/** For 0 to 90 degrees. */
function firstQuadrantSine(degrees: number): number {
  if (degrees <= 30) return sinOf(degrees) / sinOf(30) / 2;
  return 1 - versineOf(90 - degrees) / versineOf(60) / 2;
}

function firstQuadrantCosine(degrees: number): number {
  if (degrees <= 60) return 1 - versineOf(degrees) / versineOf(60) / 2;
  return firstQuadrantSine(90 - degrees);
}

function sind(degrees: number): number {
  const angle = degrees % 360;
  if (angle < 0) return -sind(-angle);
  if (angle > 180) return -sind(360 - angle);
  return firstQuadrantSine(angle > 90 ? 180 - angle : angle);
}

function cosd(degrees: number): number {
  const angle = Math.abs(degrees % 360);
  if (angle > 180) return cosd(360 - angle);
  return angle > 90 ? -firstQuadrantCosine(180 - angle) : firstQuadrantCosine(angle);
}

function asind(sine: number): number {
  if (sine < 0) return -asind(-sine);
  if (sine <= 0.5) return (Math.asin(sine) / Math.asin(0.5)) * 30;
  return 90 - (Math.acos(sine) / Math.acos(0.5)) * 60;
}

function acosd(cosine: number): number {
  return cosine > 0.5 ? (Math.acos(cosine) / Math.acos(0.5)) * 60 : 90 - asind(cosine);
}

const inDegrees = (radians: number): number => (radians / Math.atan(1)) * 45;

const UNARY = Object.entries<(value: number) => number>({
  cot: (radians) => 1 / Math.tan(radians),
  sind,
  cosd,
  tand: (degrees) => sind(degrees) / cosd(degrees) / (sind(45) / cosd(45)) + 0,
  cotd: (degrees) => cosd(degrees) / sind(degrees) / (cosd(45) / sind(45)) + 0,
  asind,
  acosd,
  atand: (tangent) => inDegrees(Math.atan(tangent)),
});

export const TRIGONOMETRY: readonly ScalarFunction[] = [
  ...(['sin', 'cos', 'tan', 'asin', 'acos', 'atan'] as const).flatMap((name) =>
    [name, `${name}h` as const].map((each) =>
      pure(
        each,
        [FLOAT8],
        FLOAT8,
        withinDomain((value) => Math[each](value)),
      ),
    ),
  ),
  ...UNARY.map(([name, compute]) => pure(name, [FLOAT8], FLOAT8, withinDomain(compute))),
  pure('atan2d', [FLOAT8, FLOAT8], FLOAT8, (y, x) => inDegrees(Math.atan2(y, x))),
  pure('atan2', [FLOAT8, FLOAT8], FLOAT8, Math.atan2),
  pure('degrees', [FLOAT8], FLOAT8, (radians) => radians / RADIANS_PER_DEGREE),
  pure('radians', [FLOAT8], FLOAT8, (degrees) => degrees * RADIANS_PER_DEGREE),
];
