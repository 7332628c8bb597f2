import { FRAME_VALUES, PLANE_BITS } from './bit-packing.js';
import type { ByteReader } from './bytes.js';
import { loadOffsetKernels, type OffsetKernels } from './offset-kernels.js';

/** Fewer values than this are read sooner than they are copied to the kernels. */
const MIN_VALUES = 32;
export const MAX_LANE_VALUES = 4096;

/** Addresses in the kernels' memory, with room after each part for a loop to overrun it. */
const [SUMMARY, PACKED, OFFSETS, DOUBLES] = [0, 64, 16_384, 49_152];

/**
 * A lane of integers, decoded by vector instructions as `first + offset * unit` with offsets of 32
 * bits. An aggregate can total them in that form, and never make a double of each.
 */
export class OffsetLane {
  /** No value is further from 0 than this. */
  magnitude = 0;
  private first = 0;
  private unit = 1;
  private count = 0;

  private readonly packed: Uint8Array;
  private readonly offsets: Int32Array;
  private readonly summary: Float64Array;
  /** Of each frame: where its bits start in the input, their width, and its base. */
  private readonly frames = new Int32Array((3 * MAX_LANE_VALUES) / FRAME_VALUES);

  constructor(private readonly kernels: OffsetKernels) {
    const { buffer } = kernels.memory;
    this.packed = new Uint8Array(buffer, PACKED);
    this.offsets = new Int32Array(buffer, OFFSETS, MAX_LANE_VALUES);
    this.summary = new Float64Array(buffer, SUMMARY, 3);
  }

  /**
   * Reads what `encodeIntegers` wrote of `count` values, as far as the frame that holds the last
   * of the first `wanted`. If an offset might not fit, it leaves the input as it was and says no.
   */
  read(input: ByteReader, count: number, wanted = count): boolean {
    if (count < MIN_VALUES || count > MAX_LANE_VALUES) return false;
    const { frames, offsets, kernels } = this;
    const start = input.position;
    const order = input.uint8();
    const first = input.signedVarint();
    const unit = input.varint();
    const headCount = Math.max(order, 1);
    const second = headCount === 2 ? input.signedVarint() : 0;

    let reach = Math.abs(second);
    let end = headCount;
    for (let frame = 0; end < wanted && reach < 2 ** 31; frame += 3) {
      const length = Math.min(FRAME_VALUES, count - end);
      const base = input.signedVarint();
      const width = input.uint8();
      const size = width > PLANE_BITS ? Infinity : Math.abs(base) + (1 << width) - 1;
      reach = order === 0 ? Math.max(reach, size) : reach + size * length;
      frames[frame] = input.position - start;
      frames[frame + 1] = width;
      frames[frame + 2] = base;
      input.position += (length * width + 7) >>> 3;
      end += length;
    }
    if (order === 2) reach *= end;
    if (reach >= 2 ** 31) {
      input.position = start;
      return false;
    }

    const { buffer, byteOffset } = input.bytes;
    this.packed.set(new Uint8Array(buffer, byteOffset + start, input.position - start));
    offsets[0] = 0;
    offsets[1] = second;
    for (let from = headCount, frame = 0; from < end; from += FRAME_VALUES, frame += 3) {
      kernels.unpack(
        PACKED + frames[frame],
        frames[frame + 1],
        frames[frame + 2],
        OFFSETS + 4 * from,
        OFFSETS + 4 * Math.min(from + FRAME_VALUES, end),
      );
    }
    for (let pass = 0; pass < order; pass++) kernels.accumulate(OFFSETS, OFFSETS + 4 * end);
    this.first = first;
    this.unit = unit;
    this.count = end;
    this.magnitude = Math.abs(first) + reach * unit;
    return true;
  }

  copyTo(out: Float64Array): void {
    const { kernels, count } = this;
    kernels.widen(OFFSETS, OFFSETS + 4 * count, this.first, this.unit, DOUBLES);
    out.set(new Float64Array(this.packed.buffer, DOUBLES, count));
  }

  /** Adds the values from `start` to `end`, each divided by `scale`, one by one. */
  addTo(sum: number, start: number, end: number, scale: number): number {
    const { first, unit, offsets } = this;
    for (let i = start; i < end; i++) sum += (first + offsets[i] * unit) / scale;
    return sum;
  }

  /** Works out `sum`, `min` and `max` of the values from `start` to `end`, at least one. */
  summarize(start: number, end: number): void {
    this.kernels.summarize(OFFSETS + 4 * start, OFFSETS + 4 * end, SUMMARY);
  }

  /** Exact where `count` times `magnitude` is. */
  sum(count: number): number {
    return count * this.first + this.summary[0] * this.unit;
  }

  get min(): number {
    return this.first + this.summary[1] * this.unit;
  }

  get max(): number {
    return this.first + this.summary[2] * this.unit;
  }
}

const KERNELS = loadOffsetKernels();

/** The thread's one lane. It is scratch space: what was read lasts until the next `read`. */
export const OFFSET_LANE = KERNELS && new OffsetLane(KERNELS);
