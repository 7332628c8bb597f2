/** The upper bounds of the buckets: from a cached dashboard query to a scan of everything. */
export const DURATION_BOUNDS_MS = [
  1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 60_000,
] as const;

/** A histogram of how long something took. */
export class Durations {
  /** For each bound, how many took longer than the one before, and at most this one. */
  readonly counts = DURATION_BOUNDS_MS.map(() => 0);
  count = 0;
  sumMs = 0;

  add(durationMs: number): void {
    this.count++;
    this.sumMs += durationMs;
    const bucket = DURATION_BOUNDS_MS.findIndex((boundMs) => durationMs <= boundMs);
    if (bucket >= 0) this.counts[bucket]++;
  }
}
