import { type Batch, BATCH_ROWS, takeRows, valueAt, type Vector } from '../../catalog/vector.js';
import { bucketStart } from '../../storage/read/buckets.js';
import { MAX_TIME_US } from '../../storage/row-key.js';
import { traceToScan } from '../optimize/whole-series.js';
import type { Ordering, PlanOf, SortedBuckets } from '../plan/plan.js';
import type { ExpressionCompiler } from './expressions.js';
import { compareByKey, compareRows, type SortColumn, sortedRows } from './row-order.js';
import { MemoryShare, type Operator, type Run } from './run.js';
import { Selection } from './scan.js';
import { timeWindows } from './time-windows.js';
import { concatColumn, keepRows, sizeOfBatch } from './vectors.js';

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

/** A sort by time that would hold more than this share of the query memory goes by windows. */
const WINDOW_SHARE = 1 / 8;

/**
 * Sorts in memory. A table's rows by time, which may be any number, are read and sorted one window
 * of time after another once they turn out to be many.
 */
export function sortOperator(
  plan: PlanOf<'sort'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  const keys = sortColumns(plan.order, compiler);
  const first = traceToScan(plan.input, plan.order[0].column);
  const time = first?.definition.role === 'time' ? first : undefined;

  if (plan.buckets !== undefined)
    return topBucketsOperator(plan, plan.buckets, input, keys, compiler);

  return async function* (run) {
    const maxBytes = time === undefined ? Infinity : run.memory.limitBytes * WINDOW_SHARE;
    const fittingRows = yield* sortInMemory(input, keys, plan.limit, maxBytes, run);
    if (time === undefined || fittingRows === null) return;

    const selection = await new Selection(
      time.scan.table,
      time.scan.pushdown,
      compiler.planner,
    ).rows(run);
    for await (const range of timeWindows(selection, fittingRows, keys[0].descending, run)) {
      const window = { slot: time.column.slot, range };
      yield* sortInMemory(input, keys, plan.limit, Infinity, { ...run, window });
    }
  };
}

/** How much longer each stretch of buckets is than the one before. */
const GROWTH = 8;

/** Aggregates ever longer stretches of buckets from one end of the range, until it has enough rows. */
function topBucketsOperator(
  { limit }: PlanOf<'sort'>,
  { scan, grid }: SortedBuckets,
  input: Operator,
  keys: readonly SortColumn[],
  { planner }: ExpressionCompiler,
): Operator {
  const selection = new Selection(scan.table, scan.pushdown, planner);
  const { descending } = keys[0];
  return async function* (run) {
    let { startUs, endUs } = (await selection.rows(run)).range;
    const nearUs = descending ? Math.min(endUs, run.context.nowUs) : startUs;
    for (let wanted = limit, count = limit; wanted > 0 && startUs <= endUs; count *= GROWTH) {
      const farUs = nearUs + (descending ? -count : count + 1) * grid.widthUs;
      const cutUs =
        Math.abs(farUs) < MAX_TIME_US / 2
          ? bucketStart(farUs, grid.widthUs, grid.originUs)
          : descending
            ? -Infinity
            : Infinity;
      const range = descending
        ? { startUs: Math.max(startUs, cutUs), endUs }
        : { startUs, endUs: Math.min(endUs, cutUs - 1) };
      for await (const batch of sortInMemory(input, keys, wanted, Infinity, {
        ...run,
        window: { slot: scan.bucketStart.slot, range },
      })) {
        wanted -= batch.rowCount;
        yield batch;
      }
      if (!Number.isFinite(cutUs)) return;
      if (descending) endUs = cutUs - 1;
      else startUs = cutUs;
    }
  };
}

/**
 * With a limit, it keeps only the rows that can still be among the first. Past `maxBytes` it gives
 * up before any output, and returns how many rows it had by then.
 */
async function* sortInMemory(
  input: Operator,
  keys: readonly SortColumn[],
  limit: number,
  maxBytes: number,
  run: Run,
): AsyncGenerator<Batch, number | null> {
  const memory = new MemoryShare(run.memory);
  try {
    let held: Batch[] = [];
    let heldRows = 0;
    /** The best `limit` rows so far, once there have been that many. */
    let best: Batch | null = null;
    for await (const whole of input(run)) {
      const batch: Batch = best === null || limit === 0 ? whole : contenders(whole, best, keys[0]);
      if (batch.rowCount === 0) continue;
      // Joining the batches for the sort holds each row twice.
      memory.grow(2 * sizeOfBatch(batch));
      held.push(batch);
      heldRows += batch.rowCount;
      if (memory.heldBytes > maxBytes) return heldRows;
      if (heldRows < 2 * limit + BATCH_ROWS) continue;
      const [all, order] = await sortAll(held, keys, run);
      best = takeRows(all, order.subarray(0, limit));
      [held, heldRows] = [[best], limit];
      memory.release();
      memory.grow(2 * sizeOfBatch(best));
    }
    if (heldRows === 0) return null;

    const [all, order] = await sortAll(held.splice(0), keys, run);
    const end = Math.min(heldRows, limit);
    for (let start = 0; start < end; start += BATCH_ROWS) {
      yield takeRows(all, order.subarray(start, Math.min(start + BATCH_ROWS, end)));
      if (run.pacer.due) await run.pacer.pause();
    }
    return null;
  } finally {
    memory.release();
  }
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
  const [own, last] = [
    batch.columns[key.position],
    valueAt(best.columns[key.position], best.rowCount - 1),
  ];
  const compare = compareByKey(own, best.columns[key.position], key);
  const rows: number[] = [];
  if (own.kind === 'numbers' && own.nulls === null && typeof last === 'number') {
    const { values } = own;
    const sign = key.descending ? -1 : 1;
    const bound = sign * last;
    // Written so that NaN stays, on either side.
    for (let row = 0; row < batch.rowCount; row++)
      if (!(sign * values[row] > bound)) rows.push(row);
  } else {
    for (let row = 0; row < batch.rowCount; row++)
      if (compare(row, best.rowCount - 1) <= 0) rows.push(row);
  }
  return keepRows(batch, new Int32Array(rows));
}
