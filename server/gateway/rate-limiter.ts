import { GATEWAY_LIMITS } from './limits.js';

interface Bucket {
  tokens: number;
  updatedMs: number;
}

/** A token bucket for each client, which holds `max` tokens and fills in one window. */
export class RateLimiter {
  /** Those seen in this window, and those last seen in the one before. */
  private recent = new Map<string, Bucket>();
  private older = new Map<string, Bucket>();
  private windowStartMs = 0;

  constructor(
    readonly max: number,
    readonly windowMs: number,
  ) {}

  get clientCount(): number {
    return this.recent.size + this.older.size;
  }

  /** Takes a token and gives 0, or gives the time until there will be one. */
  take(address: string, nowMs: number): number {
    const { max, windowMs } = this;
    if (max === 0) return 0;
    this.forgetIdle(nowMs);
    const bucket = this.bucketOf(clientKey(address), nowMs);
    bucket.tokens = Math.min(max, bucket.tokens + ((nowMs - bucket.updatedMs) * max) / windowMs);
    bucket.updatedMs = nowMs;
    if (bucket.tokens < 1) return ((1 - bucket.tokens) * windowMs) / max;
    bucket.tokens--;
    return 0;
  }

  /** A bucket that has rested for a window is full, as a new one is, so this changes no answer. */
  forgetIdle(nowMs: number): void {
    const windows = Math.floor((nowMs - this.windowStartMs) / this.windowMs);
    if (windows === 0) return;
    this.windowStartMs += windows * this.windowMs;
    this.turnOver();
    if (windows > 1) this.older.clear();
  }

  private turnOver(): void {
    this.older = this.recent;
    this.recent = new Map();
  }

  private bucketOf(key: string, nowMs: number): Bucket {
    let bucket = this.recent.get(key);
    if (bucket !== undefined) return bucket;
    bucket = this.older.get(key) ?? { tokens: this.max, updatedMs: nowMs };
    this.older.delete(key);
    if (this.recent.size >= GATEWAY_LIMITS.rateLimitedClients / 2) this.turnOver();
    this.recent.set(key, bucket);
    return bucket;
  }
}

/** One IPv6 subscriber has a whole /64 to choose addresses from. */
function clientKey(address: string): string {
  if (!address.includes(':')) return address;
  const [head, tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const zeros = Array<string>(Math.max(8 - head.length - tail.length, 0)).fill('0');
  return [...head, ...zeros, ...tail].slice(0, 4).join(':');
}
