// A downsampled value has a hidden one beside it, which lets it be downsampled again:
//
// | Fold | Hidden value                                              | Its remainder            |
// |------|-----------------------------------------------------------|--------------------------|
// | mean | how many samples it stands for                            | what rounding left out of their sum |
// | last | minus how long after the row's time its sample came, in µs | none                     |
//
// Where that is NULL, the value is one sample at the row's own time.
import { Decimal } from '../../catalog/types/decimal.js';
import { NUMERIC } from '../../catalog/types/numeric.js';
import { type Column, ColumnBuffer } from '../column.js';
import { exactInteger, fromWord, toWord } from '../value-coding.js';

export interface FoldPlan {
  readonly kind: 'last' | 'float8' | 'float4' | 'integer' | 'numeric';
  readonly typeModifier?: number;
}

/** One field of some rows, with its hidden column and their times. */
export interface FoldInput {
  readonly column: Column;
  readonly samples: Column | null;
  readonly times: Float64Array;
}

/** Reduces one field of a bucket's rows to one value. */
export interface Fold {
  add(input: FoldInput, start: number, end: number): void;
  /** Appends the result, and starts again. */
  emit(values: ColumnBuffer, samples: ColumnBuffer, bucketUs: number): void;
}

export function newFold({ kind, typeModifier }: FoldPlan): Fold {
  switch (kind) {
    case 'last':
      return new Last();
    case 'float8':
    case 'float4':
      return new Mean(new FloatSum(kind === 'float4'));
    case 'integer':
      return new Mean(new IntegerSum());
    case 'numeric':
      return new Mean(new NumericSum(typeModifier));
  }
}

function hiddenAt(samples: Column | null, row: number): number | null {
  return samples === null || samples.nulls?.[row] === 1 ? null : samples.values[row];
}

class Last implements Fold {
  private readonly value = new ColumnBuffer();
  private timeUs = -Infinity;

  add({ column, samples, times }: FoldInput, start: number, end: number): void {
    let best = -1;
    for (let row = start; row < end; row++) {
      if (column.nulls?.[row] === 1) continue;
      const hidden = hiddenAt(samples, row);
      const timeUs = times[row] - Math.min(hidden ?? 0, 0);
      // Of two samples of one time, the one that is not yet downsampled was written later.
      if (timeUs < this.timeUs || (timeUs === this.timeUs && hidden !== null)) continue;
      this.timeUs = timeUs;
      best = row;
    }
    if (best < 0) return;
    this.value.clear();
    this.value.pushRow(column, best);
  }

  emit(values: ColumnBuffer, samples: ColumnBuffer, bucketUs: number): void {
    if (this.timeUs === -Infinity) {
      values.pushNulls(1);
      samples.pushNulls(1);
      return;
    }
    values.pushRow(this.value, 0);
    samples.push(bucketUs - this.timeUs);
    this.timeUs = -Infinity;
  }
}

/** A weighted sum in one kind of number. */
interface Sum {
  add(column: Column, row: number, weight: number, excess: number): void;
  /** Appends the mean as the type can hold it, and returns what that leaves out of the sum. */
  pushMean(values: ColumnBuffer, count: number): number;
  clear(): void;
}

class Mean implements Fold {
  private count = 0;
  /** A bucket's only row must come out bit for bit as it went in. */
  private readonly first = new ColumnBuffer();
  private firstExcess = 0;
  private firstCount = 0;

  constructor(private readonly sum: Sum) {}

  add({ column, samples }: FoldInput, start: number, end: number): void {
    for (let row = start; row < end; row++) {
      if (column.nulls?.[row] === 1) continue;
      const weight = Math.max(hiddenAt(samples, row) ?? 1, 1);
      const excess = samples?.remainders?.[row] ?? 0;
      if (this.count === 0) {
        this.first.clear();
        this.first.pushRow(column, row);
        [this.firstCount, this.firstExcess] = [weight, excess];
      }
      this.count += weight;
      this.sum.add(column, row, weight, excess);
    }
  }

  emit(values: ColumnBuffer, samples: ColumnBuffer): void {
    const { count } = this;
    if (count === 0) {
      values.pushNulls(1);
      samples.pushNulls(1);
      return;
    }
    let excess = this.firstExcess;
    if (count === this.firstCount) values.pushRow(this.first, 0);
    else excess = this.sum.pushMean(values, count);
    samples.push(count);
    if (excess !== 0 && Number.isFinite(excess)) samples.setRemainder(excess);
    this.count = 0;
    this.sum.clear();
  }
}

/** Brings any count of finite doubles back within range. */
const SCALE_DOWN = 2 ** -64;

class FloatSum implements Sum {
  private sum = -0;
  private scaledSum = 0;

  constructor(private readonly single: boolean) {}

  add({ values }: Column, row: number, weight: number, excess: number): void {
    this.sum += values[row] * weight + excess;
    this.scaledSum += values[row] * SCALE_DOWN * weight;
  }

  pushMean(values: ColumnBuffer, count: number): number {
    const { sum } = this;
    const mean = Number.isFinite(sum) ? sum / count : this.scaledSum / count / SCALE_DOWN;
    values.push(this.single ? Math.fround(mean) : mean);
    return this.single ? sum - Math.fround(mean) * count : 0;
  }

  clear(): void {
    this.sum = -0;
    this.scaledSum = 0;
  }
}

/** Below this, a sum and one more term are still exact in a double. */
const SMALL_INTEGER = 2 ** 51;

class IntegerSum implements Sum {
  private small = 0;
  private large = 0n;

  add({ values, remainders }: Column, row: number, weight: number, excess: number): void {
    const term = values[row] * weight;
    if (Math.abs(term) < SMALL_INTEGER && Math.abs(this.small) < SMALL_INTEGER) {
      this.small += term + excess;
    } else {
      const value = exactInteger(values[row], remainders?.[row] ?? 0);
      this.large += value * BigInt(weight) + BigInt(excess);
    }
  }

  /** Halves round away from zero, as in `avg(n)::bigint`. */
  pushMean(values: ColumnBuffer, count: number): number {
    const [sum, divisor] = [this.large + BigInt(this.small), BigInt(count)];
    const mean = (sum < 0n ? sum - divisor / 2n : sum + divisor / 2n) / divisor;
    values.push(Number(mean));
    const remainder = Number(mean - BigInt(Number(mean)));
    if (remainder !== 0) values.setRemainder(remainder);
    return Number(sum - mean * divisor);
  }

  clear(): void {
    this.small = 0;
    this.large = 0n;
  }
}

class NumericSum implements Sum {
  private sum = Decimal.ZERO;

  constructor(private readonly typeModifier: number | undefined) {}

  add({ values, dictionary }: Column, row: number, weight: number, excess: number): void {
    const value = fromWord(dictionary?.[values[row]] ?? '', NUMERIC) as Decimal;
    this.sum = this.sum.add(weight === 1 ? value : value.multiply(Decimal.fromInteger(weight)));
    if (excess !== 0) this.sum = this.sum.add(Decimal.parse(String(excess)) ?? Decimal.ZERO);
  }

  pushMean(values: ColumnBuffer, count: number): number {
    const { sum, typeModifier } = this;
    const divisor = Decimal.fromInteger(count);
    const exact = sum.divide(divisor);
    const mean =
      typeModifier === undefined
        ? exact
        : (NUMERIC.applyModifier?.(exact, typeModifier, false) ?? exact);
    values.pushText(toWord(mean, NUMERIC));
    return sum.subtract(mean.multiply(divisor)).toNumber();
  }

  clear(): void {
    this.sum = Decimal.ZERO;
  }
}
