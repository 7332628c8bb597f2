// The aggregates that pick among a group's samples.
import { US_PER_SECOND } from '../../../catalog/time/timestamp.js';
import { BOOL } from '../../../catalog/types/bool.js';
import { TIMESTAMPTZ } from '../../../catalog/types/datetime.js';
import { FLOAT8 } from '../../../catalog/types/floats.js';
import { ANYCOMPATIBLE, ANYELEMENT } from '../../../catalog/types/pseudo.js';
import type { SqlType, Value } from '../../../catalog/types/sql-type.js';
import {
  aggregate,
  type AggregateFunction,
  type Reducer,
} from '../aggregates/aggregate-function.js';
import { bindPercentile } from '../aggregates/ordered-set.js';
import { REGRESSION_AGGREGATES } from '../aggregates/regression.js';
import { growth } from './steps.js';

type End = 'first' | 'last';

/** Of samples with one time, `first` keeps the one that came first, and `last` the other. */
function endReducer(end: End, timeType: SqlType): Reducer<{ value: Value; time: Value }> {
  return {
    start: () => ({ value: null, time: null }),
    step(state, value, time) {
      if (time === null) return state;
      if (state.time === null || timeType.compare(time, state.time) < 0 === (end === 'first')) {
        state.value = value;
        state.time = time;
      }
      return state;
    },
    finish: ({ value }) => value,
  };
}

function ends(end: End): AggregateFunction[] {
  const entry: AggregateFunction = {
    kind: 'aggregate',
    name: end,
    parameters: [ANYELEMENT, ANYCOMPATIBLE],
    result: ANYELEMENT,
    strict: true,
    end,
    bind: ([, timeType]) => endReducer(end, timeType),
  };
  return [
    { ...entry, parameters: [ANYELEMENT], takesTime: true },
    entry,
    { ...entry, name: `ts.${end}` },
  ];
}

interface Sample {
  readonly value: number;
  readonly timeUs: number;
}

/** Takes all of a group's samples as one run, whatever their series, as ArcadeDB's functions do. */
function overRun(
  answer: (run: readonly Sample[], resets: boolean) => Value,
): Reducer<{ samples: Sample[]; resets: boolean }> {
  return {
    start: () => ({ samples: [], resets: false }),
    step(state, value, time, resets) {
      if (time !== null) state.samples.push({ value: value as number, timeUs: Number(time) });
      state.resets = resets === true;
      return state;
    },
    finish: ({ samples, resets }) =>
      samples.length === 0
        ? null
        : answer(
            samples.sort((a, b) => a.timeUs - b.timeUs),
            resets,
          ),
  };
}

function change(run: readonly Sample[], resets: boolean): number {
  if (!resets) return run[run.length - 1].value - run[0].value;
  return run.slice(1).reduce((sum, { value }, i) => sum + growth(run[i].value, value), 0);
}

function changePerSecond(run: readonly Sample[], resets: boolean): number | null {
  const elapsedUs = run[run.length - 1].timeUs - run[0].timeUs;
  return elapsedUs === 0 ? null : change(run, resets) / (elapsedUs / US_PER_SECOND);
}

const HOLDING = [
  aggregate('ts.delta', [FLOAT8, TIMESTAMPTZ], FLOAT8, overRun(change)),
  aggregate('ts.rate', [FLOAT8, TIMESTAMPTZ], FLOAT8, overRun(changePerSecond)),
  aggregate('ts.rate', [FLOAT8, TIMESTAMPTZ, BOOL], FLOAT8, overRun(changePerSecond)),
];

export const SAMPLE_AGGREGATES: readonly AggregateFunction[] = [
  ...ends('first'),
  ...ends('last'),
  ...['percentile', 'ts.percentile'].map((name): AggregateFunction => ({
    kind: 'aggregate',
    name,
    parameters: [FLOAT8, FLOAT8],
    result: FLOAT8,
    strict: true,
    bind: bindPercentile,
  })),
  ...HOLDING.map((entry) => ({ ...entry, holdsValues: true })),
  ...REGRESSION_AGGREGATES.filter(({ name }) => name === 'corr').map((entry) => ({
    ...entry,
    name: 'ts.correlate',
  })),
];
