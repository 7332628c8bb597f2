// `Math.exp`, `Math.log` and `**` are often one bit off where the C library is right: V8 gives
// 1.414213562373095 for `0.5 ** -0.5`. These carry about 70 bits, as a sum of two doubles, and so
// round as PostgreSQL's do in all but rare cases.

type Pair = readonly [high: number, low: number];

/** `exp` is reduced to a power of two, one of this many steps to the next, and a small rest. */
const STEPS = 256;
const FIXED_BITS = 128n;
const FIXED_ONE = 1n << FIXED_BITS;
const MIN_NORMAL = 2.2250738585072014e-308;

/** Splits a fixed-point number, leaving `highBits` bits after the point in the first part. */
function toPair(fixed: bigint, highBits: bigint): Pair {
  const high = (fixed >> (FIXED_BITS - highBits)) << (FIXED_BITS - highBits);
  return [Number(high) / Number(FIXED_ONE), Number(fixed - high) / Number(FIXED_ONE)];
}

function fixedLn2(): bigint {
  let sum = 0n;
  for (let n = 1n; n < FIXED_BITS; n++) sum += (FIXED_ONE >> n) / n;
  return sum;
}

function fixedExp(x: bigint): bigint {
  let sum = 0n;
  for (let n = 1n, term = FIXED_ONE; term > 0n; term = ((term * x) >> FIXED_BITS) / n++)
    sum += term;
  return sum;
}

const FIXED_STEP = fixedLn2() / BigInt(STEPS);
/** The high part is short enough that its product with any count of steps is exact. */
const [STEP_HIGH, STEP_LOW] = toPair(FIXED_STEP, 40n);
const STEP_POWERS = Array.from({ length: STEPS }, (_, step) =>
  toPair(fixedExp(FIXED_STEP * BigInt(step)), 52n),
);

/** What rounding drops from `a + b`. */
function sumError(a: number, b: number): number {
  const sum = a + b;
  const partOfB = sum - a;
  return a - (sum - partOfB) + (b - partOfB);
}

function upperHalf(value: number): number {
  const spread = value * 0x800_0001;
  return spread - (spread - value);
}

/** What rounding drops from `a * b` (Dekker's method). */
function productError(a: number, b: number): number {
  const aHigh = upperHalf(a);
  const bHigh = upperHalf(b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** In two steps, as `2 ** 1024` is not a double. */
function scale(value: number, twos: number): number {
  return value * 2 ** (twos >> 1) * 2 ** (twos - (twos >> 1));
}

/** `e ** (x + xLow)` as `(high + low) * 2 ** twos`. */
function wideExp(x: number, xLow: number): { high: number; low: number; twos: number } {
  const steps = Math.round(x / STEP_HIGH);
  const restHigh = x - steps * STEP_HIGH;
  const restLow = xLow - steps * STEP_LOW;
  const rest = restHigh + restLow;
  const curve =
    rest * rest * (1 / 2 + rest * (1 / 6 + rest * (1 / 24 + rest * (1 / 120 + rest / 720))));
  const tail = sumError(restHigh, restLow) + curve;
  const [power, powerLow] = STEP_POWERS[steps & (STEPS - 1)];
  const linear = power * rest;
  const low =
    sumError(power, linear) +
    productError(power, rest) +
    powerLow * (1 + rest + tail) +
    power * tail;
  return { high: power + linear, low, twos: Math.floor(steps / STEPS) };
}

/** What `Math.log(value)`, given as `rough`, lacks: one step of Newton's method. */
function lnError(value: number, rough: number): number {
  const fromOne = value - 1;
  if (Math.abs(fromOne) < 1e-9) return fromOne - rough - fromOne * fromOne * (1 / 2 - fromOne / 3);
  const { high, low, twos } = wideExp(rough, 0);
  return (scale(value, -twos) - high - low) / (high + low);
}

function isNormal(value: number): boolean {
  return Math.abs(value) >= MIN_NORMAL && Number.isFinite(value);
}

function roundedExp(x: number, xLow: number): number {
  const { high, low, twos } = wideExp(x, xLow);
  return scale(high + low, twos);
}

export function exp(value: number): number {
  const rough = Math.exp(value);
  return isNormal(rough) ? roundedExp(value, 0) : rough;
}

export function ln(value: number): number {
  const rough = Math.log(value);
  return isNormal(rough) ? rough + lnError(value, rough) : rough;
}

export function pow(base: number, exponent: number): number {
  if (exponent === 2) return base * base;
  const rough = base ** exponent;
  const size = Math.abs(base);
  const logarithm = Math.log(size);
  if (!isNormal(rough) || !isNormal(logarithm)) return rough;
  const low = productError(logarithm, exponent) + lnError(size, logarithm) * exponent;
  return Math.sign(rough) * roundedExp(logarithm * exponent, low);
}
