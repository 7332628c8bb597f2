/** Short enough to sort within a slice of the event loop. */
const RUN_LENGTH = 2048;

/** Keeps the least of the items that it is given, in order and without repeats, a little at a time. */
export class LeastItems<T> {
  private sorted: T[] = [];
  private pending: T[] = [];

  constructor(
    private readonly compare: (a: T, b: T) => number,
    private readonly limit: number,
  ) {}

  add(item: T): void {
    if (this.pending.push(item) === RUN_LENGTH) this.merge();
  }

  items(): T[] {
    this.merge();
    return this.sorted;
  }

  private merge(): void {
    const { compare, sorted: old } = this;
    const run = this.pending.sort(compare);
    const merged: T[] = [];
    let taken = 0;
    for (const [i, item] of run.entries()) {
      const place = this.placeOf(item, taken);
      while (taken < place) merged.push(old[taken++]);
      const isKnown = place < old.length && compare(old[place], item) === 0;
      if (!isKnown && (i === 0 || compare(run[i - 1], item) !== 0)) merged.push(item);
    }
    this.sorted = merged.concat(old.slice(taken)).slice(0, this.limit);
    this.pending = [];
  }

  /** The first position, from `low` on, whose item is not less than `item`. */
  private placeOf(item: T, low: number): number {
    for (let high = this.sorted.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.compare(this.sorted[middle], item) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
