import { SqlState, SydraError } from '../../catalog/errors.js';
import type { BlockStatistics } from '../codec/block.js';
import { MAX_LANE_VALUES } from '../codec/offset-lane.js';
import { countPresent, type PackedColumn } from '../codec/packed-column.js';
import { type Column, copyInto } from '../column.js';
import { exactInteger } from '../value-coding.js';

/** An integer sum below this stays exact when another such is added. */
const ROOMY_SUM = 2 ** 52;

/** Consecutive rows, cut into runs that each fall in one slot. */
export interface Runs {
  readonly slots: number[];
  readonly ends: number[];
  count: number;
}

/** What an aggregate wants of one field, besides its count. */
export interface FieldPlan {
  readonly integer: boolean;
  readonly sum: boolean;
  readonly min: boolean;
  readonly max: boolean;
}

export interface ExactTotals {
  sum: bigint;
  min: bigint;
  max: bigint;
}

/** The totals of one field for each slot, as plain data. */
export interface Totals {
  readonly count: Float64Array;
  readonly sum: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
  /** Replaces `sum`, `min` and `max` for the few slots whose integers outgrew a double. */
  readonly exact: ReadonlyMap<number, ExactTotals>;
}

/**
 * Accumulates one field. Floats are added one by one in time order, never from a block's sum, so
 * that the last digits of an answer don't depend on how rows happen to be cut into blocks.
 */
export class FieldTotals implements Totals {
  count = new Float64Array(0);
  sum = new Float64Array(0);
  min = new Float64Array(0);
  max = new Float64Array(0);
  readonly exact = new Map<number, ExactTotals>();

  constructor(private readonly plan: FieldPlan) {}

  reserve(slots: number): void {
    const { plan } = this;
    this.count = copyInto(new Float64Array(slots), this.count);
    // -0 is the one float that adds nothing to every other, 0 and -0 included.
    if (plan.sum)
      this.sum = copyInto(new Float64Array(slots).fill(plan.integer ? 0 : -0), this.sum);
    if (plan.min) this.min = copyInto(new Float64Array(slots).fill(NaN), this.min);
    if (plan.max) this.max = copyInto(new Float64Array(slots).fill(-Infinity), this.max);
  }

  /** Adds a whole block without decoding it, if its statistics are enough. */
  addStatistics(slot: number, { count, min, max, sum, approximate }: BlockStatistics): boolean {
    const { plan } = this;
    if (plan.integer) {
      const reach = Math.max(-min, max) * count + (plan.sum ? Math.abs(this.sum[slot]) : 0);
      if (approximate || reach > Number.MAX_SAFE_INTEGER || this.exact.has(slot)) return false;
    } else if (plan.sum) {
      return false;
    }
    this.count[slot] += count;
    if (plan.sum) this.sum[slot] += sum;
    if (plan.min && (min <= this.min[slot] || Number.isNaN(this.min[slot]))) this.min[slot] = min;
    if (plan.max && (max >= this.max[slot] || Number.isNaN(max))) this.max[slot] = max;
    return true;
  }

  /** Adds runs of rows from `row` on, unless a sum of integers might then be rounded. */
  addPacked(column: PackedColumn, row: number, runs: Runs): boolean {
    const { plan, count, sum, min, max } = this;
    const { lane, scale } = column;
    if (plan.integer && !this.hasRoomFor(lane.magnitude * MAX_LANE_VALUES, runs)) return false;
    const summarizes = plan.integer || plan.min || plan.max;
    let end = countPresent(column, 0, row);
    for (let run = 0; run < runs.count; row = runs.ends[run++]) {
      const slot = runs.slots[run];
      const start = end;
      end += countPresent(column, row, runs.ends[run]);
      if (start === end) continue;
      count[slot] += end - start;
      if (summarizes) lane.summarize(start, end);
      if (plan.sum && plan.integer) sum[slot] += lane.sum(end - start);
      else if (plan.sum) sum[slot] = lane.addTo(sum[slot], start, end, scale);
      if (plan.min && !(min[slot] < lane.min / scale)) min[slot] = lane.min / scale;
      if (plan.max && max[slot] <= lane.max / scale) max[slot] = lane.max / scale;
    }
    return true;
  }

