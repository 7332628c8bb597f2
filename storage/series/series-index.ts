import { type ColumnDefinition, columnType } from '../../catalog/table.js';
import { rowRange, type Vector } from '../../catalog/vector.js';
import { copyInto } from '../column.js';
import type { SeriesList, TagFilter } from '../store.js';
import { NO_SERIES, NULL_CODE, TagColumn } from './tag-column.js';

/** A series' tags as words, by the position of each in a list of column ids. */
export type TagValues = readonly (string | null)[];

/** The WAL and the series file hold these. */
export interface NewSeries {
  /** For each of `series`. */
  readonly numbers: readonly number[];
  readonly tagIds: readonly number[];
  readonly series: readonly TagValues[];
}

/**
 * Finds a table's series by all of their tags or by some. It only grows. Numbers start at 0, and
 * those that forgotten series have left free are given out first.
 */
export class SeriesIndex implements SeriesList {
  count = 0;
  /** Above every series' number. */
  end = 0;
  private firstFree = 0;
  private used = new Uint8Array(0);
  /** The series in the order in which they were added. */
  private order = new Int32Array(0);
  private note: { readonly table: object } | undefined;
  private readonly tags = new Map<number, TagColumn>();
  private hashes = new Int32Array(0);
  /** Open addressing over `hashes`, never more than half full. */
  private slots = new Int32Array(1).fill(NO_SERIES);

  tag(column: ColumnDefinition, start: number, end: number): Vector {
    return this.column(column.id).vector(
      columnType(column),
      this.order.subarray(start, end),
      end - start,
    );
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

  has(series: number): boolean {
    return series < this.end && this.used[series] === 1;
  }

  /** By number: 1 for each series. */
  inUse(): Uint8Array {
    return this.used.slice(0, this.end);
  }

  /** The first number above `previous` that no series has. */
  nextFree(previous = -1): number {
    while (this.has(this.firstFree)) this.firstFree++;
    let series = Math.max(previous + 1, this.firstFree);
    while (this.has(series)) series++;
    return series;
  }

  /** What a writer may remember a series' number by: the same while this index and `table` are. */
  noteFor(table: object): object {
    if (this.note?.table !== table) this.note = { table };
    return this.note;
  }

  add({ numbers, tagIds, series }: NewSeries): void {
    const tags = tagIds.map((id) => this.column(id));
    numbers.forEach((number, at) => {
      if (this.has(number)) throw new Error(`there are two series with the number ${number}`);
      this.reserve(number + 1);
      let hash = 0;
      series[at].forEach((value, i) => {
        if (value !== null) hash ^= hashOfTag(tagIds[i], tags[i].set(number, value));
      });
      this.hashes[number] = hash;
      this.used[number] = 1;
      this.order[this.count++] = number;
      this.end = Math.max(this.end, number + 1);
      this.place(number);
    });
  }

  /** Adds one series of another index, under the same number. */
  copy(from: SeriesIndex, series: number): void {
    const values = [...from.tags.values()].map((tag) => tag.wordOf(series));
    this.add({ numbers: [series], tagIds: [...from.tags.keys()], series: [values] });
  }

  without(forgotten: readonly number[]): SeriesIndex {
    const [kept, next] = [this.inUse(), new SeriesIndex()];
    for (const series of forgotten) kept[series] = 0;
    kept.forEach((isKept, series) => isKept && next.copy(this, series));
    return next;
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
        : this.all();
    for (const { tag, codes } of tests)
      series = series.filter((each) => codes.has(tag.codes[each]));
    return series;
  }

  private all(): Int32Array {
    const numbers = rowRange(0, this.end);
    return this.count === this.end ? numbers : numbers.filter((each) => this.used[each] === 1);
  }

  private reserve(count: number): void {
    if (count <= this.hashes.length) return;
    const capacity = 2 ** Math.ceil(Math.log2(count));
    this.hashes = copyInto(new Int32Array(capacity), this.hashes);
    this.used = copyInto(new Uint8Array(capacity), this.used);
    this.order = copyInto(new Int32Array(capacity), this.order);
    for (const tag of this.tags.values()) tag.reserve(capacity);
    this.slots = new Int32Array(2 * capacity).fill(NO_SERIES);
    for (let i = 0; i < this.count; i++) this.place(this.order[i]);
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
