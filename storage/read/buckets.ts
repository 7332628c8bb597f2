/** The start of the bucket that holds `timeUs`. Remainders are exact, where a quotient is not. */
export function bucketStart(timeUs: number, widthUs: number, originUs = 0): number {
  const offset = ((timeUs % widthUs) - (originUs % widthUs)) % widthUs;
  return timeUs - (offset < 0 ? offset + widthUs : offset);
}
