import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import { valueAt, type Vector } from '../../catalog/vector.js';
import { copyInto } from '../../storage/column.js';
import { type MemoryShare, sizeOfValue } from './run.js';

const MAP_ENTRY_BYTES = 56;
const PAIR_BYTES = 24;
const EMPTY = -1;

/** Numbers the distinct pairs of integers from 0, in order of first sight. */
class PairNumbers {
  count = 0;
  private firsts = new Int32Array(8);
  private seconds = new Int32Array(8);
  private slots = new Int32Array(16).fill(EMPTY);

  numberOf(first: number, second: number): number {
    const slot = this.find(first, second);
    if (this.slots[slot] !== EMPTY) return this.slots[slot];
    this.firsts[this.count] = first;
    this.seconds[this.count] = second;
    this.slots[slot] = this.count++;
    if (this.count === this.firsts.length) this.grow();
    return this.count - 1;
  }

  /** As `numberOf`, but -1 for a pair that has none. */
  lookUp(first: number, second: number): number {
    return this.slots[this.find(first, second)];
  }

  private find(first: number, second: number): number {
    const { slots } = this;
    const hash = Math.imul(Math.imul(first, 0x9e3779b1) ^ second, 0x85ebca6b);
    let slot = (hash ^ (hash >>> 15)) & (slots.length - 1);
    for (; slots[slot] !== EMPTY; slot = (slot + 1) & (slots.length - 1)) {
      if (this.firsts[slots[slot]] === first && this.seconds[slots[slot]] === second) break;
    }
    return slot;
  }

  private grow(): void {
    this.firsts = copyInto(new Int32Array(4 * this.count), this.firsts);
    this.seconds = copyInto(new Int32Array(4 * this.count), this.seconds);
    this.slots = new Int32Array(8 * this.count).fill(EMPTY);
    for (let i = 0; i < this.count; i++) this.slots[this.find(this.firsts[i], this.seconds[i])] = i;
  }
}

/** Numbers the distinct values of one key from 0, in order of first sight. NULLs are all equal. */
class ValueNumbers {
  private readonly numbers = new Map<unknown, number>();
  /** By number. */
  private readonly values: Value[] = [];

  constructor(
    private readonly type: SqlType,
    private readonly memory: MemoryShare,
  ) {}

  get count(): number {
    return this.numbers.size;
  }

  /** Unless `adding`, a value that has no number gets -1. */
  numbersOf(vector: Vector, rowCount: number, adding: boolean): Int32Array {
    const numbers = new Int32Array(rowCount);
    if (vector.kind === 'constant') return numbers.fill(this.numberOf(vector.value, adding));
    // Neighbouring rows often share a key, as they do a tag or a bucket.
    const same =
      vector.kind === 'coded'
        ? vector.codes
        : vector.kind === 'numbers' && vector.nulls === null
          ? vector.values
          : null;
    for (let row = 0, number = EMPTY; row < rowCount; row++) {
      if (same === null || row === 0 || same[row] !== same[row - 1]) {
        const value = valueAt(vector, row);
        // And each series has the same buckets in the same order.
        const next = number + 1;
        number =
          next < this.values.length && this.values[next] === value
            ? next
            : this.numberOf(value, adding);
      }
      numbers[row] = number;
    }
    return numbers;
  }

  private numberOf(value: Value, adding: boolean): number {
    const key = value === null ? null : this.type.hashKey(value);
    let number = this.numbers.get(key);
    if (number === undefined) {
      if (!adding) return EMPTY;
      this.memory.grow(MAP_ENTRY_BYTES + sizeOfValue(key));
      this.numbers.set(key, (number = this.values.push(value) - 1));
    }
    return number;
  }
}

/** Numbers the distinct rows of some keys from 0, in order of first sight. */
export class GroupTable {
  private readonly keys: ValueNumbers[];
  private readonly pairs: PairNumbers[];
  private seenRows = false;

  constructor(
    types: readonly SqlType[],
    private readonly memory: MemoryShare,
  ) {
    this.keys = types.map((type) => new ValueNumbers(type, memory));
    this.pairs = types.slice(1).map(() => new PairNumbers());
  }

  get count(): number {
    return (this.pairs.at(-1) ?? this.keys.at(0))?.count ?? Number(this.seenRows);
  }

  /** Each row's group, found by pairing the group so far with the number of each next key. */
  assign(vectors: readonly Vector[], rowCount: number, adding = true): Int32Array {
    this.seenRows ||= adding && rowCount > 0;
    if (vectors.length === 0) return new Int32Array(rowCount).fill(this.seenRows ? 0 : EMPTY);
    const groups = this.keys[0].numbersOf(vectors[0], rowCount, adding);
    this.pairs.forEach((pairs, i) => {
      const numbers = this.keys[i + 1].numbersOf(vectors[i + 1], rowCount, adding);
      const before = pairs.count;
      for (let row = 0, first = EMPTY - 1, second = EMPTY, pair = EMPTY; row < rowCount; row++) {
        if (groups[row] !== first || numbers[row] !== second) {
          first = groups[row];
          second = numbers[row];
          pair = adding ? pairs.numberOf(first, second) : pairs.lookUp(first, second);
        }
        groups[row] = pair;
      }
      this.memory.grow((pairs.count - before) * PAIR_BYTES);
    });
    return groups;
  }

  /** Each row's group, or -1 where its keys have none. */
  lookUp(vectors: readonly Vector[], rowCount: number): Int32Array {
    return this.assign(vectors, rowCount, false);
  }

  /** The rows that are the first of their group, given the groups and how many there were before. */
  static firstRows(groups: Int32Array, countBefore: number): Int32Array {
    const rows = new Int32Array(groups.length);
    let found = 0;
    for (let row = 0; row < groups.length; row++) {
      if (groups[row] === countBefore + found) rows[found++] = row;
    }
    return rows.subarray(0, found);
  }

  /** Adds rows, and returns those whose keys are new. */
  addNew(vectors: readonly Vector[], rowCount: number): Int32Array {
    const before = this.count;
    return GroupTable.firstRows(this.assign(vectors, rowCount), before);
  }
}
