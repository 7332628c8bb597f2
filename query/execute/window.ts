import type { Value } from '../../catalog/types/sql-type.js';
import { type Batch, BATCH_ROWS, sliceBatch, takeRows, type Vector } from '../../catalog/vector.js';
import { traceToScan } from '../optimize/whole-series.js';
import type { Bound } from '../plan/bound.js';
import type { BoundEdge, PlanOf } from '../plan/plan.js';
import { outputOf } from '../plan/traversal.js';
import { evaluateAll, type ExpressionCompiler } from './expressions.js';
import { compareRows, type SortColumn } from './row-order.js';
import { MemoryShare, type Operator, type Run, sizeOfValue } from './run.js';
import { SeriesBoundaries } from './series-boundaries.js';
import { sortAll } from './sort.js';
import { byTag } from './tag-windows.js';
import { concatBatches, sizeOfBatch, vectorOf } from './vectors.js';
import { windowEvaluator } from './window-calls.js';
import { type CallInputs, FrameCursor, type Partition } from './window-frame.js';

/** Rows between looks at the clock. */
const STEP_ROWS = 256;
const MANY_ROWS = 4 * BATCH_ROWS;

/**
 * Sorts all rows by partition and order, and gives each call's value for each. Of rows that come
 * sorted, or that are many and partitioned by a tag, it holds only a partition or so at a time.
 */
export function windowOperator(
  plan: PlanOf<'window'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  // All that the calls need is worked out first, as more columns that are sorted with the rest.
  const width = outputOf(plan.input).length;
  const extras: Bound[] = [];
  const place = (expression: Bound): number => width + extras.push(expression) - 1;
  const edge = (each: BoundEdge): number[] =>
    'offset' in each ? [each.offset, each.key ?? each.offset].map(place) : [];
  const partitionKeys: SortColumn[] = plan.partition.map((each) => ({
    position: place(each),
    type: each.type,
    descending: false,
    nullsFirst: false,
  }));
  const orderKeys: SortColumn[] = plan.order.map((key) => ({
    ...key,
    position: place(key.expression),
    type: key.expression.type,
  }));
  const places = plan.calls.map(({ args, filter, frame }) => [
    args.map(place),
    filter ? [place(filter)] : [],
    edge(frame.start),
    edge(frame.end),
  ]);
  const evaluators = compiler.compileAll(extras);

  const traced =
    plan.partition.length > 0 && !plan.sorted
      ? traceToScan(plan.input, plan.partition[0])
      : undefined;
  const tag = traced?.definition.role === 'tag' ? traced : undefined;

  async function* compute(held: Batch[], memory: MemoryShare, run: Run): AsyncGenerator<Batch> {
    if (held.length === 0) return;
    const sorted = plan.sorted
      ? concatBatches(held.splice(0))
      : inOrder(...(await sortAll(held.splice(0), [...partitionKeys, ...orderKeys], run)));
    const results = plan.calls.map((): Value[] => []);
    memory.grow(16 * sorted.rowCount * results.length);
    const inputs = places.map((lists): CallInputs => {
      const [args, [filter], start, end] = lists.map((list) => list.map((i) => sorted.columns[i]));
      return { args, filter, edges: [start, end] };
    });

    for (const partition of partitionsOf(sorted, partitionKeys, orderKeys)) {
      for (const [i, call] of plan.calls.entries()) {
        const cursor = new FrameCursor(call.frame, plan.order, inputs[i], partition);
        const evaluate = windowEvaluator(call, cursor, inputs[i], partition.first, run);
        // A frame whose start moves is summed afresh, so that one row may take long.
        const stepRows =
          call.frame.start.kind === 'unbounded' && call.frame.exclude === null ? STEP_ROWS : 1;
        while (cursor.next()) {
          const value = evaluate();
          results[i].push(value);
          if (typeof value !== 'number') memory.grow(sizeOfValue(value));
          if (results[i].length % stepRows === 0 && run.pacer.due) await run.pacer.pause();
        }
      }
    }
    const columns: Vector[] = [
      ...sorted.columns.slice(0, width),
      ...results.map((values) => vectorOf(values)),
    ];
    for (let start = 0; start < sorted.rowCount; start += BATCH_ROWS) {
      yield sliceBatch(
        { rowCount: sorted.rowCount, columns },
        start,
        Math.min(start + BATCH_ROWS, sorted.rowCount),
      );
    }
    memory.release();
  }

  /** Past `maxRows` it gives up before any output, and returns false. */
  async function* over(
    batches: AsyncIterable<Batch>,
    maxRows: number,
    run: Run,
  ): AsyncGenerator<Batch, boolean> {
    const memory = new MemoryShare(run.memory);
    const boundaries = new SeriesBoundaries(partitionKeys.map(({ type }) => type));
    const held: Batch[] = [];
    const hold = (batch: Batch): void => memory.grow(2 * sizeOfBatch((held[held.length] = batch)));
    try {
      for await (const given of batches) {
        const { rowCount } = given;
        if ((maxRows -= rowCount) < 0) return false;
        const columns = [...given.columns, ...(await evaluateAll(evaluators, given, run))];
        const cut = plan.sorted
          ? boundaries
              .startsIn(
                partitionKeys.map(({ position }) => columns[position]),
                rowCount,
              )
              .lastIndexOf(1)
          : -1;
        if (cut > 0) hold(sliceBatch({ rowCount, columns }, 0, cut));
        if (cut >= 0) yield* compute(held, memory, run);
        hold(sliceBatch({ rowCount, columns }, Math.max(cut, 0), rowCount));
      }
      yield* compute(held, memory, run);
      return true;
    } finally {
      memory.release();
    }
  }

  return async function* (run) {
    if (yield* over(input(run), tag === undefined ? Infinity : MANY_ROWS, run)) return;
    for await (const batches of tag ? byTag(input, tag, run) : [])
      yield* over(batches, Infinity, run);
  };
}

function inOrder(batch: Batch, order: Int32Array): Batch {
  for (let row = 0; row < order.length; row++)
    if (order[row] !== row) return takeRows(batch, order);
  return batch;
}

function* partitionsOf(
  sorted: Batch,
  partitionKeys: readonly SortColumn[],
  orderKeys: readonly SortColumn[],
): Generator<Partition> {
  const [byPartition, byOrder] = [
    compareRows(sorted, partitionKeys),
    compareRows(sorted, orderKeys),
  ];
  let [first, peerStarts] = [0, [0]];
  for (let row = 1; row <= sorted.rowCount; row++) {
    const ends = row === sorted.rowCount || byPartition(row - 1, row) !== 0;
    if (ends || byOrder(row - 1, row) !== 0) peerStarts.push(row - first);
    if (!ends) continue;
    yield { first, peerStarts };
    [first, peerStarts] = [row, [0]];
  }
}
