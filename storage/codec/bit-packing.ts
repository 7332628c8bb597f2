import type { ByteReader, ByteWriter } from './bytes.js';

/** Each frame has its own base and width, so an outlier widens only its neighbours. */
export const FRAME_VALUES = 128;

/** The most bits that one unaligned 32-bit load always holds. Wider values take several planes. */
export const PLANE_BITS = 24;
const PLANE_RANGE = 2 ** PLANE_BITS;

/** The bits needed for every integer from 0 to `range`. */
export function bitWidth(range: number): number {
  return range < 2 ** 32 ? 32 - Math.clz32(range) : 64 - Math.clz32(range / 2 ** 32);
}

/** Writes `values[start..end)`, integers less than 2^53 apart, as frames. */
export function packFrames(
  out: ByteWriter,
  values: Float64Array,
  start: number,
  end: number,
): void {
  for (let from = start; from < end; from += FRAME_VALUES) {
    const to = Math.min(from + FRAME_VALUES, end);
    let min = values[from];
    let max = min;
    for (let i = from + 1; i < to; i++) {
      if (values[i] < min) min = values[i];
      if (values[i] > max) max = values[i];
    }
    const width = bitWidth(max - min);
    out.signedVarint(min);
    out.uint8(width);
    for (let low = 0, scale = 1; low < width; low += PLANE_BITS, scale /= PLANE_RANGE) {
      packPlane(out, values, from, to, min, scale, Math.min(PLANE_BITS, width - low));
    }
  }
}

function packPlane(
  out: ByteWriter,
  values: Float64Array,
  from: number,
  to: number,
  base: number,
  scale: number,
  width: number,
): void {
  out.reserve(((to - from) * width + 7) >>> 3);
  const view = out.view;
  const mask = (1 << width) - 1;
  let position = out.length;
  let pending = 0;
  let pendingBits = 0;
  for (let i = from; i < to; i++) {
    pending |= (((values[i] - base) * scale) & mask) << pendingBits;
    pendingBits += width;
    view.setInt32(position, pending, true);
    position += pendingBits >>> 3;
    pending >>>= pendingBits & 24;
    pendingBits &= 7;
  }
  out.length = position + (pendingBits > 0 ? 1 : 0);
}

/** Reads one frame into `out[from..to)`. */
export function unpackFrame(input: ByteReader, out: Float64Array, from: number, to: number): void {
  const base = input.signedVarint();
  unpackPlanes(input, out, from, to, base, input.uint8());
}

function unpackPlanes(
  input: ByteReader,
  out: Float64Array,
  from: number,
  to: number,
  base: number,
  width: number,
): void {
  if (width > PLANE_BITS && width <= 2 * PLANE_BITS)
    return unpackTwoPlanes(input, out, from, to, base, width);
  const view = input.view;
  out.fill(base, from, to);
  for (let low = 0, scale = 1; low < width; low += PLANE_BITS, scale *= PLANE_RANGE) {
    const planeWidth = Math.min(PLANE_BITS, width - low);
    const mask = (1 << planeWidth) - 1;
    const position = input.position;
    let bit = 0;
    for (let i = from; i < to; i++, bit += planeWidth) {
      out[i] += ((view.getInt32(position + (bit >>> 3), true) >>> (bit & 7)) & mask) * scale;
    }
    input.position += (bit + 7) >>> 3;
  }
}

/** In one pass, since the noisy half of every double is this wide. */
function unpackTwoPlanes(
  input: ByteReader,
  out: Float64Array,
  from: number,
  to: number,
  base: number,
  width: number,
): void {
  const { view } = input;
  const highWidth = width - PLANE_BITS;
  const highMask = (1 << highWidth) - 1;
  const highAt = input.position + ((to - from) * PLANE_BITS) / 8;
  let bit = 0;
  for (
    let i = from, lowAt = input.position;
    i < to;
    i++, lowAt += PLANE_BITS / 8, bit += highWidth
  ) {
    const high = (view.getInt32(highAt + (bit >>> 3), true) >> (bit & 7)) & highMask;
    out[i] = base + (view.getInt32(lowAt, true) & (PLANE_RANGE - 1)) + high * PLANE_RANGE;
  }
  input.position = highAt + ((bit + 7) >>> 3);
}

/** Reads one frame of differences, in units of `unit`, and adds them up from `out[from - 1]`. */
export function unpackRunningSum(
  input: ByteReader,
  out: Float64Array,
  from: number,
  to: number,
  unit: number,
): void {
  const base = input.signedVarint();
  const width = input.uint8();
  if (width === 0) {
    fillSteps(out, from, to, base * unit);
  } else if (width <= PLANE_BITS) {
    sumPlane(input.view, input.position, out, from, to, base * unit, width, unit);
    input.position += ((to - from) * width + 7) >>> 3;
  } else {
    unpackPlanes(input, out, from, to, base, width);
    let sum = out[from - 1];
    for (let i = from; i < to; i++) out[i] = sum += out[i] * unit;
  }
}

function fillSteps(out: Float64Array, from: number, to: number, step: number): void {
  let value = out[from - 1];
  for (let i = from; i < to; i++) out[i] = value += step;
}

function sumPlane(
  view: DataView,
  position: number,
  out: Float64Array,
  from: number,
  to: number,
  leastStep: number,
  width: number,
  unit: number,
): void {
  const mask = (1 << width) - 1;
  let sum = out[from - 1];
  for (let i = from, bit = 0; i < to; i++, bit += width) {
    const packed = (view.getInt32(position + (bit >>> 3), true) >> (bit & 7)) & mask;
    out[i] = sum += leastStep + packed * unit;
  }
}
