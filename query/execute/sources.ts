// The operators that make rows out of something other than a table.
import type { Value } from '../../catalog/types/sql-type.js';
import { type Batch, BATCH_ROWS, takeRows } from '../../catalog/vector.js';
import type { PlanOf } from '../plan/plan.js';
import { evaluateAll, type ExpressionCompiler } from './expressions.js';
import { type Operator, type Run, sizeOfValue, streamOf } from './run.js';
import { batchOfRows, rowValues } from './vectors.js';

/** A batch of large values is cut short at about this size. */
const MAX_BATCH_BYTES = 8 * 1024 * 1024;

export function valuesOperator(
  { rows, columns }: PlanOf<'values'>,
  compiler: ExpressionCompiler,
): Operator {
  const cells = rows.map((row) =>
    row.map((cell) => (cell.kind === 'constant' ? cell : compiler.scalar(cell))),
  );
  return async function* (run) {
    for (let start = 0; start < cells.length; start += BATCH_ROWS) {
      const values: Value[][] = [];
      for (const row of cells.slice(start, start + BATCH_ROWS)) {
        values.push([]);
        for (const cell of row)
          values[values.length - 1].push(typeof cell === 'function' ? await cell(run) : cell.value);
      }
      yield batchOfRows(values, columns.length);
    }
  };
}

export function systemScanOperator({ relation, columns }: PlanOf<'systemScan'>): Operator {
  return (run) => {
    const all = run.context.catalog.rows(relation);
    const whole = {
      rowCount: all.rowCount,
      columns: columns.map(({ position }) => all.columns[position]),
    };
    // The rows are in memory already, so cutting them into batches would only copy them.
    return streamOf(whole.rowCount === 0 ? [] : [whole]);
  };
}

/** Runs set-returning calls side by side for each input row. One that ends early gives NULLs. */
export function expandOperator(
  { calls, ordinality }: PlanOf<'expand'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  const compiled = calls.map(({ callee, args, columns }) => ({
    strict: callee.strict,
    args: compiler.compileAll(args),
    rows: callee.bind(args.map(({ type }) => type)),
    nulls: columns.map(() => null),
  }));

  function* rowsFor(args: readonly Value[][], { context }: Run): Generator<readonly Value[]> {
    const iterators = compiled.map(({ strict, rows }, i) =>
      (strict && args[i].includes(null) ? [] : rows(context, ...args[i]))[Symbol.iterator](),
    );
    for (let count = 1; ; count++) {
      const steps = iterators.map((iterator) => iterator.next());
      if (steps.every(({ done }) => done)) return;
      const parts = steps.map((step, i) => (step.done ? compiled[i].nulls : step.value));
      yield parts.length === 1 && ordinality === null
        ? parts[0]
        : parts[0].concat(...parts.slice(1), ordinality === null ? [] : [count]);
    }
  }

  return async function* (run) {
    for await (const batch of input(run)) {
      const args: Batch[] = [];
      for (const call of compiled)
        args.push({ rowCount: batch.rowCount, columns: await evaluateAll(call.args, batch, run) });
      let made: (readonly Value[])[] = [];
      let inputRows: number[] = [];
      let sizeBytes = 0;
      const finish = (): Batch => {
        const columns = [
          ...takeRows(batch, Int32Array.from(inputRows)).columns,
          ...batchOfRows(made, made[0].length).columns,
        ];
        const rowCount = made.length;
        [made, inputRows, sizeBytes] = [[], [], 0];
        return { rowCount, columns };
      };
      for (let row = 0; row < batch.rowCount; row++) {
        for (const values of rowsFor(
          args.map((each) => rowValues(each, row)),
          run,
        )) {
          inputRows.push(row);
          if (
            made.push(values) < BATCH_ROWS &&
            (sizeBytes += sizeOfValue(values)) < MAX_BATCH_BYTES
          )
            continue;
          yield finish();
          if (run.pacer.due) await run.pacer.pause();
        }
      }
      if (made.length > 0) yield finish();
    }
  };
}
