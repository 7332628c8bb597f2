import type { TimeFigures } from '../../catalog/system/statement-figures.js';

/** Eight buckets to each doubling put a percentile at most 9% too high. */
const BUCKETS_PER_DOUBLING = 8;
/** From a microsecond to over an hour. */
const BUCKET_COUNT = 32 * BUCKETS_PER_DOUBLING;

/** The figures of any number of durations, in at most a kilobyte. */
export class TimeSummary implements TimeFigures {
  count = 0;
  totalMs = 0;
  minMs = 0;
  maxMs = 0;
  meanMs = 0;
  /** Welford's sum of squared deviations. */
  private squares = 0;
  /** Made at the second duration, since many statements run only once. */
  private buckets: Uint32Array | undefined;

  add(durationMs: number): void {
    if (this.count > 0) {
      if (this.buckets === undefined)
        (this.buckets = new Uint32Array(BUCKET_COUNT))[bucketOf(this.maxMs)] = 1;
      this.buckets[bucketOf(durationMs)]++;
    }
    if (this.count++ === 0 || durationMs < this.minMs) this.minMs = durationMs;
    if (durationMs > this.maxMs) this.maxMs = durationMs;
    this.totalMs += durationMs;
    const deviation = durationMs - this.meanMs;
    this.meanMs += deviation / this.count;
    this.squares += deviation * (durationMs - this.meanMs);
  }

  get stddevMs(): number {
    return this.count === 0 ? 0 : Math.sqrt(this.squares / this.count);
  }

  get p99Ms(): number {
    const { buckets } = this;
    if (buckets === undefined) return this.maxMs;
    let [bucket, slower] = [BUCKET_COUNT - 1, Math.floor(this.count / 100)];
    while (bucket > 0 && (slower -= buckets[bucket]) >= 0) bucket--;
    if (bucket === BUCKET_COUNT - 1) return this.maxMs;
    return Math.min(this.maxMs, 2 ** (bucket / BUCKETS_PER_DOUBLING) / 1000);
  }
}

function bucketOf(durationMs: number): number {
  const bucket = Math.ceil(Math.log2(durationMs * 1000) * BUCKETS_PER_DOUBLING);
  return Math.max(0, Math.min(BUCKET_COUNT - 1, bucket));
}
