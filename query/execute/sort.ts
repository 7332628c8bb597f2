import { type Batch, BATCH_ROWS, rowRange, takeRows, type Vector } from '../../catalog/vector.js';
import type { Ordering, PlanOf } from '../plan/plan.js';
import type { ExpressionCompiler } from './expressions.js';
import { compareByKey, compareRows, type SortColumn, sortedRows } from './row-order.js';
import { MemoryShare, type Operator, type Run } from './run.js';
import { concatColumn, sizeOfBatch } from './vectors.js';

export function sortColumns(
  order: readonly Ordering[],
  compiler: ExpressionCompiler,
): SortColumn[] {
  return order.map(({ column, descending, nullsFirst }) => ({
    position: compiler.positionOf(column),
    type: column.type,
    descending,
    nullsFirst,
  }));
}

/** Sorts in memory. With a limit, it keeps only the rows that can still be among the first. */
export function sortOperator(
  plan: PlanOf<'sort'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  const keys = sortColumns(plan.order, compiler);
  const { limit } = plan;

  return async function* (run) {
    const memory = new MemoryShare(run.memory);
    try {
      let held: Batch[] = [];
      let heldRows = 0;
      /** The best `limit` rows so far, once there have been that many. */
      let best: Batch | null = null;
      for await (const whole of input(run)) {
        const batch: Batch =
          best === null || limit === 0 ? whole : contenders(whole, best, keys[0]);
        if (batch.rowCount === 0) continue;
        // Joining the batches for the sort holds each row twice.
        memory.grow(2 * sizeOfBatch(batch));
        held.push(batch);
        heldRows += batch.rowCount;
        if (heldRows < 2 * limit + BATCH_ROWS) continue;
        const [all, order] = await sortAll(held, keys, run);
        best = takeRows(all, order.subarray(0, limit));
        [held, heldRows] = [[best], limit];
        memory.release();
        memory.grow(2 * sizeOfBatch(best));
      }
      if (heldRows === 0) return;

      const [all, order] = await sortAll(held.splice(0), keys, run);
      const end = Math.min(heldRows, limit);
      for (let start = 0; start < end; start += BATCH_ROWS) {
        yield takeRows(all, order.subarray(start, Math.min(start + BATCH_ROWS, end)));
        if (run.pacer.due) await run.pacer.pause();
      }
    } finally {
      memory.release();
    }
  };
}

/** At least one batch as a single one, and the order of its rows. */
export async function sortAll(
  batches: readonly Batch[],
  keys: readonly SortColumn[],
  { pacer }: Run,
): Promise<[Batch, Int32Array]> {
  const rowCount = batches.reduce((sum, batch) => sum + batch.rowCount, 0);
  const columns: Vector[] = [];
  for (let i = 0; i < batches[0].columns.length; i++) {
    columns.push(concatColumn(batches, i, rowCount));
    if (pacer.due) await pacer.pause();
  }
  const all = { rowCount, columns };
  return [all, await sortedRows(rowCount, compareRows(all, keys), pacer)];
}

/** The rows that their first key alone does not put after the last of the best. */
function contenders(batch: Batch, best: Batch, key: SortColumn): Batch {
  const compare = compareByKey(batch.columns[key.position], best.columns[key.position], key);
  const rows = rowRange(0, batch.rowCount);
  let count = 0;
  for (let row = 0; row < batch.rowCount; row++)
    if (compare(row, best.rowCount - 1) <= 0) rows[count++] = row;
  return count === batch.rowCount ? batch : takeRows(batch, rows.subarray(0, count));
}
