/** No lane is larger than this. */
const SLAB_BYTES = 1024 * 1024;

/**
 * Memory for one memtable, shared so that worker threads read it without a copy. The garbage
 * collector does not count shared memory and is in no hurry to free it, so slabs are used again.
 */
export class Arena {
  /** The bytes handed out. */
  sizeBytes = 0;
  private slabs: SharedArrayBuffer[] = [];
  private usedBytes = SLAB_BYTES;

  /** `spare` is the store's list of slabs that no memtable uses. */
  constructor(private readonly spare: SharedArrayBuffer[]) {}

  /** The contents of a new lane are whatever its last user left. */
  float64(length: number): Float64Array {
    const offset = this.allocate(length * 8);
    return new Float64Array(this.slabs[this.slabs.length - 1], offset, length);
  }

  int32(length: number): Int32Array {
    const offset = this.allocate(length * 4);
    return new Int32Array(this.slabs[this.slabs.length - 1], offset, length);
  }

  uint8(length: number): Uint8Array {
    const offset = this.allocate(length);
    return new Uint8Array(this.slabs[this.slabs.length - 1], offset, length);
  }

  /** Only once nothing can read the lanes any more. */
  release(): void {
    for (const slab of this.slabs) this.spare.push(slab);
    this.slabs = [];
  }

  private allocate(wantedBytes: number): number {
    const sizeBytes = (wantedBytes + 7) & ~7;
    if (this.usedBytes + sizeBytes > SLAB_BYTES) {
      this.slabs.push(this.spare.pop() ?? new SharedArrayBuffer(SLAB_BYTES));
      this.usedBytes = 0;
    }
    this.sizeBytes += sizeBytes;
    this.usedBytes += sizeBytes;
    return this.usedBytes - sizeBytes;
  }
}
