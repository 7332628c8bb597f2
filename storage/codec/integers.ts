import {
  bitWidth,
  FRAME_VALUES,
  packFrames,
  unpackFrame,
  unpackRunningSum,
} from './bit-packing.js';
import type { ByteReader, ByteWriter } from './bytes.js';
import { OFFSET_LANE } from './offset-lane.js';

/** Integers this close together have second differences that a double still holds exactly. */
export const MAX_INTEGER_SPREAD = 2 ** 50;

/** How many times the sequence was differenced before it was packed. */
const Order = { values: 0, deltas: 1, deltasOfDeltas: 2 } as const;

/**
 * Writes at least one safe integer, spread over less than `MAX_INTEGER_SPREAD`, in whichever order
 * packs smallest. It works in place, and leaves `values` overwritten.
 */
export function encodeIntegers(out: ByteWriter, values: Float64Array, count: number): void {
  const order = cheapestOrder(values, count);
  const first = values[0];
  if (order === Order.values) for (let i = 1; i < count; i++) values[i] -= first;
  else difference(values, 1, count);

  const unit = commonDivisor(values, 1, count);
  if (unit !== 1) for (let i = 1; i < count; i++) values[i] /= unit;

  out.uint8(order);
  out.signedVarint(first);
  out.varint(unit);
  if (order === Order.deltasOfDeltas) {
    out.signedVarint(values[1]);
    difference(values, 2, count);
  }
  packFrames(out, values, Math.max(order, 1), count);
}

export function decodeIntegers(input: ByteReader, out: Float64Array, count: number): void {
  if (OFFSET_LANE?.read(input, count)) return OFFSET_LANE.copyTo(out);
  const order = input.uint8();
  const first = (out[0] = input.signedVarint());
  const unit = input.varint();
  if (order === Order.deltasOfDeltas) out[1] = input.signedVarint() * unit;

  for (let from = Math.max(order, 1); from < count; from += FRAME_VALUES) {
    const to = Math.min(from + FRAME_VALUES, count);
    if (order === Order.values) unpackFrame(input, out, from, to);
    else unpackRunningSum(input, out, from, to, unit);
  }

  if (order === Order.values) for (let i = 1; i < count; i++) out[i] = first + out[i] * unit;
  if (order === Order.deltasOfDeltas) for (let i = 1; i < count; i++) out[i] += out[i - 1];
}

/** The step between the values that `decodeIntegers` would give, if it is the same throughout; else NaN. */
export function readEvenStep(input: ByteReader, count: number): number {
  if (input.uint8() !== Order.deltas) return NaN;
  input.signedVarint();
  const unit = input.varint();
  let step = NaN;
  for (let from = 1; from < count; from += FRAME_VALUES) {
    const base = input.signedVarint();
    if (input.uint8() !== 0 || (from > 1 && base !== step)) return NaN;
    step = base;
  }
  return step * unit;
}

function difference(values: Float64Array, start: number, end: number): void {
  for (let i = end - 1; i >= start; i--) values[i] -= values[i - 1];
}

/** Finds, say, that times in microseconds are all whole milliseconds apart. */
function commonDivisor(values: Float64Array, start: number, end: number): number {
  let divisor = 0;
  for (let i = start; i < end && divisor !== 1; i++) {
    let rest = Math.abs(values[i]);
    if (rest === divisor) continue;
    while (rest !== 0) {
      const next = divisor % rest;
      divisor = rest;
      rest = next;
    }
  }
  return divisor || 1;
}

/** Judges by every fourth frame, which costs a quarter as much and seldom chooses worse. */
function cheapestOrder(values: Float64Array, count: number): number {
  let [valueBits, deltaBits, secondBits] = [0, 0, 0];
  for (let from = 2; from < count; from += 4 * FRAME_VALUES) {
    const to = Math.min(from + FRAME_VALUES, count);
    let lastDelta = values[from - 1] - values[from - 2];
    let [minValue, maxValue] = [values[from - 1], values[from - 1]];
    let [minDelta, maxDelta] = [lastDelta, lastDelta];
    let [minSecond, maxSecond] = [Infinity, -Infinity];
    for (let i = from; i < to; i++) {
      const value = values[i];
      const delta = value - values[i - 1];
      const second = delta - lastDelta;
      lastDelta = delta;
      if (value < minValue) minValue = value;
      if (value > maxValue) maxValue = value;
      if (delta < minDelta) minDelta = delta;
      if (delta > maxDelta) maxDelta = delta;
      if (second < minSecond) minSecond = second;
      if (second > maxSecond) maxSecond = second;
    }
    valueBits += bitWidth(maxValue - minValue);
    deltaBits += bitWidth(maxDelta - minDelta);
    secondBits += bitWidth(maxSecond - minSecond);
  }
  if (deltaBits <= Math.min(valueBits, secondBits)) return Order.deltas;
  return valueBits <= secondBits ? Order.values : Order.deltasOfDeltas;
}
