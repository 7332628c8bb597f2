import { type Batch, takeRows, type Vector } from '../../catalog/vector.js';
import type { PlanOf } from '../plan/plan.js';
import { Accumulator } from './accumulator.js';
import { evaluateAll, type ExpressionCompiler } from './expressions.js';
import { GroupTable } from './group-table.js';
import { MemoryShare, type Operator, type Run } from './run.js';
import { keepRows, Rebatcher, rowsWhere, sizeOfBatch } from './vectors.js';

const STATE_BYTES = 48;

/** Hash aggregation, of all grouping sets in one pass. Groups come out as they were first seen. */
export function aggregateOperator(
  plan: PlanOf<'aggregate'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  const keys = compiler.compileAll(plan.keys.map(({ expression }) => expression));
  const calls = plan.calls.map(({ args, order, filter }) => ({
    inputs: compiler.compileAll([...args, ...order.map(({ expression }) => expression)]),
    filter: filter && compiler.compile(filter),
  }));

  return async function* (run) {
    const memory = new MemoryShare(run.memory);
    try {
      const sets = (plan.sets ?? [plan.keys.map((_, i) => i)]).map(
        (set) => new Groups(plan, set, run, memory),
      );
      for await (const batch of input(run)) {
        const keyColumns = await evaluateAll(keys, batch, run);
        const groupsBySet = sets.map((set) => set.assign(keyColumns, batch.rowCount));
        for (const [i, { inputs, filter }] of calls.entries()) {
          const rows = filter && rowsWhere(await filter(batch, run), batch.rowCount);
          if (rows?.length === 0) continue;
          const kept = rows === null ? batch : keepRows(batch, rows);
          const values = { rowCount: kept.rowCount, columns: await evaluateAll(inputs, kept, run) };
          groupsBySet.forEach((groups, set) =>
            sets[set].accumulators[i].add(values, rows?.map((row) => groups[row]) ?? groups),
          );
        }
        if (run.pacer.due) await run.pacer.pause();
      }
      for (const set of sets) yield* set.results();
    } finally {
      memory.release();
    }
  };
}

/** The groups of one grouping set, which lists positions in the plan's keys. */
class Groups {
  readonly accumulators: Accumulator[];
  private readonly table: GroupTable;
  private readonly keyBatches: Batch[] = [];
  private readonly newKeys = new Rebatcher();

  constructor(
    private readonly plan: PlanOf<'aggregate'>,
    private readonly set: readonly number[],
    private readonly run: Run,
    private readonly memory: MemoryShare,
  ) {
    this.table = new GroupTable(
      set.map((i) => plan.keys[i].column.type),
      memory,
    );
    this.accumulators = plan.calls.map((call) => new Accumulator(call, run, memory));
  }

  assign(keys: readonly Vector[], rowCount: number): Int32Array {
    const { table } = this;
    const columns = this.set.map((i) => keys[i]);
    const before = table.count;
    const groups = table.assign(columns, rowCount);
    if (table.count > before) {
      const added = takeRows({ rowCount, columns }, GroupTable.firstRows(groups, before));
      this.memory.grow(
        sizeOfBatch(added) + added.rowCount * this.accumulators.length * STATE_BYTES,
      );
      this.keyBatches.push(...this.newKeys.add(added));
    }
    return groups;
  }

  async *results(): AsyncGenerator<Batch> {
    const { plan, set, accumulators, run } = this;
    const groupCount = Math.max(this.table.count, 1);
    for (const accumulator of accumulators) await accumulator.finishInput(groupCount);
    // With no keys there is one group, even of no rows.
    if (set.length === 0 && this.table.count === 0)
      this.keyBatches.push({ rowCount: 1, columns: [] });
    const groupings = plan.groupings.map(({ keys }): Vector => ({
      kind: 'constant',
      value: keys.reduce((bits, key) => 2 * bits + Number(!set.includes(key)), 0),
    }));
    let start = 0;
    for (const { rowCount, columns } of [...this.keyBatches, ...this.newKeys.finish()]) {
      const keys = plan.keys.map((_, i): Vector =>
        set.includes(i) ? columns[set.indexOf(i)] : { kind: 'constant', value: null },
      );
      const results = accumulators.map((accumulator) =>
        accumulator.results(start, start + rowCount),
      );
      start += rowCount;
      yield { rowCount, columns: [...keys, ...results, ...groupings] };
      if (run.pacer.due) await run.pacer.pause();
    }
  }
}
