import { SydraError } from '../../catalog/errors.js';
import { type Batch, takeRows } from '../../catalog/vector.js';

import { type Bound, slotsOf, someNode, uses } from '../plan/bound.js';
import { NO_PUSHDOWN, type Plan, type PlanOf } from '../plan/plan.js';
import { outputOf } from '../plan/traversal.js';
import { evaluateAll, type ExpressionCompiler, ONE_ROW } from './expressions.js';
import { GroupTable } from './group-table.js';
import { HashedRows, splitEqualities } from './hashed-rows.js';
import { MemoryShare, type Operator, type Run } from './run.js';
import { concatBatches, sizeOfBatch } from './vectors.js';

/** A filter that runs fewer times than this is not worth reading all of its input for. */
const PLAIN_RUNS = 8;
/** An input that needs more than this share of the query memory is read afresh for each run. */
const MAX_MEMORY_SHARE = 1 / 4;

/**
 * The input of a filter such as `t.n = outer.n`, which runs for each row of an outer query. After
 * a few runs the input is hashed, and then gives only the rows that pass the equalities.
 */
export function narrowedInput(
  plan: PlanOf<'filter'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  const columns = outputOf(plan.input);
  const own = slotsOf(columns);
  const isOuter = (node: Bound): boolean => !uses(node, own) && slotsOf([node]).size > 0;
  const { keys } = splitEqualities(
    plan.condition,
    (probe, key) =>
      isOuter(probe) &&
      uses(key, own) &&
      !someNode(key, (node) => node.kind === 'column' && isOuter(node)),
  );
  const fixed = keys.length === 0 ? undefined : withoutOuterValues(plan.input);
  if (fixed === undefined) return input;
  const whole = compiler.planner.query({ plan: fixed, columns });
  const [probes, ownKeys] = [0, 1].map((side) => compiler.compileAll(keys.map((key) => key[side])));

  async function hash(run: Run): Promise<HashedRows | null> {
    const memory = new MemoryShare(run.memory);
    try {
      const held: Batch[] = [];
      for await (const batch of whole(run)) {
        memory.grow(2 * sizeOfBatch((held[held.length] = batch)));
        if (memory.heldBytes > run.memory.limitBytes * MAX_MEMORY_SHARE) return null;
      }
      if (held.length === 0) return null;
      const rows = concatBatches(held);
      const table = new GroupTable(
        keys.map(([, key]) => key.type),
        memory,
      );
      const hashed = new HashedRows(rows, await evaluateAll(ownKeys, rows, run), table);
      const { heldBytes } = memory;
      memory.release();
      run.state.memory.grow(heldBytes);
      return hashed;
    } catch (error) {
      // The plain way needs no memory, and other conditions may keep it from the value at fault.
      if (error instanceof SydraError && /^(22|53200)/.test(error.code)) return null;
      throw error;
    } finally {
      memory.release();
    }
  }

  return async function* (run) {
    const state = run.state.of(plan, (): { runs: number; hashed: HashedRows | null } => ({
      runs: 0,
      hashed: null,
    }));
    // A sort that goes by windows of time narrows the scan for each.
    if (run.window === undefined && ++state.runs === PLAIN_RUNS) state.hashed = await hash(run);
    const { hashed } = state;
    if (hashed === null || run.window !== undefined) {
      yield* input(run);
      return;
    }
    for (const [, rows] of hashed.candidates(await evaluateAll(probes, ONE_ROW, run), 1))
      yield takeRows(hashed.rows, rows);
  };
}

/** The source as one that gives the same rows in each run, unless outer values choose its series. */
function withoutOuterValues(source: Plan): Plan | undefined {
  if (source.kind === 'systemScan') return source;
  if (source.kind === 'commonScan')
    return source.common.parameters.length === 0 ? source : undefined;
  if (source.kind !== 'scan') return undefined;
  const { timeBounds, tagValues } = source.pushdown;
  const exact = [...timeBounds.map(({ value }) => value), ...tagValues.map(({ values }) => values)];
  if (slotsOf(exact).size > 0) return undefined;
  return { ...source, pushdown: { ...NO_PUSHDOWN, timeBounds, tagValues } };
}
