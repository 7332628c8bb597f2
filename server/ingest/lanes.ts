const SLAB_BYTES = 64 * 1024;

/**
 * Cuts small typed arrays from shared slabs. One with memory of its own costs ten times as much to
 * make, and a batch of Prometheus' fills a few rows each of hundreds of tables.
 */
export class Lanes {
  private slab: ArrayBuffer | undefined;
  private usedBytes = SLAB_BYTES;

  float64(length: number): Float64Array {
    const slab = this.slabFor(length * 8);
    return slab
      ? new Float64Array(slab, this.usedBytes - length * 8, length)
      : new Float64Array(length);
  }

  /** `length` is even, which keeps the next array aligned. */
  int32(length: number): Int32Array {
    const slab = this.slabFor(length * 4);
    return slab
      ? new Int32Array(slab, this.usedBytes - length * 4, length)
      : new Int32Array(length);
  }

  private slabFor(sizeBytes: number): ArrayBuffer | undefined {
    if (sizeBytes > SLAB_BYTES / 8) return undefined;
    if ((this.usedBytes += sizeBytes) > SLAB_BYTES) {
      this.slab = new ArrayBuffer(SLAB_BYTES);
      this.usedBytes = sizeBytes;
    }
    return this.slab;
  }
}
