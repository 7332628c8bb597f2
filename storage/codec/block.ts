import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Column, ColumnBuffer } from '../column.js';
import { ByteReader, ByteWriter } from './bytes.js';
import { readEvenStep } from './integers.js';
import { NumberCodec, readScale } from './numbers.js';
import { OFFSET_LANE } from './offset-lane.js';
import type { PackedColumn } from './packed-column.js';

const Flag = {
  nulls: 1,
  remainders: 2,
  dictionary: 4,
  deflated: 8,
  integerStatistics: 16,
} as const;

/** A shorter dictionary gains less than it costs to inflate. */
const DEFLATE_FROM_BYTES = 256;

/** Of the `values` lane, NULLs aside. NaN counts as the greatest value, as it does in SQL. */
export interface BlockStatistics {
  readonly count: number;
  readonly min: number;
  readonly max: number;
  readonly sum: number;
  /** Whether remainders make `min`, `max` and `sum` only the nearest doubles. */
  readonly approximate: boolean;
}

/** Turns one column of one row group into bytes and back. `docs/storage-format.md` has the layout. */
export class BlockCodec {
  private readonly numbers = new NumberCodec();

  /** Writes a column with at least one value that is not NULL, and leaves it overwritten. */
  encode(out: ByteWriter, column: ColumnBuffer): void {
    const { values, nulls, remainders, dictionary, length: rowCount } = column;
    const count = nulls === null ? rowCount : dropNulls(values, nulls, rowCount);
    if (nulls !== null && remainders !== null) dropNulls(remainders, nulls, rowCount);

    const { min, max, sum } = summarize(values, count);
    const integral = [min, max, sum].every((each) => isPlainInteger(each));
    const words = dictionary && encodeDictionary(dictionary);
    const deflated = words !== null && words.length >= DEFLATE_FROM_BYTES;
    out.uint8(
      (count < rowCount ? Flag.nulls : 0) |
        (remainders !== null ? Flag.remainders : 0) |
        (words !== null ? Flag.dictionary : 0) |
        (deflated ? Flag.deflated : 0) |
        (integral ? Flag.integerStatistics : 0),
    );
    out.varint(count);
    for (const figure of [min, max, sum]) {
      if (integral) out.signedVarint(figure);
      else out.float64(figure);
    }

    if (nulls !== null && count < rowCount) writeBitmap(out, nulls, rowCount);
    this.numbers.encode(out, values, count);
    if (remainders !== null) this.numbers.encode(out, remainders, count);
    if (words !== null) {
      const stored = deflated ? deflateRawSync(words, { level: 1 }) : words;
      out.varint(stored.length);
      out.raw(stored);
    }
  }

  /** Decodes into `values`, which the column that it returns then uses. */
  decode(input: ByteReader, rowCount: number, values: Float64Array): Column {
    const flags = input.bytes[input.position];
    const { count } = readStatistics(input);
    const nulls = (flags & Flag.nulls) === 0 ? null : readBitmap(input, rowCount);
    const remainders = (flags & Flag.remainders) === 0 ? null : new Float64Array(rowCount);
    this.decodeLane(input, values, count, nulls);
    if (remainders !== null) this.decodeLane(input, remainders, count, nulls);
    if ((flags & Flag.dictionary) === 0) return { values, nulls, remainders, dictionary: null };

    const stored = input.raw(input.varint());
    const words = (flags & Flag.deflated) === 0 ? stored : inflateRawSync(stored);
    return { values, nulls, remainders, dictionary: decodeDictionary(words) };
  }

  private decodeLane(
    input: ByteReader,
    lane: Float64Array,
    count: number,
    nulls: Uint8Array | null,
  ): void {
    this.numbers.decode(input, lane, count);
    if (nulls === null) return;
    for (let row = nulls.length - 1; row >= 0; row--) {
      lane[row] = nulls[row] === 1 ? 0 : lane[--count];
    }
  }
}

export function readStatistics(input: ByteReader): BlockStatistics {
  const flags = input.uint8();
  const integral = (flags & Flag.integerStatistics) !== 0;
  return {
    count: input.varint(),
    min: integral ? input.signedVarint() : input.float64(),
    max: integral ? input.signedVarint() : input.float64(),
    sum: integral ? input.signedVarint() : input.float64(),
    approximate: (flags & Flag.remainders) !== 0,
  };
}

/** Reads at least the rows before `end`, if the block's values fit an offset lane. */
export function readPacked(input: ByteReader, rowCount: number, end: number): PackedColumn | null {
  const flags = input.bytes[input.position];
  if (OFFSET_LANE === null || (flags & (Flag.remainders | Flag.dictionary)) !== 0) return null;
  const { count } = readStatistics(input);
  const nullBits = (flags & Flag.nulls) === 0 ? null : input.raw((rowCount + 7) >>> 3);
  const scale = readScale(input);
  if (scale === null || !OFFSET_LANE.read(input, count, Math.min(count, end))) return null;
  return { lane: OFFSET_LANE, scale, nullBits };
}

/** Of a block of whole numbers that rise by one step, such as most blocks of times. */
export interface Spacing {
  readonly first: number;
  readonly step: number;
}

export function readSpacing(input: ByteReader): Spacing | null {
  const flags = input.bytes[input.position];
  const { count, min } = readStatistics(input);
  const places = (flags & (Flag.nulls | Flag.dictionary)) === 0 ? input.uint8() : -1;
  const step = places === 0 ? readEvenStep(input, count) : NaN;
  return step > 0 ? { first: min, step } : null;
}

function isPlainInteger(value: number): boolean {
  return Number.isSafeInteger(value) && !Object.is(value, -0);
}

/** Of equal values (0 and -0) the later one wins, as in PostgreSQL's `min` and `max`. */
function summarize(values: Float64Array, count: number): { min: number; max: number; sum: number } {
  let min = NaN;
  let max = -Infinity;
  let sum = 0;
  for (let i = 0; i < count; i++) {
    const value = values[i];
    if (value <= min || min !== min) min = value;
    if (value >= max || value !== value) max = value;
    sum += value;
  }
  return { min, max, sum };
}

function dropNulls(lane: Float64Array, nulls: Uint8Array, rowCount: number): number {
  let count = 0;
  for (let row = 0; row < rowCount; row++) if (nulls[row] === 0) lane[count++] = lane[row];
  return count;
}

function writeBitmap(out: ByteWriter, flags: Uint8Array, count: number): void {
  for (let from = 0; from < count; from += 8) {
    let byte = 0;
    for (let i = from; i < Math.min(from + 8, count); i++) byte |= flags[i] << (i & 7);
    out.uint8(byte);
  }
}

function readBitmap(input: ByteReader, count: number): Uint8Array {
  const bits = input.raw((count + 7) >>> 3);
  const flags = new Uint8Array(count);
  for (let i = 0; i < count; i++) flags[i] = (bits[i >>> 3] >>> (i & 7)) & 1;
  return flags;
}

function encodeDictionary(dictionary: readonly string[]): Buffer {
  const out = new ByteWriter(256);
  for (const text of dictionary) out.text(text);
  return out.written;
}

function decodeDictionary(bytes: Buffer): string[] {
  const input = new ByteReader(bytes);
  const dictionary: string[] = [];
  while (input.position < bytes.length) dictionary.push(input.text());
  return dictionary;
}
