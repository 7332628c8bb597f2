import { copyInto } from '../../../storage/column.js';
import { Tally, TALLY_SPAN } from './tally.js';

const ONE_VALUE = new Float64Array(1);

/**
 * Doubles in no order, among which a percentile is found without sorting them. Once they are many
 * they are only counted, for as long as a tally can take them.
 */
export class Selectable {
  private values = new Float64Array(8);
  private count = 0;
  /** NaN is the greatest value, and would stall a partition, so it is only counted. */
  private nanCount = 0;
  /** Is made at most once, and has all the values while it lasts. */
  private tally: Tally | null | undefined;

  constructor(private readonly hold?: (sizeBytes: number) => void) {}

  get length(): number {
    return (this.tally?.total ?? this.count) + this.nanCount;
  }

  push(value: number): void {
    ONE_VALUE[0] = value;
    this.pushRun(ONE_VALUE, 0, 1);
  }

  pushRun(values: Float64Array, start: number, end: number): void {
    if (this.tally === undefined && this.count >= TALLY_SPAN) this.startTally();
    if (this.tally) {
      start = this.tally.add(values, start, end);
      if (start === end) return;
      this.endTally(this.tally);
    }
    this.reserve(end - start);
    const own = this.values;
    let { count } = this;
    for (let row = start; row < end; row++) if ((own[count] = values[row]) === values[row]) count++;
    this.nanCount += end - start - (count - this.count);
    this.count = count;
  }

  private startTally(): void {
    const { values, count } = this;
    const tally = new Tally(values.subarray(0, count));
    this.tally = tally.add(values, 0, count) === count ? tally : null;
    if (this.tally !== null) this.count = 0;
  }

  private endTally(tally: Tally): void {
    this.reserve(tally.total);
    tally.copyTo(this.values);
    this.count = tally.total;
    this.tally = null;
  }

  private reserve(count: number): void {
    if (this.count + count <= this.values.length) return;
    const capacity = Math.ceil(1.5 * (this.count + count));
    this.hold?.(8 * (capacity - this.values.length));
    this.values = copyInto(new Float64Array(capacity), this.values);
  }

  /** The value that would be at this position if they were sorted. */
  at(position: number): number {
    if (position >= this.length - this.nanCount) return NaN;
    if (this.tally) return this.tally.at(position);
    const { values } = this;
    let [low, high] = [0, this.count - 1];
    while (low < high) {
      // With a pivot drawn at random, no order of the input is slow.
      const pivot = values[low + Math.floor(Math.random() * (high - low + 1))];
      let [left, right] = [low, high];
      while (left <= right) {
        while (values[left] < pivot) left++;
        while (values[right] > pivot) right--;
        if (left > right) break;
        const moved = values[left];
        values[left++] = values[right];
        values[right--] = moved;
      }
      if (position <= right) high = right;
      else if (position >= left) low = left;
      else break;
    }
    return values[position];
  }
}
