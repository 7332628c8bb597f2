import { type Batch, rowRange, takeRows, valueAt } from '../../catalog/vector.js';
import type { PlanOf } from '../plan/plan.js';
import type { Seek } from '../plan/series-steps.js';
import { outputOf } from '../plan/traversal.js';
import { evaluateAll, ExpressionCompiler } from './expressions.js';
import { GroupTable } from './group-table.js';
import { unmatched } from './join.js';
import { PhysicalPlanner } from './physical-plan.js';
import { MemoryShare, type Operator, type Run, withOuter } from './run.js';
import { type Match, type Probe, Seeker } from './seeker.js';
import { concatBatches, keepRows, Rebatcher, rowsWhere, rowValues } from './vectors.js';

/**
 * A lateral join whose right side is the nearest row in time. The left rows of a batch that want the
 * same series are looked up together, from the farthest probe inward.
 */
export function asOfOperator(
  plan: PlanOf<'join'>,
  seek: Seek,
  left: Operator,
  planner: PhysicalPlanner,
): Operator {
  const parameters = plan.lateral.map(({ column }) => column);
  const found = outputOf(seek.scan);
  const keyExpressions = seek.scan.pushdown.tagValues.map(({ values }) => values);
  const outerValues = new ExpressionCompiler(outputOf(plan.left), planner).compileAll(
    plan.lateral.map(({ expression }) => expression),
  );
  const overOuter = new ExpressionCompiler(parameters, planner);
  const [probe, ...keys] = overOuter.compileAll([seek.probe.value, ...keyExpressions]);
  const overBoth = new ExpressionCompiler([...parameters, ...found], planner);
  const tolerance = overBoth.compile(seek.tolerance);
  const assignments = overBoth.compileAll(seek.assignments.map(({ expression }) => expression));
  const condition = new ExpressionCompiler(outputOf(plan), planner).compile(plan.condition);
  const seeker = new Seeker(seek, planner);

  /** The rows of `outer` that have a nearest row, and those rows. */
  async function lookUp(outer: Batch, run: Run): Promise<[Int32Array, Batch] | null> {
    const memory = new MemoryShare(run.memory);
    try {
      const times = await probe(outer, run);
      const groups = new GroupTable(
        keyExpressions.map(({ type }) => type),
        memory,
      ).assign(await evaluateAll(keys, outer, run), outer.rowCount);
      const byGroup: Probe[][] = [];
      for (const [row, group] of groups.entries()) {
        const time = valueAt(times, row);
        byGroup[group] ??= [];
        if (time !== null) byGroup[group].push({ row, timeUs: Number(time) });
      }
      const matches: Match[] = [];
      for (const probes of byGroup.filter(({ length }) => length > 0))
        matches.push(
          ...(await seeker.find(
            probes,
            withOuter(run, parameters, rowValues(outer, probes[0].row)),
          )),
        );
      if (matches.length === 0) return null;
      const rows = Int32Array.from(matches.flatMap((match) => match.rows));
      const order = rowRange(0, rows.length).sort((a, b) => rows[a] - rows[b]);
      return [
        order.map((i) => rows[i]),
        takeRows(concatBatches(matches.map((match) => match.found)), order),
      ];
    } finally {
      memory.release();
    }
  }

  /** The rows of `batch` that have a partner, and the pairs. */
  async function pair(batch: Batch, run: Run): Promise<[Int32Array, Batch] | null> {
    const outer = { rowCount: batch.rowCount, columns: await evaluateAll(outerValues, batch, run) };
    const matched = await lookUp(outer, run);
    if (matched === null) return null;
    const both = sideBySide(takeRows(outer, matched[0]), matched[1]);
    const near = rowsWhere(await tolerance(both, run), both.rowCount);
    if (near.length === 0) return null;
    const rows = near.map((i) => matched[0][i]);
    const right = {
      rowCount: rows.length,
      columns: await evaluateAll(assignments, keepRows(both, near), run),
    };
    const pairs = sideBySide(takeRows(batch, rows), right);
    const kept = rowsWhere(await condition(pairs, run), pairs.rowCount);
    return kept.length === 0 ? null : [kept.map((i) => rows[i]), keepRows(pairs, kept)];
  }

  return async function* (run) {
    for await (const batch of rebatched(left(run))) {
      const [rows, pairs] = (await pair(batch, run)) ?? [[]];
      if (pairs !== undefined) yield pairs;
      if (plan.type !== 'left') continue;
      const matched = new Uint8Array(batch.rowCount);
      for (const row of rows) matched[row] = 1;
      yield* unmatched(batch, matched, 0, assignments.length);
    }
  };
}

function sideBySide(left: Batch, right: Batch): Batch {
  return { rowCount: left.rowCount, columns: [...left.columns, ...right.columns] };
}

async function* rebatched(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
  const rebatcher = new Rebatcher();
  for await (const batch of batches) yield* rebatcher.add(batch);
  yield* rebatcher.finish();
}
