import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Value } from '../../catalog/types/sql-type.js';
import { type Batch, valueAt } from '../../catalog/vector.js';
import { stackArrays } from '../functions/forms.js';
import type { BoundOf } from '../plan/bound.js';
import { evaluateAll, type Evaluator } from './expressions.js';
import { MemoryShare, type Operator, type Run, sizeOfValue, withOuter } from './run.js';
import { rowValues, vectorOf } from './vectors.js';

/** Answers are kept for this many bytes' worth of different outer values. */
const MAX_KEPT_BYTES = 4 * 1024 * 1024;

/** A key that two lists share only if their values are the very same, as 0 and -0 are not. */
export function exactKey(values: readonly Value[]): string {
  return JSON.stringify(values, (_, value: unknown) => {
    if (typeof value === 'number') return Object.is(value, -0) ? '\0-0' : `\0${value}`;
    return typeof value === 'bigint' ? `\0${value}` : value;
  });
}

/** Runs a subquery once for each different list of outer values, and so only once if it has none. */
export function compileSubquery(
  subquery: BoundOf<'subquery'>,
  args: readonly Evaluator[],
  operator: Operator,
): Evaluator {
  const { parameters, volatile } = subquery;
  return async (batch, run) => {
    const kept = run.state.of(subquery.query, () => ({
      answers: new Map<string, Value>(),
      sizeBytes: 0,
    }));
    const answer = async (values: readonly Value[]): Promise<Value> => {
      const key = exactKey(values);
      let value = kept.answers.get(key);
      if (value !== undefined) return value;
      value = await reduce(subquery, operator(withOuter(run, parameters, values)), run);
      if (values.length > 0 && (volatile || kept.sizeBytes > MAX_KEPT_BYTES)) return value;
      const sizeBytes = sizeOfValue(key) + sizeOfValue(value);
      run.state.memory.grow(sizeBytes);
      kept.sizeBytes += sizeBytes;
      kept.answers.set(key, value);
      return value;
    };

    const outer: Batch = { rowCount: batch.rowCount, columns: await evaluateAll(args, batch, run) };
    if (args.length === 0) return { kind: 'constant', value: await answer([]) };
    const results: Value[] = [];
    for (let row = 0; row < batch.rowCount; row++) {
      results.push(await answer(rowValues(outer, row)));
      if (run.pacer.due) await run.pacer.pause();
    }
    return vectorOf(results);
  };
}

async function reduce(
  { mode, type, query }: BoundOf<'subquery'>,
  batches: AsyncIterable<Batch>,
  run: Run,
): Promise<Value> {
  const values: Value[] = [];
  const memory = new MemoryShare(run.memory);
  try {
    for await (const { rowCount, columns } of batches) {
      if (mode === 'exists') return true;
      for (let row = 0; row < rowCount; row++)
        memory.grow(sizeOfValue((values[values.length] = valueAt(columns[0], row))));
      if (mode === 'scalar' && values.length > 1) {
        throw new SydraError(
          SqlState.cardinalityViolation,
          'more than one row returned by a subquery used as an expression',
        );
      }
    }
  } finally {
    memory.release();
  }
  if (mode !== 'array') return mode === 'exists' ? false : (values.at(0) ?? null);
  return query.columns[0].type === type ? stackArrays(values) : values;
}
