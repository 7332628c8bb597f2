import { lowerBound } from '../segment/segment-index.js';
import type { TimeRange } from '../store.js';

const MAX_RANGES = 64;
/** Times that are closer than this are never told apart. */
const MIN_GAP_US = 1_000_000;

/** A bounded cover of some times. Where it would need more ranges, it joins the nearest ones. */
export class RangeSet {
  private starts: number[] = [];
  private ends: number[] = [];
  /** It grows to the spacing of the data, so that a steady stream only stretches one range. */
  private gapUs = MIN_GAP_US;

  /** From the pairs that `toPairs` gave. */
  static of(pairs: readonly (readonly [startUs: number, endUs: number])[]): RangeSet {
    const set = new RangeSet();
    for (const [startUs, endUs] of pairs) set.add(startUs, endUs);
    return set;
  }

  addTimes(times: Float64Array, count: number): void {
    for (let row = 0; row < count;) {
      // A run of rows that lie close together is added as one range.
      const { gapUs } = this;
      let minUs = times[row];
      let maxUs = minUs;
      for (row++; row < count; row++) {
        const timeUs = times[row];
        if (timeUs > maxUs + gapUs || timeUs < minUs - gapUs) break;
        if (timeUs > maxUs) maxUs = timeUs;
        else if (timeUs < minUs) minUs = timeUs;
      }
      this.add(minUs, maxUs);
    }
  }

  add(startUs: number, endUs: number): void {
    const { starts, ends, gapUs } = this;
    const first = lowerBound(ends, startUs - gapUs, 0, ends.length);
    let end = first;
    while (end < starts.length && starts[end] <= endUs + gapUs) end++;
    if (end > first) {
      startUs = Math.min(startUs, starts[first]);
      endUs = Math.max(endUs, ends[end - 1]);
    }
    if (end === first + 1) {
      starts[first] = startUs;
      ends[first] = endUs;
      return;
    }
    starts.splice(first, end - first, startUs);
    ends.splice(first, end - first, endUs);
    if (starts.length > MAX_RANGES) this.shrinkTo(MAX_RANGES / 2);
  }

  addAll({ starts, ends }: RangeSet): this {
    starts.forEach((startUs, i) => this.add(startUs, ends[i]));
    return this;
  }

  overlaps({ startUs, endUs }: TimeRange): boolean {
    const first = lowerBound(this.ends, startUs, 0, this.ends.length);
    return first < this.starts.length && this.starts[first] <= endUs;
  }

  /** In ascending order. */
  toPairs(maxRanges = MAX_RANGES): [startUs: number, endUs: number][] {
    const set = this.starts.length > maxRanges ? new RangeSet().addAll(this) : this;
    if (set.starts.length > maxRanges) set.shrinkTo(maxRanges);
    return set.starts.map((startUs, i) => [startUs, set.ends[i]]);
  }

  /** Keeps only the widest gaps. */
  private shrinkTo(count: number): void {
    const { starts, ends } = this;
    const gaps = starts.slice(1).map((startUs, i) => startUs - ends[i]);
    this.gapUs = gaps.toSorted((a, b) => b - a)[count - 1];
    this.starts = starts.filter((_, i) => i === 0 || gaps[i - 1] > this.gapUs);
    this.ends = ends.filter((_, i) => i === gaps.length || gaps[i] > this.gapUs);
  }
}
