import type { ByteReader, ByteWriter } from './bytes.js';
import { decodeIntegers, encodeIntegers, MAX_INTEGER_SPREAD } from './integers.js';

/** A lane starts with its count of decimal places, or with this if its values are not decimals. */
const SPLIT_FORM = 255;

/** Powers of ten that are exact as doubles, so that dividing by one rounds as parsing does. */
const POWERS_OF_TEN = Float64Array.from({ length: 19 }, (_, places) => Number(`1e${places}`));

/** Encodes and decodes lanes of doubles without losing a bit. It owns the scratch space. */
export class NumberCodec {
  private scratch = new Float64Array(0);

  /** Writes `values[0..count)`, at least one, and leaves them as they are. */
  encode(out: ByteWriter, values: Float64Array, count: number): void {
    const scratch = this.scratchFor(count);
    const places = scaleToIntegers(values, count, scratch);
    out.uint8(places);
    if (places !== SPLIT_FORM) return encodeIntegers(out, scratch, count);

    // Sign, exponent and leading digits change slowly, and pack well apart from the noisy rest.
    const words = new Uint32Array(values.buffer, values.byteOffset, count * 2);
    for (let half = 0; half < 2; half++) {
      for (let i = 0; i < count; i++) scratch[i] = words[2 * i + half];
      encodeIntegers(out, scratch, count);
    }
  }

  decode(input: ByteReader, out: Float64Array, count: number): void {
    const scale = readScale(input);
    if (scale !== null) {
      decodeIntegers(input, out, count);
      if (scale > 1) for (let i = 0; i < count; i++) out[i] /= scale;
      return;
    }
    const scratch = this.scratchFor(count);
    const words = new Uint32Array(out.buffer, out.byteOffset, count * 2);
    for (let half = 0; half < 2; half++) {
      decodeIntegers(input, scratch, count);
      for (let i = 0; i < count; i++) words[2 * i + half] = scratch[i];
    }
  }

  private scratchFor(count: number): Float64Array {
    if (this.scratch.length < count) this.scratch = new Float64Array(count);
    return this.scratch;
  }
}

/** Reads what a lane's integers are to be divided by, or `null` if its values are not decimals. */
export function readScale(input: ByteReader): number | null {
  const places = input.uint8();
  return places === SPLIT_FORM ? null : POWERS_OF_TEN[places];
}

/** Fills `out` with the values times ten to the least power that makes them all integers. */
function scaleToIntegers(values: Float64Array, count: number, out: Float64Array): number {
  for (let places = 0; places < POWERS_OF_TEN.length; places++) {
    const scale = POWERS_OF_TEN[places];
    let min = Infinity;
    let max = -Infinity;
    let i = 0;
    for (; i < count; i++) {
      const value = values[i];
      const scaled = places === 0 ? Math.floor(value) : Math.floor(value * scale + 0.5);
      if ((places === 0 ? scaled : scaled / scale) !== value) break;
      if (value === 0 && 1 / value < 0) return SPLIT_FORM;
      if (scaled < min) min = scaled;
      if (scaled > max) max = scaled;
      out[i] = scaled;
    }
    if (i < count) continue;
    const fits = Math.max(-min, max) <= Number.MAX_SAFE_INTEGER && max - min < MAX_INTEGER_SPREAD;
    return fits ? places : SPLIT_FORM;
  }
  return SPLIT_FORM;
}
