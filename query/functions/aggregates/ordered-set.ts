// The aggregates that are called with WITHIN GROUP, and so get their rows in order.
import { type ArrayValue, elementsOf, mapElements } from '../../../catalog/types/array-shape.js';
import { ANYARRAY, ANYELEMENT, arrayOf, FLOAT8, INTERVAL } from '../../../catalog/types/index.js';
import type { Datum, SqlType, Value } from '../../../catalog/types/sql-type.js';
import { numberOutOfRange } from '../../../catalog/types/value-errors.js';
import { boundedArray } from '../arrays/size.js';
import type { CallContext, Evaluate } from '../scalar-function.js';
import { TIME_ARITHMETIC } from '../scalars/time-arithmetic.js';
import type { AggregateFunction, Reducer } from './aggregate-function.js';
import { Selectable } from './selection.js';

const ORDERED_SET = { kind: 'aggregate', strict: true, orderedSet: true } as const;

/** Is given at least one value. */
type Pick = (sorted: readonly Datum[], fraction: number, context: CallContext) => Value;

const discrete: Pick = (sorted, fraction) =>
  sorted[Math.max(Math.ceil(fraction * sorted.length), 1) - 1];

function intervalOperator(symbol: string, right: SqlType): Evaluate {
  const [entry] = TIME_ARITHMETIC.filter(
    ({ name, parameters }) =>
      name === symbol && parameters[0] === INTERVAL && parameters[1] === right,
  );
  return entry.bind(entry.parameters);
}

const add = intervalOperator('+', INTERVAL);
const subtract = intervalOperator('-', INTERVAL);
const multiply = intervalOperator('*', FLOAT8);

function betweenFloats(low: number, high: number, share: number): number {
  return low + share * (high - low);
}

/** Is given at least one value. */
function continuous<T>(
  sorted: { readonly length: number; at(position: number): T | undefined },
  fraction: number,
  between: (low: T, high: T, share: number) => Value,
): T | Value {
  const position = fraction * (sorted.length - 1);
  const index = Math.floor(position);
  const low = sorted.at(index) as T;
  return index === position ? low : between(low, sorted.at(index + 1) as T, position - index);
}

const amongFloats: Pick = (sorted, fraction) =>
  continuous(sorted as number[], fraction, betweenFloats);
const amongIntervals: Pick = (sorted, fraction, at) =>
  continuous(sorted, fraction, (low, high, share) =>
    add(at, multiply(at, subtract(at, high, low), share), low),
  );

function checkFractions(given: Datum): Datum {
  for (const fraction of elementsOf([given]) as readonly (number | null)[]) {
    if (fraction === null || (fraction >= 0 && fraction <= 1)) continue;
    throw numberOutOfRange(`percentile value ${fraction} is not between 0 and 1`);
  }
  return given;
}

/** `percentile_cont` of doubles, for one fraction. */
export const bindPercentile: AggregateFunction['bind'] = (_types, _context, hold) => {
  const reducer: Reducer<{ values: Selectable; fraction: Value }> = {
    start: () => ({ values: new Selectable(hold), fraction: null }),
    step(state, value, fraction) {
      if (fraction !== null) state.fraction ??= checkFractions(fraction);
      if (value !== null) state.values.push(value as number);
      return state;
    },
    stepRun(state, values, start, end, fraction) {
      state.values.pushRun(values, start, end);
      return reducer.step(state, null, fraction);
    },
    finish: ({ values, fraction }) =>
      fraction === null || values.length === 0
        ? null
        : continuous(values, fraction as number, betweenFloats),
  };
  return reducer;
};

/** For one fraction, and for an array of them. */
function percentiles(name: string, type: SqlType, array: SqlType, pick: Pick): AggregateFunction[] {
  const overload = (
    direct: SqlType,
    result: SqlType,
    answer: (fractions: Datum, at: (fraction: Datum) => Value) => Value,
  ): AggregateFunction => {
    const bind = (
      _: unknown,
      context: CallContext,
    ): Reducer<{ fractions: Value; sorted: Datum[] }> => ({
      start: () => ({ fractions: null, sorted: [] }),
      step(state, fractions, value) {
        state.fractions ??= checkFractions(fractions as Datum);
        if (value !== null) state.sorted.push(value);
        return state;
      },
      finish: ({ fractions, sorted }) =>
        fractions === null || sorted.length === 0
          ? null
          : answer(fractions, (fraction) => pick(sorted, fraction as number, context)),
    });
    return { ...ORDERED_SET, name, parameters: [direct, type], result, bind, holdsValues: true };
  };
  return [
    {
      ...overload(FLOAT8, type, (fraction, at) => at(fraction)),
      unsorted: pick === amongFloats ? bindPercentile : undefined,
    },
    overload(arrayOf(FLOAT8), array, (list, at) =>
      boundedArray(mapElements(list as ArrayValue, at)),
    ),
  ];
}

/** Of values that are equally frequent, the first wins. */
function mode(
  type: SqlType,
): Reducer<{ best: Value; bestCount: number; current: Value; count: number }> {
  return {
    start: () => ({ best: null, bestCount: 0, current: null, count: 0 }),
    step(state, value) {
      if (state.current === null || type.compare(state.current, value as Datum) !== 0) {
        state.current = value;
        state.count = 0;
      }
      if (++state.count > state.bestCount) {
        state.best = state.current;
        state.bestCount = state.count;
      }
      return state;
    },
    finish: ({ best }) => best,
  };
}

export const ORDERED_SET_AGGREGATES: readonly AggregateFunction[] = [
  ...percentiles('percentile_disc', ANYELEMENT, ANYARRAY, discrete),
  ...percentiles('percentile_cont', FLOAT8, arrayOf(FLOAT8), amongFloats),
  ...percentiles('percentile_cont', INTERVAL, arrayOf(INTERVAL), amongIntervals),
  {
    ...ORDERED_SET,
    name: 'mode',
    parameters: [ANYELEMENT],
    result: ANYELEMENT,
    bind: ([type]) => mode(type),
  },
];
