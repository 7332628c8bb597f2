/** Splits a double into two halves whose products are exact (Dekker). */
const SPLITTER = 2 ** 27 + 1;
/** The last power of ten that a double holds exactly. */
const MAX_PLACES = 22;
export const POWERS_OF_TEN = Float64Array.from({ length: MAX_PLACES + 1 }, (_, n) =>
  Number(`1e${n}`),
);
/** Far more than the error of the correction below, relative to it and to the last place. */
const MARGIN = 2 ** -30;

/** What `a * b` lacks of the exact product. */
function productError(a: number, b: number): number {
  const aHigh = a * SPLITTER - (a * SPLITTER - a);
  const bHigh = b * SPLITTER - (b * SPLITTER - b);
  return (
    aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh)
  );
}

/**
 * The double nearest to the digits of `head`, then the `tailDigits` (at most 4) of `tail`, with a point
 * before the last `places`. `head` has at most 15. It is NaN in the rare case that twice a double's
 * precision can't tell which is nearest.
 */
export function nearestDouble(
  head: number,
  tail: number,
  tailDigits: number,
  places: number,
): number {
  if (places > MAX_PLACES) return NaN;
  const shift = POWERS_OF_TEN[tailDigits];
  const scale = POWERS_OF_TEN[places];
  // All of the digits are exactly `high + low`.
  const high = head * shift;
  const low = productError(head, shift) + tail;
  const quotient = (high + low) / scale;
  const correction = (high - quotient * scale + low - productError(quotient, scale)) / scale;
  const nearest = quotient + correction * (1 + MARGIN);
  return nearest === quotient + correction * (1 - MARGIN) ? nearest : NaN;
}
