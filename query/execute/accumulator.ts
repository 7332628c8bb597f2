import { INT4 } from '../../catalog/types/index.js';
import type { Value } from '../../catalog/types/sql-type.js';
import {
  type Batch,
  BATCH_ROWS,
  rowRange,
  sliceBatch,
  takeRows,
  valueAt,
  type Vector,
} from '../../catalog/vector.js';
import type { Reducer } from '../functions/aggregates/aggregate-function.js';
import type { AggregateCall } from '../plan/plan.js';
import { GroupTable } from './group-table.js';
import type { MemoryShare, Run } from './run.js';
import { sortAll } from './sort.js';
import { concatBatches, sizeOfBatch, vectorOf } from './vectors.js';

/** Takes one row into a state, unless the aggregate is strict and its first argument is NULL. */
export function stepRow(
  reducer: Reducer,
  strict: boolean,
  state: unknown,
  args: readonly Vector[],
  row: number,
): unknown {
  const first = args.length === 0 ? true : valueAt(args[0], row);
  if (strict && first === null) return state;
  if (args.length <= 1) return reducer.step(state, first);
  if (args.length === 2) return reducer.step(state, first, valueAt(args[1], row));
  if (args.length === 3)
    return reducer.step(state, first, valueAt(args[1], row), valueAt(args[2], row));
  return reducer.step(state, ...args.map((arg) => valueAt(arg, row)));
}

const NO_VALUES: Vector = { kind: 'numbers', values: new Float64Array(0), nulls: null };
const NO_VALUE: Vector = { kind: 'constant', value: null };

/** The states of one aggregate call, for every group. */
export class Accumulator {
  private readonly reducer: Reducer;
  private readonly states: unknown[] = [];
  /** For DISTINCT: the pairs of a group and arguments that have been counted. */
  private readonly seen: GroupTable | null;
  /** For ORDER BY: each row's arguments, sort keys and group, until all have come. */
  private readonly unsorted: Batch[] = [];
  /**
   * While every row has been a group of its own, as the store's partial aggregates often are: the
   * rows' arguments and their results. Such groups need no states.
   */
  private lone: { args: Batch[]; results: Batch[]; rowCount: number } | null;

  constructor(
    private readonly call: AggregateCall,
    private readonly run: Run,
    private readonly memory: MemoryShare,
  ) {
    const types = call.args.map((arg) => arg.type);
    this.reducer = call.callee.bind(types, run.context, (sizeBytes) => memory.grow(sizeBytes));
    this.seen = call.distinct ? new GroupTable([INT4, ...types], memory) : null;
    this.lone =
      this.reducer.finishLone && !call.distinct && call.order.length === 0
        ? { args: [], results: [], rowCount: 0 }
        : null;
  }

  /** `input` has the call's arguments and then its sort keys. */
  add(input: Batch, groupOfRow: Int32Array): void {
    if (this.addLone(input, groupOfRow)) return;
    const { call, seen, memory } = this;
    let [batch, groups] = [input, groupOfRow];
    const groupVector = (): Vector => ({
      kind: 'numbers',
      values: Float64Array.from(groups),
      nulls: null,
    });
    if (seen !== null) {
      const rows = seen.addNew(
        [groupVector(), ...batch.columns.slice(0, call.args.length)],
        batch.rowCount,
      );
      [batch, groups] = [takeRows(batch, rows), rows.map((row) => groupOfRow[row])];
    }
    if (batch.rowCount === 0) return;
    if (call.callee.holdsValues) memory.grow(sizeOfBatch(batch));
    if (call.order.length === 0) return this.step(batch.columns, groups);
    memory.grow(2 * sizeOfBatch(batch));
    this.unsorted.push({ rowCount: batch.rowCount, columns: [...batch.columns, groupVector()] });
  }

  async finishInput(groupCount: number): Promise<void> {
    if (this.lone?.rowCount !== groupCount) this.stepLone();
    const { args, order } = this.call;
    if (this.unsorted.length === 0) return;
    const keys = order.map((key, i) => ({
      ...key,
      position: args.length + i,
      type: key.expression.type,
    }));
    const [all, sorted] = await sortAll(this.unsorted.splice(0), keys, this.run);
    for (let start = 0; start < sorted.length; start += BATCH_ROWS) {
      const rows = sorted.subarray(start, start + BATCH_ROWS);
      const groups = rows.map((row) => valueAt(all.columns[all.columns.length - 1], row) as number);
      this.step(takeRows(all, rows).columns.slice(0, args.length), groups);
      if (this.run.pacer.due) await this.run.pacer.pause();
    }
  }

  results(start: number, end: number): Vector {
    const { states, reducer, lone } = this;
    if (lone !== null) {
      if (lone.results.length > 1) lone.results = [concatBatches(lone.results)];
      return sliceBatch(lone.results[0], start, end).columns[0];
    }
    while (states.length < end) states.push(reducer.start());
    const values: Value[] = [];
    for (let group = start; group < end; group++) values.push(reducer.finish(states[group]));
    return vectorOf(values);
  }

  private addLone(input: Batch, groups: Int32Array): boolean {
    const { lone } = this;
    if (lone === null) return false;
    const { rowCount, columns } = input;
    let row = 0;
    while (row < rowCount && groups[row] === lone.rowCount + row) row++;
    const results = row === rowCount && this.reducer.finishLone?.(columns, rowCount);
    if (!results) {
      this.stepLone();
      return false;
    }
    lone.args.push(input);
    lone.results.push({ rowCount, columns: [results] });
    lone.rowCount += rowCount;
    return true;
  }

  /** Gives the groups so far their states after all. */
  private stepLone(): void {
    let start = 0;
    for (const { rowCount, columns } of this.lone?.args ?? [])
      this.step(columns, rowRange(start, (start += rowCount)));
    this.lone = null;
  }

  private step(args: readonly Vector[], groups: Int32Array): void {
    const { states, reducer } = this;
    const { strict } = this.call.callee;
    const [first = NO_VALUES, second = NO_VALUE, ...others] = args;
    const takesRuns =
      reducer.stepRun !== undefined &&
      first.kind === 'numbers' &&
      second.kind === 'constant' &&
      others.length === 0;
    const nulls = takesRuns ? first.nulls : null;
    for (let row = 0; row < groups.length;) {
      const group = groups[row];
      while (states.length <= group) states.push(reducer.start());
      const start = row++;
      if (takesRuns && (nulls === null || nulls[start] === 0)) {
        if (nulls === null) while (row < groups.length && groups[row] === group) row++;
        else while (row < groups.length && groups[row] === group && nulls[row] === 0) row++;
      }
      states[group] =
        takesRuns && row - start > 1
          ? reducer.stepRun?.(states[group], first.values, start, row, second.value)
          : stepRow(reducer, strict, states[group], args, start);
    }
  }
}
