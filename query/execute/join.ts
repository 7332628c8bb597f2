import { type Batch, BATCH_ROWS, rowRange, takeRows, type Vector } from '../../catalog/vector.js';

import { slotsOf, uses } from '../plan/bound.js';
import type { PlanOf } from '../plan/plan.js';
import { outputOf } from '../plan/traversal.js';
import { evaluateAll, type Evaluator, ExpressionCompiler } from './expressions.js';
import { GroupTable } from './group-table.js';
import { type Equalities, HashedRows, splitEqualities } from './hashed-rows.js';
import type { PhysicalPlanner } from './physical-plan.js';
import { MemoryShare, type Operator, type Run, withOuter } from './run.js';
import {
  collect,
  concatBatches,
  keepRows,
  nullColumns,
  Rebatcher,
  rowsWhere,
  rowValues,
} from './vectors.js';

export function splitCondition({ left, right, condition }: PlanOf<'join'>): Equalities {
  const [leftSlots, rightSlots] = [slotsOf(outputOf(left)), slotsOf(outputOf(right))];
  return splitEqualities(
    condition,
    (a, b) =>
      uses(a, leftSlots) && !uses(a, rightSlots) && uses(b, rightSlots) && !uses(b, leftSlots),
  );
}

/** A hash join, which holds its right side in memory and streams its left. */
export function joinOperator(
  plan: PlanOf<'join'>,
  left: Operator,
  right: Operator,
  planner: PhysicalPlanner,
): Operator {
  const [leftColumns, rightColumns] = [outputOf(plan.left), outputOf(plan.right)];
  const { keys, rest } = splitCondition(plan);
  const [leftKeys, rightKeys] = [leftColumns, rightColumns].map((columns, side) =>
    new ExpressionCompiler(columns, planner).compileAll(keys.map((key) => key[side])),
  );
  const condition = new ExpressionCompiler(outputOf(plan), planner).compile(rest);
  const [keepsLeft, keepsRight] = [
    ['left', 'full'].includes(plan.type),
    ['right', 'full'].includes(plan.type),
  ];

  return async function* (run) {
    const memory = new MemoryShare(run.memory);
    try {
      const held = await collect(right(run), memory, 2);
      if (held.length === 0 && !keepsLeft) return;
      const rows =
        held.length === 0
          ? { rowCount: 0, columns: nullColumns(rightColumns.length) }
          : concatBatches(held.splice(0));
      const table = new GroupTable(
        keys.map(([, key]) => key.type),
        memory,
      );
      const build = new HashedRows(
        rows,
        rows.rowCount === 0 ? nullColumns(keys.length) : await evaluateAll(rightKeys, rows, run),
        table,
      );

      for await (const batch of left(run)) {
        const matched = new Uint8Array(batch.rowCount);
        for (const [lefts, rights] of build.candidates(
          await evaluateAll(leftKeys, batch, run),
          batch.rowCount,
        )) {
          const pairs = {
            rowCount: lefts.length,
            columns: [...takeRows(batch, lefts).columns, ...build.take(rights)],
          };
          const kept = rowsWhere(await condition(pairs, run), pairs.rowCount);
          for (const pair of kept) matched[lefts[pair]] = build.matched[rights[pair]] = 1;
          if (kept.length > 0) yield keepRows(pairs, kept);
          if (run.pacer.due) await run.pacer.pause();
        }
        if (keepsLeft) yield* unmatched(batch, matched, 0, rightColumns.length);
      }
      if (keepsRight) yield* unmatched(rows, build.matched, leftColumns.length, 0);
    } finally {
      memory.release();
    }
  };
}

/** The rows that found no partner, with NULLs for the other side's columns. */
export function* unmatched(
  batch: Batch,
  matched: Uint8Array,
  nullsBefore: number,
  nullsAfter: number,
): Generator<Batch> {
  const all = rowRange(0, batch.rowCount).filter((row) => matched[row] === 0);
  for (let start = 0; start < all.length; start += BATCH_ROWS) {
    const { rowCount, columns } = takeRows(batch, all.subarray(start, start + BATCH_ROWS));
    yield {
      rowCount,
      columns: [...nullColumns(nullsBefore), ...columns, ...nullColumns(nullsAfter)],
    };
  }
}

/** Runs the right side for each row of the left, whose values then narrow its scans. */
export function lateralOperator(
  plan: PlanOf<'join'>,
  left: Operator,
  right: Operator,
  planner: PhysicalPlanner,
): Operator {
  const parameters = plan.lateral.map(({ column }) => column);
  const args = new ExpressionCompiler(outputOf(plan.left), planner).compileAll(
    plan.lateral.map(({ expression }) => expression),
  );
  const condition: Evaluator = new ExpressionCompiler(outputOf(plan), planner).compile(
    plan.condition,
  );
  const rightWidth = outputOf(plan.right).length;

  async function* forRow(own: readonly Vector[], run: Run): AsyncGenerator<Batch> {
    let found = false;
    for await (const { rowCount, columns } of right(run)) {
      const pairs = { rowCount, columns: [...own, ...columns] };
      const kept = rowsWhere(await condition(pairs, run), rowCount);
      found ||= kept.length > 0;
      if (kept.length > 0) yield keepRows(pairs, kept);
    }
    if (!found && plan.type === 'left')
      yield { rowCount: 1, columns: [...own, ...nullColumns(rightWidth)] };
  }

  return async function* (run) {
    for await (const batch of left(run)) {
      const outer = { rowCount: batch.rowCount, columns: await evaluateAll(args, batch, run) };
      const output = new Rebatcher();
      for (let row = 0; row < batch.rowCount; row++) {
        const own = rowValues(batch, row).map((value): Vector => ({ kind: 'constant', value }));
        for await (const pairs of forRow(own, withOuter(run, parameters, rowValues(outer, row))))
          yield* output.add(pairs);
        if (run.pacer.due) await run.pacer.pause();
      }
      yield* output.finish();
    }
  };
}
