import type { ColumnDefinition } from '../../catalog/table.js';
import { Decimal } from '../../catalog/types/decimal.js';
import { INT2, INT4, INT8 } from '../../catalog/types/index.js';
import { addInt64 } from '../../catalog/types/int64.js';

import type { Point } from './points.js';

export const WINDOW_AGGREGATES = ['last', 'avg', 'sum', 'min', 'max', 'count', 'delta'] as const;

export type WindowAggregate = (typeof WINDOW_AGGREGATES)[number];

/** A `bigint` only for an integer that a double can't hold. */
export type Amount = number | bigint;

const INTEGER_OIDS = new Set([INT2.oid, INT4.oid, INT8.oid]);

/** Reduces one series' points, which must come in time order. Integers stay exact. */
export class WindowSummary {
  samples = 0;
  private first: Amount = 0;
  private last: Amount = 0;
  private sum: Amount = 0;
  private min: Amount = NaN;
  private max: Amount = -Infinity;
  /** What the series had reached before each of its drops. */
  private lostToResets: Amount = 0;
  private readonly integer: boolean;
  private readonly isCounter: boolean;

  constructor(column: ColumnDefinition | undefined) {
    this.integer = column !== undefined && INTEGER_OIDS.has(column.typeOid);
    this.isCounter = column?.metric?.kind === 'counter';
  }

  add(points: readonly Point[]): void {
    for (const point of points) {
      const value =
        point.value instanceof Decimal ? point.value.toNumber() : (point.value as Amount);
      if (this.samples++ === 0) this.first = value;
      else if (value < this.last) this.lostToResets = this.plus(this.lostToResets, this.last);
      // NaN is above every number, as in SQL.
      if (value < this.min || Number.isNaN(this.min)) this.min = value;
      if (value > this.max || Number.isNaN(value)) this.max = value;
      this.sum = this.plus(this.sum, value);
      this.last = value;
    }
  }

  /** With no samples, all but the count are `null`. */
  value(aggregate: WindowAggregate): Amount | null {
    if (aggregate === 'count') return this.samples;
    if (this.samples === 0) return null;
    if (aggregate === 'avg') return Number(this.sum) / this.samples;
    if (aggregate !== 'delta') return this[aggregate];
    const change = this.plus(this.last, -this.first);
    return this.isCounter ? this.plus(change, this.lostToResets) : change;
  }

  /** How far an aggregate has moved from that of another window. */
  changeFrom(baseline: WindowSummary, aggregate: WindowAggregate): Amount | null {
    const [now, then] = [this.value(aggregate), baseline.value(aggregate)];
    if (now === null || then === null) return null;
    return aggregate === 'avg' ? Number(now) - Number(then) : this.plus(now, -then);
  }

  private plus(a: Amount, b: Amount): Amount {
    return this.integer ? addInt64(a, b) : Number(a) + Number(b);
  }
}
