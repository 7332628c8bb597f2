import { type ColumnDefinition, columnType } from '../../catalog/table.js';
import { rowRange, type Vector } from '../../catalog/vector.js';
import { copyInto } from '../column.js';
import type { SeriesList, TagFilter } from '../store.js';
import { NO_SERIES, NULL_CODE, TagColumn } from './tag-column.js';

/** A series' tags as words, by the position of each in a list of column ids. */
export type TagValues = readonly (string | null)[];

/** Series that take the numbers from `first` on. The WAL and the series file hold these. */
export interface NewSeries {
  readonly first: number;
  readonly tagIds: readonly number[];
  readonly series: readonly TagValues[];
}

/** Numbers a table's series from 0, and finds them by all of their tags or by some. */
export class SeriesIndex implements SeriesList {
  count = 0;
  private readonly tags = new Map<number, TagColumn>();
  private hashes = new Int32Array(0);
  /** Open addressing over `hashes`, never more than half full. */
  private slots = new Int32Array(1).fill(NO_SERIES);

  tag(column: ColumnDefinition, start: number, end: number): Vector {
    return this.column(column.id).vector(columnType(column), rowRange(start, end), end - start);
  }

  column(columnId: number): TagColumn {
    let tag = this.tags.get(columnId);
    if (tag === undefined) {
      this.tags.set(columnId, (tag = new TagColumn()));
      tag.reserve(this.hashes.length);
    }
    return tag;
  }

  /** The series with exactly these values, where `tagIds` are all of the table's tags. */
  find(tagIds: readonly number[], values: TagValues): number | undefined {
    const tags = tagIds.map((id) => this.column(id));
    const codes: number[] = [];
    let hash = 0;
    for (let i = 0; i < tags.length; i++) {
      const code = tags[i].codeOf(values[i]);
      if (code === undefined) return undefined;
      codes.push(code);
      if (code !== NULL_CODE) hash ^= hashOfTag(tagIds[i], code);
    }
    const mask = this.slots.length - 1;
    for (let slot = hash & mask; this.slots[slot] !== NO_SERIES; slot = (slot + 1) & mask) {
      const series = this.slots[slot];
      if (this.hashes[series] !== hash) continue;
      if (tags.every((tag, i) => tag.codes[series] === codes[i])) return series;
    }
    return undefined;
  }

  add({ first, tagIds, series }: NewSeries): void {
    if (first !== this.count) throw new Error(`series ${first} follows series ${this.count - 1}`);
    this.reserve(first + series.length);
    const tags = tagIds.map((id) => this.column(id));
    for (const values of series) {
      let hash = 0;
      values.forEach((value, i) => {
        if (value !== null) hash ^= hashOfTag(tagIds[i], tags[i].set(this.count, value));
      });
      this.hashes[this.count] = hash;
      this.place(this.count++);
    }
  }

  /** The series that pass every filter, in ascending order. */
  select(filters: readonly TagFilter[]): Int32Array {
    const tests = filters.map(({ column, values }) => {
      const [tag, type] = [this.column(column.id), columnType(column)];
      const codes = new Set(values.flatMap((value) => tag.codesEqualTo(value, type)));
      return { tag, codes, count: Math.min(tag.countWith(codes), this.count) };
    });
    const [narrowest] = tests.sort((a, b) => a.count - b.count);
    let series =
      tests.length > 0 && narrowest.count < this.count
        ? narrowest.tag.seriesWith(narrowest.codes)
        : rowRange(0, this.count);
    for (const { tag, codes } of tests)
      series = series.filter((each) => codes.has(tag.codes[each]));
    return series;
  }

  private reserve(count: number): void {
    if (count <= this.hashes.length) return;
    const capacity = 2 ** Math.ceil(Math.log2(count));
    this.hashes = copyInto(new Int32Array(capacity), this.hashes);
    for (const tag of this.tags.values()) tag.reserve(capacity);
    this.slots = new Int32Array(2 * capacity).fill(NO_SERIES);
    for (let series = 0; series < this.count; series++) this.place(series);
  }

  private place(series: number): void {
    const mask = this.slots.length - 1;
    let slot = this.hashes[series] & mask;
    while (this.slots[slot] !== NO_SERIES) slot = (slot + 1) & mask;
    this.slots[slot] = series;
  }
}

/** A series' hash is the XOR of these over its tags, so a new tag column changes no hash. */
function hashOfTag(columnId: number, code: number): number {
  let hash = Math.imul(code, 0x9e3779b1) + Math.imul(columnId, 0x7feb352d);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
