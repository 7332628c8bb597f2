import { copyInto } from '../../../storage/column.js';

/** Doubles in no order, among which a percentile is found without sorting them. */
export class Selectable {
  private values = new Float64Array(8);
  private count = 0;
  /** NaN is the greatest value, and would stall a partition, so it is only counted. */
  private nanCount = 0;

  get length(): number {
    return this.count + this.nanCount;
  }

  push(value: number): void {
    if (value !== value) return void this.nanCount++;
    this.reserve(1);
    this.values[this.count++] = value;
  }

  pushRun(values: Float64Array, start: number, end: number): void {
    this.reserve(end - start);
    const own = this.values;
    let { count } = this;
    for (let row = start; row < end; row++) if ((own[count] = values[row]) === values[row]) count++;
    this.nanCount += end - start - (count - this.count);
    this.count = count;
  }

  private reserve(count: number): void {
    if (this.count + count > this.values.length)
      this.values = copyInto(new Float64Array(Math.ceil(1.5 * (this.count + count))), this.values);
  }

  /** The value that would be at this position if they were sorted. */
  at(position: number): number {
    if (position >= this.count) return NaN;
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
