import { limitExceeded, LIMITS } from '../../../catalog/limits.js';
import { Pacer } from '../../../catalog/pacer.js';
import { isInfinite, US_PER_DAY } from '../../../catalog/time/timestamp.js';
import { TIMESTAMPTZ } from '../../../catalog/types/datetime.js';
import { addInt64, subtractInt64 } from '../../../catalog/types/int64.js';
import { INTERVAL, intervalSpanUs } from '../../../catalog/types/interval.js';
import type { Int64, Interval, Value } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import type { Bound } from '../../plan/bound.js';
import type { Bucketer, RangeBound } from '../../plan/series-steps.js';
import { ExpressionCompiler } from '../expressions.js';
import type { Run } from '../run.js';

/** Works out buckets by the very function that rows are grouped by. */
export class Buckets {
  private constructor(
    /** The start of the bucket that holds a time. */
    readonly of: (time: Int64) => Int64 | null,
    /** Set if the buckets are narrower than a day, and so can be cut up by a change of the clocks. */
    private readonly narrowWidthUs: number | null,
  ) {}

  static async open(plan: Bucketer, compiler: ExpressionCompiler, run: Run): Promise<Buckets> {
    const { bucketFunction, bucketArguments, bucketType } = plan;
    const [width, ...rest] = await evaluateFixed(bucketArguments, compiler, run);
    const types = bucketArguments.map(({ type }) => type).toSpliced(1, 0, bucketType);
    const evaluate = bucketFunction.bind(types);
    const isNull = bucketFunction.strict && [width, ...rest].includes(null);
    const widthUs =
      types[0] === INTERVAL && bucketType === TIMESTAMPTZ && width !== null
        ? Number(intervalSpanUs(width as Interval))
        : Infinity;
    return new Buckets(
      (time) => (isNull ? null : (evaluate(run.context, width, time, ...rest) as Int64 | null)),
      widthUs < US_PER_DAY ? widthUs : null,
    );
  }

  get isNarrow(): boolean {
    return this.narrowWidthUs !== null;
  }

  /** Each bucket that a row in the range could fall in, in order. */
  async within({ first, last }: InclusiveRange, pacer: Pacer): Promise<Int64[]> {
    const starts: Int64[] = [];
    for (let time = last; time >= first;) {
      const start = this.of(time);
      if (start === null) break;
      starts.push(...this.hiddenBetween(start, time, first), start);
      if (starts.length > LIMITS.filledBuckets)
        throw limitExceeded('the number of buckets to fill', LIMITS.filledBuckets);
      time = subtractInt64(start, 1);
      if (starts.length % 64 === 0 && pacer.due) await pacer.pause();
    }
    return starts.reverse();
  }

  /** A bucket that an hour's repeat comes back to has others inside it. They come latest first. */
  private hiddenBetween(start: Int64, time: Int64, first: Int64): Int64[] {
    const { narrowWidthUs: widthUs } = this;
    const hidden: Int64[] = [];
    if (widthUs === null) return hidden;
    for (let probe = addInt64(start, widthUs); probe <= time; probe = addInt64(probe, widthUs)) {
      const other = this.of(probe < first ? first : probe);
      if (other !== null && other > (hidden.at(0) ?? start)) hidden.unshift(other);
    }
    return hidden;
  }
}

export interface InclusiveRange {
  readonly first: Int64;
  readonly last: Int64;
}

/** What lies within all of the bounds. A NULL among them leaves nothing. */
export async function evaluateRange(
  bounds: readonly RangeBound[],
  compiler: ExpressionCompiler,
  run: Run,
): Promise<InclusiveRange> {
  const values = (await evaluateFixed(
    bounds.map(({ value }) => value),
    compiler,
    run,
  )) as (Int64 | null)[];
  let [first, last]: Int64[] = [-Infinity, Infinity];
  for (const [i, { comparison, value: expression }] of bounds.entries()) {
    const value = values[i];
    if (value === null) return { first: 1, last: 0 };
    if (expression.type.category === 'D' && isInfinite(value))
      throw invalidParameter('the range of a gap fill must be finite');
    const end = addInt64(value, comparison === '>' ? 1 : comparison === '<' ? -1 : 0);
    if (comparison.startsWith('>')) first = end > first ? end : first;
    else last = end < last ? end : last;
  }
  return { first, last };
}

async function evaluateFixed(
  expressions: readonly Bound[],
  compiler: ExpressionCompiler,
  run: Run,
): Promise<Value[]> {
  const values: Value[] = [];
  for (const expression of expressions) values.push(await compiler.scalar(expression)(run));
  return values;
}
