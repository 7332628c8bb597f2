import { type Column, copyNumbers } from '../column.js';
import type { Arena } from './arena.js';

/** A row's address is its chunk's number, then this many bits of position within the chunk. */
export const CHUNK_BITS = 14;
export const CHUNK_ROWS = 1 << CHUNK_BITS;
export const NO_ROW = -1;

/** Roughly what V8 spends on a string besides its characters. */
const STRING_OVERHEAD_BYTES = 32;

class ChunkColumn implements Column {
  readonly values: Float64Array;
  nulls: Uint8Array | null = null;
  remainders: Float64Array | null = null;
  dictionary: string[] | null = null;

  constructor(arena: Arena, capacity: number) {
    this.values = arena.float64(capacity);
  }

  fillNulls(arena: Arena, start: number, end: number): void {
    if (start === end) return;
    this.nulls ??= arena.uint8(this.values.length).fill(0);
    this.nulls.fill(1, start, end);
  }

  copy(arena: Arena, source: Column, start: number, end: number, at: number): void {
    copyNumbers(source.values, start, end, this.values, at);
    if (source.nulls !== null) {
      this.nulls ??= arena.uint8(this.values.length).fill(0);
      this.nulls.set(source.nulls.subarray(start, end), at);
    }
    if (source.remainders !== null) {
      this.remainders ??= arena.float64(this.values.length).fill(0);
      copyNumbers(source.remainders, start, end, this.remainders, at);
    }
    if (source.dictionary !== null) this.adoptText(arena, source.dictionary, at, at + end - start);
  }

  /** Turns codes in `words` into codes in this column's own dictionary. */
  private adoptText(arena: Arena, words: readonly string[], start: number, end: number): void {
    const dictionary = (this.dictionary ??= []);
    const adopted = new Int32Array(words.length).fill(-1);
    for (let row = start; row < end; row++) {
      if (this.nulls !== null && this.nulls[row] === 1) continue;
      const code = this.values[row];
      if (adopted[code] < 0) {
        adopted[code] = dictionary.push(words[code]) - 1;
        arena.sizeBytes += STRING_OVERHEAD_BYTES + words[code].length;
      }
      this.values[row] = adopted[code];
    }
  }
}

/** Rows in order of arrival, in lanes of a fixed size. A row never changes once it is written. */
export class Chunk {
  rowCount = 0;
  /** The latest time in this chunk or any before it, which lets a reader stop early. */
  maxUsSoFar = -Infinity;
  readonly time: ChunkColumn;
  /** For each row, the address of the row before it in the same series. */
  readonly previous: Int32Array;
  readonly fields = new Map<number, ChunkColumn>();

  constructor(
    private readonly arena: Arena,
    readonly capacity: number,
  ) {
    this.time = new ChunkColumn(arena, capacity);
    this.previous = arena.int32(capacity);
  }

  /** Appends rows `start` to `end` of the columns, but for their links in `previous`. */
  append(time: Column, fields: ReadonlyMap<number, Column>, start: number, end: number): void {
    const { arena, rowCount } = this;
    this.time.copy(arena, time, start, end, rowCount);
    for (const [id, source] of fields) {
      let column = this.fields.get(id);
      if (column === undefined) {
        this.fields.set(id, (column = new ChunkColumn(arena, this.capacity)));
        column.fillNulls(arena, 0, rowCount);
      }
      column.copy(arena, source, start, end, rowCount);
    }
    this.rowCount += end - start;
    if (this.fields.size === fields.size) return;
    for (const [id, column] of this.fields) {
      if (!fields.has(id)) column.fillNulls(arena, rowCount, this.rowCount);
    }
  }
}