  /** Adds rows `start` to `end`, none of them NULL. */
  addRun(slot: number, column: Column, start: number, end: number): void {
    const { plan } = this;
    const { values } = column;
    let sum = 0;
    if (plan.sum && plan.integer) sum = sumOfIntegers(values, start, end, this.sum[slot]);
    else if (plan.sum) sum = sumOfFloats(values, start, end, this.sum[slot]);
    const min = plan.min ? minOf(values, start, end, this.min[slot]) : 0;
    const max = plan.max ? maxOf(values, start, end, this.max[slot]) : 0;
    if (plan.integer) {
      const safe = Math.max(Math.abs(sum), Math.abs(min), Math.abs(max)) <= Number.MAX_SAFE_INTEGER;
      if (!safe || (this.exact.size > 0 && this.exact.has(slot))) {
        return this.addExactly(slot, column, start, end);
      }
    }
    this.count[slot] += end - start;
    if (plan.sum) this.sum[slot] = sum;
    if (plan.min) this.min[slot] = min;
    if (plan.max) this.max[slot] = max;
  }

  private hasRoomFor(added: number, { slots, count }: Runs): boolean {
    for (let run = 0; this.plan.sum && run < count; run++) {
      if (Math.abs(this.sum[slots[run]]) >= ROOMY_SUM) return false;
    }
    return added < ROOMY_SUM && this.exact.size === 0;
  }

  private addExactly(slot: number, column: Column, start: number, end: number): void {
    const at = (row: number): bigint =>
      exactInteger(column.values[row], column.remainders?.[row] ?? 0);
    let totals = this.exact.get(slot);
    if (totals === undefined) {
      const started = this.count[slot] > 0;
      totals = {
        sum: this.plan.sum ? BigInt(this.sum[slot]) : 0n,
        min: started && this.plan.min ? BigInt(this.min[slot]) : at(start),
        max: started && this.plan.max ? BigInt(this.max[slot]) : at(start),
      };
      this.exact.set(slot, totals);
    }
    this.count[slot] += end - start;
    for (let row = start; row < end; row++) {
      const value = at(row);
      totals.sum += value;
      if (value < totals.min) totals.min = value;
      if (value > totals.max) totals.max = value;
    }
  }
}

/** `Infinity` if the sum may have been rounded along the way. Otherwise its order does not matter. */
function sumOfIntegers(values: Float64Array, start: number, end: number, sum: number): number {
  let reach = Math.abs(sum);
  let row = start;
  for (; row + 4 <= end; row += 4) {
    const a = values[row];
    const b = values[row + 1];
    const c = values[row + 2];
    const d = values[row + 3];
    sum += a + b + (c + d);
    reach += Math.abs(a) + Math.abs(b) + (Math.abs(c) + Math.abs(d));
  }
  for (; row < end; row++) {
    sum += values[row];
    reach += Math.abs(values[row]);
  }
  return reach <= Number.MAX_SAFE_INTEGER ? sum : Infinity;
}

function sumOfFloats(values: Float64Array, start: number, end: number, before: number): number {
  let sum = before;
  for (let row = start; row < end; row++) sum += values[row];
  if (!Number.isFinite(sum) && [before, ...values.subarray(start, end)].every(Number.isFinite)) {
    throw new SydraError(SqlState.numericValueOutOfRange, 'value out of range: overflow');
  }
  return sum;
}

/** NaN is the greatest value, and so the start of a minimum. Of 0 and -0, the later wins. */
function minOf(values: Float64Array, start: number, end: number, min: number): number {
  while (min !== min && start < end) min = values[start++];
  for (let row = start; row < end; row++) if (values[row] <= min) min = values[row];
  return min;
}

function maxOf(values: Float64Array, start: number, end: number, max: number): number {
  if (max !== max) return max;
  for (let row = start; row < end; row++) {
    if (!(values[row] < max)) {
      max = values[row];
      if (max !== max) break;
    }
  }
  return max;
}
