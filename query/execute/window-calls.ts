import type { Value } from '../../catalog/types/sql-type.js';
import { valueAt } from '../../catalog/vector.js';
import type { Reducer } from '../functions/aggregates/aggregate-function.js';
import type { WindowCall } from '../plan/plan.js';
import { stepRow } from './accumulator.js';
import type { Run } from './run.js';
import type { CallInputs, FrameCursor } from './window-frame.js';

/** Aggregates that may take their rows in any order, unless they add floats. */
const ORDERLESS = new Set(['count', 'min', 'max', 'sum', 'avg', 'bool_and', 'bool_or', 'every']);

/** Gives a call's value for the row that the cursor is at. `first` is the partition's first row. */
export function windowEvaluator(
  { callee, args, frame }: WindowCall,
  cursor: FrameCursor,
  inputs: CallInputs,
  first: number,
  run: Run,
): () => Value {
  if (callee.kind === 'window') {
    const evaluate = callee.bind();
    return () => evaluate(cursor);
  }
  const types = args.map(({ type }) => type);
  const reducer = callee.bind(types, run.context);
  const step: Step = (state, row) =>
    inputs.filter === undefined || valueAt(inputs.filter, first + row) === true
      ? stepRow(reducer, callee.strict, state, inputs.args, first + row)
      : state;
  const rounds =
    (callee.name === 'sum' || callee.name === 'avg') && types[0].name.startsWith('float');
  const isOrderless = ORDERLESS.has(callee.name) && !rounds;
  const shrinks =
    frame.start.kind !== 'unbounded' && frame.end.kind === 'unbounded' && frame.exclude === null;
  return (isOrderless && shrinks ? fromTheEnd : fromTheStart)(reducer, step, cursor);
}

type Step = (state: unknown, row: number) => unknown;

/** While the frame only grows at its end, the state is carried on; otherwise it starts afresh. */
function fromTheStart(reducer: Reducer, step: Step, cursor: FrameCursor): () => Value {
  let state = reducer.start();
  let last: { readonly start: number; readonly end: number; readonly value: Value } | null = null;
  return () => {
    const stretches = cursor.frame();
    const [start, end] = stretches.length === 1 ? stretches[0] : [NaN, NaN];
    if (last?.start === start && last.end === end) return last.value;
    const done = last?.start === start && last.end < end ? last.end : 0;
    if (done === 0) state = reducer.start();
    for (const [from, to] of stretches) {
      for (let row = Math.max(from, done); row < to; row++) state = step(state, row);
    }
    return (last = { start, end, value: reducer.finish(state) }).value;
  };
}

/** For frames that reach the partition's end: one pass backward gives the value from each row on. */
function fromTheEnd(reducer: Reducer, step: Step, cursor: FrameCursor): () => Value {
  let state = reducer.start();
  const byLength = [reducer.finish(state)];
  for (let row = cursor.partitionSize - 1; row >= 0; row--)
    byLength.push(reducer.finish((state = step(state, row))));
  return () => {
    const [[start, end] = [0, 0]] = cursor.frame();
    return byLength[end - start];
  };
}
