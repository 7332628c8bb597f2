import { SqlState, SydraError } from '../../catalog/errors.js';
import type { BlockStatistics } from '../codec/block.js';
import { type Column, copyInto } from '../column.js';
import { exactInteger } from '../value-coding.js';

/** The difference of two such integers fits in 32 bits. */
const SMALL = 2 ** 30;
/** A sum below this stays exact with a block of them added. */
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

  /** Whether `addSmallRuns` can take rows that these statistics cover. */
  takesSmall({ min, max }: BlockStatistics): boolean {
    return this.plan.integer && this.exact.size === 0 && min > -SMALL && max < SMALL;
  }

  /**
   * Adds runs of rows from `start` on, none of them NULL. It compares without branching, since a
   * noisy series makes each branch a guess.
   */
  addSmallRuns(column: Column, start: number, { slots, ends, count }: Runs): void {
    const { plan, sum, min, max } = this;
    const { values } = column;
    for (let run = 0; run < count; start = ends[run++]) {
      const slot = slots[run];
      const end = ends[run];
      if (plan.sum && !(Math.abs(sum[slot]) < ROOMY_SUM && this.exact.size === 0)) {
        this.addRun(slot, column, start, end);
        continue;
      }
      this.count[slot] += end - start;
      if (plan.sum) sum[slot] += sumOfSmall(values, start, end);
      if (plan.max) max[slot] = Math.max(max[slot], greatestOfSmall(values, start, end, 1));
      if (!plan.min) continue;
      const least = 0 - greatestOfSmall(values, start, end, -1);
      if (!(min[slot] <= least)) min[slot] = least;
    }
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

function sumOfSmall(values: Float64Array, start: number, end: number): number {
  let sum = 0;
  let row = start;
  for (; row + 4 <= end; row += 4)
    sum += values[row] + values[row + 1] + (values[row + 2] + values[row + 3]);
  for (; row < end; row++) sum += values[row];
  return sum;
}

/** Of the values times `sign`. */
function greatestOfSmall(values: Float64Array, start: number, end: number, sign: 1 | -1): number {
  let greatest = -SMALL;
  for (let row = start; row < end; row++) {
    const lead = (Math.imul(values[row], sign) - greatest) | 0;
    greatest = (greatest + (lead & ~(lead >> 31))) | 0;
  }
  return greatest;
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
