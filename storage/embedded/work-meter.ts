import type { WorkStatistics } from '../store.js';

/** Keeps count of one kind of background work. */
export class WorkMeter {
  private readonly totals = { count: 0, failures: 0, elapsedMs: 0, writtenBytes: 0 };

  get statistics(): WorkStatistics {
    return { ...this.totals };
  }

  /** `work` gives the files that it wrote. */
  async measure<T extends readonly { sizeBytes: number }[]>(work: () => Promise<T>): Promise<T> {
    const startedMs = performance.now();
    try {
      const written = await work();
      this.totals.count++;
      for (const { sizeBytes } of written) this.totals.writtenBytes += sizeBytes;
      return written;
    } catch (error) {
      this.totals.failures++;
      throw error;
    } finally {
      this.totals.elapsedMs += performance.now() - startedMs;
    }
  }
}
