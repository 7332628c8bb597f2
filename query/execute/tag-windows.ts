import type { Batch } from '../../catalog/vector.js';
import type { PlanOf, StoredColumn } from '../plan/plan.js';
import { compareRows, sortedRows } from './row-order.js';
import type { Operator, Run } from './run.js';

/** Few enough that a window is mostly one series, which is already in order. */
const WANTED_ROWS = 4096;

/**
 * Reads a step's rows a few values of one tag at a time, in order of the tag. Gives each lot's rows as
 * a stream, which must be taken before the next.
 */
export async function* byTag(
  input: Operator,
  { scan, column, definition }: StoredColumn & { scan: PlanOf<'scan'> },
  run: Run,
): AsyncGenerator<AsyncIterable<Batch>> {
  const values = await run.snapshot.tagValues(scan.table, definition);
  const all = { rowCount: values.length, columns: [{ kind: 'values', values } as const] };
  const compare = compareRows(all, [
    { position: 0, type: column.type, descending: false, nullsFirst: false },
  ]);
  const order = await sortedRows(all.rowCount, compare, run.pacer);
  let rowCount = 0;
  async function* counted(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
    for await (const batch of batches) {
      rowCount += batch.rowCount;
      yield batch;
    }
  }

  for (let start = 0, size = 1; start < order.length;) {
    let end = Math.min(start + size, order.length);
    while (end < order.length && compare(order[end - 1], order[end]) === 0) end++;
    const tag = {
      column: definition,
      values: Array.from(order.subarray(start, end), (at) => values[at]),
    };
    rowCount = 0;
    yield counted(input({ ...run, window: { slot: column.slot, tag } }));
    size = Math.ceil(size * Math.min(2, WANTED_ROWS / (rowCount + 1)));
    start = end;
    if (run.pacer.due) await run.pacer.pause();
  }
}
