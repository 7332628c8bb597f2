import type { TimeRange } from '../store.js';
import type { ResolvedRows } from '../memtable/table-memtable.js';

/** The keys of some rows of one table, without their fields. */
export class KeySet {
  readonly rowCount: number;
  private readonly series: Int32Array;
  private readonly positions: Float64Array;
  private readonly tiebreaks: Float64Array | null;
  private bounds:
    readonly [minUs: number, maxUs: number, minSeries: number, maxSeries: number] | undefined;
  private lookUp: Map<number, Set<number | string>> | undefined;

  constructor(
    readonly storageId: number,
    { rowCount, series, time }: ResolvedRows,
  ) {
    this.rowCount = rowCount;
    this.series = series;
    this.positions = time.values;
    this.tiebreaks = time.remainders;
  }

  /** Most pairs are settled by their bounds. Otherwise the smaller is hashed. */
  overlaps(other: KeySet): boolean {
    if (this.storageId !== other.storageId) return false;
    const [a, b] = [this.box(), other.box()];
    if (a[0] > b[1] || b[0] > a[1] || a[2] > b[3] || b[2] > a[3]) return false;
    const [small, large] = this.rowCount <= other.rowCount ? [this, other] : [other, this];
    const keys = small.hashed();
    for (let row = 0; row < large.rowCount; row++) {
      if (keys.get(large.series[row])?.has(large.timeKey(row))) return true;
    }
    return false;
  }

  reaches({ startUs, endUs }: TimeRange): boolean {
    const [minUs, maxUs] = this.box();
    if (minUs > endUs || maxUs < startUs) return false;
    return this.positions.subarray(0, this.rowCount).some((at) => at >= startUs && at <= endUs);
  }

  private timeKey(row: number): number | string {
    const tiebreak = this.tiebreaks?.[row] ?? 0;
    return tiebreak === 0 ? this.positions[row] : `${this.positions[row]} ${tiebreak}`;
  }

  private hashed(): Map<number, Set<number | string>> {
    if (this.lookUp !== undefined) return this.lookUp;
    const keys = new Map<number, Set<number | string>>();
    for (let row = 0; row < this.rowCount; row++) {
      const key = this.timeKey(row);
      if (!keys.get(this.series[row])?.add(key)) keys.set(this.series[row], new Set([key]));
    }
    return (this.lookUp = keys);
  }

  private box(): readonly [number, number, number, number] {
    if (this.bounds !== undefined) return this.bounds;
    let [minUs, maxUs, minSeries, maxSeries] = [Infinity, -Infinity, Infinity, -Infinity];
    for (let row = 0; row < this.rowCount; row++) {
      minUs = Math.min(minUs, this.positions[row]);
      maxUs = Math.max(maxUs, this.positions[row]);
      minSeries = Math.min(minSeries, this.series[row]);
      maxSeries = Math.max(maxSeries, this.series[row]);
    }
    return (this.bounds = [minUs, maxUs, minSeries, maxSeries]);
  }
}
