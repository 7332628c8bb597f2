import { lowerBound } from '../../../storage/segment/segment-index.js';
import type { Instant } from './time-column.js';

/**
 * The times that one series of a file has had. Those that go steadily on, forwards or backwards,
 * are kept as runs of equal steps, so an orderly file of any length takes next to no memory.
 */
export class SeriesTimes {
  /** Of each run, as distances from the first time. */
  private readonly starts = [0];
  private readonly steps = [0];
  private readonly ends = [0];
  private firstUs: number | undefined;
  private direction = 0;
  /** How often each time has come out of turn. */
  private others: Map<number, number> | undefined;

  /** Of a time that the clocks showed twice, the one that comes next in the file's direction. */
  resolve({ timeUs, laterUs }: Instant): number {
    if (laterUs === undefined) return timeUs;
    const { firstUs = -Infinity } = this;
    const direction = this.direction || (firstUs >= laterUs ? -1 : 1);
    const [first, second] = direction < 0 ? [laterUs, timeUs] : [timeUs, laterUs];
    return (first - firstUs) * direction <= this.reach ? second : first;
  }

  /** Returns how many times it has come before. */
  add(timeUs: number): number {
    if (this.firstUs === undefined) {
      this.firstUs = timeUs;
      return 0;
    }
    this.direction ||= Math.sign(timeUs - this.firstUs);
    const distance = (timeUs - this.firstUs) * this.direction;
    if (distance > this.reach) {
      this.extend(distance);
      return 0;
    }
    const count = (this.others ??= new Map<number, number>()).get(timeUs) ?? 0;
    this.others.set(timeUs, count + 1);
    return count + (this.isInRuns(distance) ? 1 : 0);
  }

  private get reach(): number {
    return this.ends[this.ends.length - 1];
  }

  private extend(distance: number): void {
    const { starts, steps, ends } = this;
    const last = ends.length - 1;
    steps[last] ||= distance - ends[last];
    if (distance - ends[last] === steps[last]) {
      ends[last] = distance;
    } else {
      starts.push(distance);
      steps.push(0);
      ends.push(distance);
    }
  }

  private isInRuns(distance: number): boolean {
    const run = lowerBound(this.ends, distance, 0, this.ends.length);
    const offset = distance - this.starts[run];
    return offset === 0 || (offset > 0 && offset % this.steps[run] === 0);
  }
}
