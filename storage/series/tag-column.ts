import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import type { Vector } from '../../catalog/vector.js';
import { copyInto } from '../column.js';
import { formOf, fromWord, toWord } from '../value-coding.js';

export const NO_SERIES = -1;
export const NULL_CODE = 0;

const EQUAL_ONLY_IF_SAME = new Set(
  'text varchar name bool int2 int4 int8 oid date time timestamp timestamptz uuid bytea'.split(' '),
);

/** Whether equal values have equal words, as 1.0 and 1.00 do not. */
export function hasOneWordPerValue(type: SqlType): boolean {
  return EQUAL_ONLY_IF_SAME.has(type.name);
}

/** One tag of every series: a dictionary of its words, and for each word a chain of series. */
export class TagColumn {
  /** By series. Series from before the tag existed have `NULL_CODE`. */
  codes = new Int32Array(0);
  private readonly words: (string | null)[] = [null];
  private readonly codeOfWord = new Map<string, number>();
  private readonly lastSeries: number[] = [NO_SERIES];
  private readonly seriesCounts: number[] = [0];
  private previousSeries = new Int32Array(0);
  /** For a tag that is not text, as many of the words as have been asked for as values. */
  private readonly decoded: Value[] = [null];
  private readonly codesOfKey = new Map<unknown, number[]>();

  codeOf(word: string | null): number | undefined {
    return word === null ? NULL_CODE : this.codeOfWord.get(word);
  }

  wordOf(series: number): string | null {
    return this.words[this.codes[series]];
  }

  /** The value of each code. */
  values(type: SqlType): readonly Value[] {
    if (type.name !== 'bpchar' && formOf(type) === 'text') return this.words;
    for (let code = this.decoded.length; code < this.words.length; code++) {
      const value = fromWord(this.words[code] ?? '', type);
      this.decoded.push(value);
      if (hasOneWordPerValue(type)) continue;
      const key = type.hashKey(value);
      if (!this.codesOfKey.get(key)?.push(code)) this.codesOfKey.set(key, [code]);
    }
    return this.decoded;
  }

  codesEqualTo(value: Value, type: SqlType): readonly number[] {
    if (value === null) return [NULL_CODE];
    if (hasOneWordPerValue(type)) {
      const code = this.codeOfWord.get(toWord(value, type));
      return code === undefined ? [] : [code];
    }
    this.values(type);
    return this.codesOfKey.get(type.hashKey(value)) ?? [];
  }

  /** This tag of the series that each row belongs to. */
  vector(type: SqlType, seriesOfRow: ArrayLike<number>, rowCount: number): Vector {
    const codes = new Int32Array(rowCount);
    for (let row = 0; row < rowCount; row++) codes[row] = this.codes[seriesOfRow[row]];
    return { kind: 'coded', codes, dictionary: this.values(type) };
  }

  reserve(capacity: number): void {
    this.codes = copyInto(new Int32Array(capacity), this.codes);
    this.previousSeries = copyInto(new Int32Array(capacity), this.previousSeries);
  }

  set(series: number, word: string): number {
    let code = this.codeOfWord.get(word);
    if (code === undefined) {
      this.codeOfWord.set(word, (code = this.words.push(word) - 1));
      this.lastSeries.push(NO_SERIES);
      this.seriesCounts.push(0);
    }
    this.codes[series] = code;
    this.previousSeries[series] = this.lastSeries[code];
    this.lastSeries[code] = series;
    this.seriesCounts[code]++;
    return code;
  }

  /** How many series have one of `codes`. NULL has no chain, so it counts as all of them. */
  countWith(codes: ReadonlySet<number>): number {
    let count = codes.has(NULL_CODE) ? Infinity : 0;
    for (const code of codes) count += this.seriesCounts[code];
    return count;
  }

  seriesWith(codes: ReadonlySet<number>): Int32Array {
    const found = new Int32Array(this.countWith(codes));
    let count = 0;
    for (const code of codes) {
      for (let each = this.lastSeries[code]; each !== NO_SERIES; each = this.previousSeries[each]) {
        found[count++] = each;
      }
    }
    return found.sort();
  }
}
