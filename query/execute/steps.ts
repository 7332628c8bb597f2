import type { Int64 } from '../../catalog/types/sql-type.js';
import { valueAt, type Vector } from '../../catalog/vector.js';
import type { StepRule } from '../functions/aggregates/aggregate-function.js';
import type { PlanOf } from '../plan/plan.js';
import type { StepCall } from '../plan/series-steps.js';
import { evaluateAll, ExpressionCompiler } from './expressions.js';
import type { Operator } from './run.js';
import { SeriesBoundaries } from './series-boundaries.js';

/** Streams: of each series it keeps only the last sample. */
export function stepsOperator(
  plan: PlanOf<'steps'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  const [time, ...tags] = [plan.time, ...plan.tags].map((column) => compiler.positionOf(column));
  const values = compiler.compileAll(plan.calls.map(({ value }) => value));

  return async function* (run) {
    const boundaries = new SeriesBoundaries(plan.tags.map(({ type }) => type));
    const walkers = plan.calls.map((call) => new StepWalker(call, plan.joined));
    let series = 0;
    for await (const batch of input(run)) {
      const { rowCount, columns } = batch;
      const starts = boundaries.startsIn(
        tags.map((i) => columns[i]),
        rowCount,
      );
      const numbers = new Float64Array(rowCount);
      for (let row = 0; row < rowCount; row++) numbers[row] = series += starts[row];
      const samples = await evaluateAll(values, batch, run);
      const steps = walkers.flatMap((walker, i) => walker.walk(starts, columns[time], samples[i]));
      yield {
        rowCount,
        columns: [...columns, { kind: 'numbers', values: numbers, nulls: null }, ...steps],
      };
    }
  };
}

class StepWalker {
  private readonly amountOf: ReturnType<StepRule>;
  private last = { value: null as Int64 | null, timeUs: 0, amount: 0, elapsedUs: 0 };

  constructor(
    { rule, metricKind }: StepCall,
    private readonly joined: boolean,
  ) {
    this.amountOf = rule(metricKind);
  }

  /** The amount and the length of the step to each row. */
  walk(starts: Uint8Array, times: Vector, samples: Vector): Vector[] {
    const rowCount = starts.length;
    const [amounts, lengths] = [new Float64Array(rowCount), new Float64Array(rowCount)];
    let nulls: Uint8Array | null = null;
    let { value: before, timeUs: beforeUs, amount, elapsedUs } = this.last;
    for (let row = 0; row < rowCount; row++) {
      if (starts[row] === 1) before = null;
      const value = valueAt(samples, row) as Int64 | null;
      const timeUs = Number(valueAt(times, row) ?? NaN);
      if (value === null || !Number.isFinite(timeUs)) {
        (nulls ??= new Uint8Array(rowCount))[row] = 1;
        continue;
      }
      if (before === null) {
        amount = elapsedUs = 0;
      } else if (!this.joined || timeUs !== beforeUs || value !== before) {
        elapsedUs = timeUs - beforeUs;
        amount = this.amountOf(before, value, elapsedUs);
      }
      amounts[row] = amount;
      lengths[row] = elapsedUs;
      before = value;
      beforeUs = timeUs;
    }
    this.last = { value: before, timeUs: beforeUs, amount, elapsedUs };
    return [amounts, lengths].map((values) => ({ kind: 'numbers', values, nulls }));
  }
}
