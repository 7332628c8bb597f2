import { INT4 } from '../../catalog/types/index.js';
import type { Value } from '../../catalog/types/sql-type.js';
import { type Batch, BATCH_ROWS, takeRows, valueAt, type Vector } from '../../catalog/vector.js';
import type { Reducer } from '../functions/aggregates/aggregate-function.js';
import type { AggregateCall, PlanOf } from '../plan/plan.js';
import type { Evaluator, ExpressionCompiler } from './expressions.js';
import { GroupTable } from './group-table.js';
import { MemoryShare, type Operator, type Run } from './run.js';
import { concatBatches, rowsWhere, sizeOfBatch, vectorOf } from './vectors.js';

const STATE_BYTES = 48;

interface CompiledCall extends AggregateCall {
  readonly evaluateArgs: readonly Evaluator[];
  readonly evaluateFilter: Evaluator | null;
}

/** Hash aggregation. Groups come out in the order in which they were first seen. */
export function aggregateOperator(
  plan: PlanOf<'aggregate'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  const keys = plan.keys.map(({ expression }) => compiler.compile(expression));
  const calls = plan.calls.map((call): CompiledCall => ({
    ...call,
    evaluateArgs: call.args.map((arg) => compiler.compile(arg)),
    evaluateFilter: call.filter && compiler.compile(call.filter),
  }));

  return async function* (run) {
    const memory = new MemoryShare(run.memory);
    try {
      const table = new GroupTable(
        plan.keys.map(({ column }) => column.type),
        memory,
      );
      const accumulators = calls.map((call) => new Accumulator(call, run, memory));
      const keyBatches = new Rebatcher();
      for await (const batch of input(run)) {
        const { rowCount } = batch;
        const columns = keys.map((key) => key(batch, run));
        const before = table.count;
        const groups = table.assign(columns, rowCount);
        if (table.count > before) {
          const added = takeRows({ rowCount, columns }, GroupTable.firstRows(groups, before));
          memory.grow(sizeOfBatch(added) + added.rowCount * calls.length * STATE_BYTES);
          keyBatches.add(added);
        }
        for (const accumulator of accumulators) accumulator.add(batch, groups, table.count);
        if (run.pacer.due) await run.pacer.pause();
      }

      // With no keys there is one group, even of no rows.
      if (keys.length === 0 && table.count === 0) keyBatches.add({ rowCount: 1, columns: [] });
      let start = 0;
      for (const { rowCount, columns } of keyBatches.finish()) {
        const results = accumulators.map((accumulator) =>
          accumulator.results(start, start + rowCount),
        );
        start += rowCount;
        yield { rowCount, columns: [...columns, ...results] };
        if (run.pacer.due) await run.pacer.pause();
      }
    } finally {
      memory.release();
    }
  };
}

/** Joins small batches into ones of a useful size. */
class Rebatcher {
  private readonly full: Batch[] = [];
  private pending: Batch[] = [];
  private pendingRows = 0;

  add(batch: Batch): void {
    if (this.pendingRows + batch.rowCount > BATCH_ROWS) this.finish();
    this.pending.push(batch);
    this.pendingRows += batch.rowCount;
  }

  finish(): Batch[] {
    if (this.pendingRows > 0) this.full.push(concatBatches(this.pending));
    this.pending = [];
    this.pendingRows = 0;
    return this.full;
  }
}

/** The states of one aggregate call, for every group. */
class Accumulator {
  private readonly reducer: Reducer;
  private readonly states: unknown[] = [];
  /** For DISTINCT: the pairs of a group and arguments that have been counted. */
  private readonly seen: GroupTable | null;

  constructor(
    private readonly call: CompiledCall,
    private readonly run: Run,
    memory: MemoryShare,
  ) {
    const types = call.args.map((arg) => arg.type);
    this.reducer = call.callee.bind(types, run.context);
    this.seen = call.distinct ? new GroupTable([INT4, ...types], memory) : null;
  }

  add(input: Batch, groupOfRow: Int32Array, groupCount: number): void {
    const { call, run, states, reducer } = this;
    while (states.length < groupCount) states.push(reducer.start());
    let [batch, groups] = [input, groupOfRow];
    const keep = (rows: Int32Array): void => {
      batch = takeRows(batch, rows);
      groups = rows.map((row) => groups[row]);
    };

    if (call.evaluateFilter !== null)
      keep(rowsWhere(call.evaluateFilter(batch, run), batch.rowCount));
    if (batch.rowCount === 0) return;
    batch = { rowCount: batch.rowCount, columns: call.evaluateArgs.map((arg) => arg(batch, run)) };
    if (this.seen !== null) {
      const group: Vector = { kind: 'numbers', values: Float64Array.from(groups), nulls: null };
      keep(this.seen.addNew([group, ...batch.columns], batch.rowCount));
    }
    this.step(batch.columns, groups);
  }

  results(start: number, end: number): Vector {
    const { states, reducer } = this;
    while (states.length < end) states.push(reducer.start());
    const values: Value[] = [];
    for (let group = start; group < end; group++) values.push(reducer.finish(states[group]));
    return vectorOf(values);
  }

  private step(args: readonly Vector[], groups: Int32Array): void {
    const { states, reducer } = this;
    const { strict } = this.call.callee;
    for (let row = 0; row < groups.length; row++) {
      const first = args.length === 0 ? true : valueAt(args[0], row);
      if (strict && first === null) continue;
      const state = states[groups[row]];
      states[groups[row]] =
        args.length <= 1
          ? reducer.step(state, first)
          : args.length === 2
            ? reducer.step(state, first, valueAt(args[1], row))
            : reducer.step(state, ...args.map((arg) => valueAt(arg, row)));
    }
  }
}
