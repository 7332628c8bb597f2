// Decimal text for binary floats, digit for digit as PostgreSQL writes it.

/** C's `rint`: halves go to the even neighbour. */
export function roundHalfEven(value: number): number {
  const rounded = Math.round(value);
  if (rounded - value !== 0.5 || rounded % 2 === 0) return rounded;
  return rounded - 1;
}

/** `toExponential`, but with exact halves going to the even digit, as in C. */
export function toSignificantDigits(value: number, digits: number): string {
  const longer = value.toExponential(digits);
  if (!/[02468]\.?5e/.test(longer)) return value.toExponential(digits - 1);
  const isExactHalf = value.toExponential(100).replace(/0*e/, 'e') === longer;
  return isExactHalf ? longer.replace(/\.?5e/, 'e') : value.toExponential(digits - 1);
}

/**
 * Whether `text` lies exactly halfway between `value` and the next float. It would read back
 * correctly, but PostgreSQL does not rely on that and writes more digits.
 */
function isMidpoint(text: string, value: number, narrow: (value: number) => number): boolean {
  const [mantissa, exponent] = text.split('e');
  const [whole, fraction = ''] = mantissa.split('.');
  const zeros = Number(exponent) - fraction.length;
  if (zeros < 0 || !Number.isInteger(value)) return false;
  const mirrored = 2n * BigInt(whole + fraction + '0'.repeat(zeros)) - BigInt(value);
  const neighbour = narrow(Number(mirrored));
  return neighbour !== value && Number.isFinite(neighbour) && BigInt(neighbour) === mirrored;
}

function shortest(value: number, fromDigits: number, narrow: (value: number) => number): string {
  for (let digits = fromDigits; ; digits++) {
    const text = toSignificantDigits(value, digits);
    if (narrow(Number(text)) === value && !isMidpoint(text, value, narrow)) return text;
  }
}

/** Exponents have at least two digits. */
function padExponent(text: string): string {
  const sign = text.at(-2);
  return sign === '+' || sign === '-' ? `${text.slice(0, -1)}0${text.slice(-1)}` : text;
}

function formatZeroOrSpecial(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

export function formatFloat8(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e-4 && size < 1e15) return String(value);
  if (size === 0 || !Number.isFinite(size)) return formatZeroOrSpecial(value);
  const text = value.toExponential();
  if (size <= Number.MAX_SAFE_INTEGER || !isMidpoint(text, value, Number)) return padExponent(text);
  return padExponent(shortest(value, 1, Number));
}

export function formatFloat4(value: number): string {
  if (value === 0 || !Number.isFinite(value)) return formatZeroOrSpecial(value);
  const text = shortest(value, 1, Math.fround);
  const size = Math.abs(Number(text));
  return size >= 1e-4 && size < 1e6 ? String(Number(text)) : padExponent(text);
}
