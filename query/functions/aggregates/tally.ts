/** Whole numbers no further apart than this take less room counted than they would in a list. */
export const TALLY_SPAN = 4096;

/** How often each of some whole numbers has come, such as percentages or milliseconds. */
export class Tally {
  total = 0;
  private readonly counts = new Float64Array(TALLY_SPAN);
  private readonly least: number;

  /** It has room on both sides of these values, or from 0 up if they lie there. */
  constructor(first: Float64Array) {
    let [min, max] = [first[0], first[0]];
    for (let i = 1; i < first.length; i++) {
      min = Math.min(min, first[i]);
      max = Math.max(max, first[i]);
    }
    const middle = Math.floor((min + max - TALLY_SPAN) / 2) + 1;
    this.least = min >= 0 && middle < 0 ? 0 : middle | 0;
  }

  /** Counts the values from `start` on, and returns where it met one that it can't, or `end`. */
  add(values: Float64Array, start: number, end: number): number {
    const { counts, least } = this;
    let row = start;
    for (; row < end; row++) {
      const value = values[row];
      const place = (value - least) & (TALLY_SPAN - 1);
      if (least + place !== value || (value === 0 && 1 / value < 0)) break;
      counts[place]++;
    }
    this.total += row - start;
    return row;
  }

  /** The value that would be at this position if they were sorted. */
  at(position: number): number {
    let place = 0;
    while ((position -= this.counts[place]) >= 0) place++;
    return this.least + place;
  }

  copyTo(target: Float64Array): void {
    let at = 0;
    this.counts.forEach((count, place) => target.fill(this.least + place, at, (at += count)));
  }
}
