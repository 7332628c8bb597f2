import { SqlState, SydraError } from '../../../catalog/errors.js';

/** Numbers that the log has given to this server alone, so that it can hand them out without a wait. */
export class Lease {
  private readonly ranges: { next: number; readonly end: number }[] = [];

  constructor(
    private readonly what: string,
    /** The first number that no server has. */
    public unleased: number,
    readonly size: number,
  ) {}

  get isLow(): boolean {
    return this.ranges.reduce((left, { next, end }) => left + end - next, 0) < this.size / 2;
  }

  grant(isOwn: boolean): void {
    if (isOwn) this.ranges.push({ next: this.unleased, end: this.unleased + this.size });
    this.unleased += this.size;
  }

  /** The first of some consecutive numbers. */
  take(count: number): number {
    const { ranges } = this;
    while (ranges.length > 1 && ranges[0].next + count > ranges[0].end) ranges.shift();
    if (ranges.length > 0 && ranges[0].next + count <= ranges[0].end)
      return (ranges[0].next += count) - count;
    throw new SydraError(
      SqlState.serializationFailure,
      `this server has used up its ${this.what}, and gets more each second`,
    );
  }
}
