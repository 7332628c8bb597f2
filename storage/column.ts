/**
 * A stored column of any type, as lanes of numbers, so that one routine can sort, merge or copy it:
 *
 * | Type                 | `values`                 | `remainders`                   |
 * |----------------------|--------------------------|--------------------------------|
 * | a row's key          | its position in time     | its tiebreak; see `row-key.ts` |
 * | bigint, timestamps   | the nearest double       | the exact value minus that     |
 * | other numbers, dates | the value                |                                |
 * | boolean              | 0 or 1                   |                                |
 * | text, and all others | an index in `dictionary` |                                |
 *
 * A lane that would be all zeros is `null`, as `nulls` and `remainders` nearly always are.
 */
export interface Column {
  readonly values: Float64Array;
  readonly nulls: Uint8Array | null;
  readonly remainders: Float64Array | null;
  readonly dictionary: readonly string[] | null;
}

/** Below this many elements, a loop copies faster than making a view to `set` from. */
const SHORT_COPY = 48;
const UNFILLED_FROM = 1024;

export function copyNumbers(
  source: Float64Array,
  start: number,
  end: number,
  target: Float64Array,
  at: number,
): void {
  if (end - start >= SHORT_COPY) target.set(source.subarray(start, end), at);
  else for (let i = start; i < end; i++) target[at++] = source[i];
}

/** A column that grows, and that can be cleared and filled again without allocating. */
export class ColumnBuffer implements Column {
  values: Float64Array;
  nulls: Uint8Array | null = null;
  remainders: Float64Array | null = null;
  dictionary: string[] | null = null;
  length = 0;
  private codes: Map<string, number> | null = null;

  /** Up to 8 elements, a typed array lives on the heap and is far cheaper to make. */
  constructor(capacity = 8) {
    // Zeros take a third of the time of making a large one, and nothing past `length` is read.
    this.values =
      capacity < UNFILLED_FROM
        ? new Float64Array(capacity)
        : new Float64Array(Buffer.allocUnsafeSlow(8 * capacity).buffer);
  }

  clear(): void {
    this.length = 0;
    this.nulls = this.remainders = this.dictionary = this.codes = null;
  }

  push(value: number): void {
    if (this.length === this.values.length) this.reserve(1);
    this.values[this.length++] = value;
  }

  /** Gives the last row a remainder. */
  setRemainder(remainder: number): void {
    this.remainders ??= new Float64Array(this.values.length);
    this.remainders[this.length - 1] = remainder;
  }

  pushText(text: string): void {
    this.push(this.codeOf(text));
  }

  pushNulls(count: number): void {
    if (count === 0) return;
    this.reserve(count);
    this.nulls ??= new Uint8Array(this.values.length);
    for (const end = this.length + count; this.length < end; this.length++) {
      this.nulls[this.length] = 1;
      this.values[this.length] = 0;
    }
  }

  pushRow(source: Column | null, row: number): void {
    if (source === null || (source.nulls !== null && source.nulls[row] === 1)) {
      this.pushNulls(1);
    } else if (source.dictionary !== null) {
      this.pushText(source.dictionary[source.values[row]]);
    } else {
      this.push(source.values[row]);
      if (source.remainders !== null && source.remainders[row] !== 0) {
        this.setRemainder(source.remainders[row]);
      }
    }
  }

  /** A `null` source is a column that holds only NULL. */
  pushRange(source: Column | null, start: number, end: number): void {
    if (source === null) return this.pushNulls(end - start);
    this.reserve(end - start);
    if (source.remainders !== null || source.dictionary !== null) {
      for (let row = start; row < end; row++) this.pushRow(source, row);
      return;
    }
    copyNumbers(source.values, start, end, this.values, this.length);
    for (let row = start; source.nulls !== null && row < end; row++) {
      if (source.nulls[row] === 0) continue;
      (this.nulls ??= new Uint8Array(this.values.length))[this.length + row - start] = 1;
      this.values[this.length + row - start] = 0;
    }
    this.length += end - start;
  }

  /** Appends the rows at `positions[0..count)`. */
  pushRows(source: Column | null, positions: Int32Array, count: number): void {
    if (source === null) return this.pushNulls(count);
    this.reserve(count);
    if (source.nulls !== null || source.remainders !== null || source.dictionary !== null) {
      for (let i = 0; i < count; i++) this.pushRow(source, positions[i]);
      return;
    }
    const [{ values, length }, from] = [this, source.values];
    for (let i = 0; i < count; i++) values[length + i] = from[positions[i]];
    this.length += count;
  }

  /** Makes room for `count` more rows. */
  reserve(count: number): void {
    if (this.length + count <= this.values.length) return;
    const capacity = Math.max(this.length + count, this.values.length * 2);
    this.values = copyInto(new Float64Array(capacity), this.values);
    this.nulls &&= copyInto(new Uint8Array(capacity), this.nulls);
    this.remainders &&= copyInto(new Float64Array(capacity), this.remainders);
  }

  private codeOf(text: string): number {
    this.dictionary ??= [];
    this.codes ??= new Map();
    let code = this.codes.get(text);
    if (code === undefined) this.codes.set(text, (code = this.dictionary.push(text) - 1));
    return code;
  }
}

/** Copies `source` to the start of `target`, which it returns. */
export function copyInto<T extends Float64Array | Int32Array | Uint8Array>(
  target: T,
  source: ArrayLike<number>,
): T {
  target.set(source);
  return target;
}
