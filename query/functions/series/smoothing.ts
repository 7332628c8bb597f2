// The window functions that smooth a series or fill in its NULLs.
import { TIMESTAMPTZ } from '../../../catalog/types/datetime.js';
import { FLOAT8 } from '../../../catalog/types/floats.js';
import { INT8 } from '../../../catalog/types/integers.js';
import { INTERVAL, intervalSpanUs } from '../../../catalog/types/interval.js';
import { ANYELEMENT } from '../../../catalog/types/pseudo.js';
import type { Interval, Value } from '../../../catalog/types/sql-type.js';
import { TEXT } from '../../../catalog/types/text.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import type { WindowFunction, WindowRow } from '../windows/window-function.js';

type Evaluate = ReturnType<WindowFunction['bind']>;

/** The mean of a queue, kept as two stacks so that nothing is ever subtracted from a sum. */
class MovingMean {
  private readonly newer: number[] = [];
  private newerSum = 0;
  /** For each older value, oldest last: the sum of it and the older values that came after it. */
  private readonly olderSums: number[] = [];

  push(value: number): void {
    this.newer.push(value);
    this.newerSum += value;
  }

  shift(): void {
    if (this.olderSums.length === 0) {
      for (let sum = 0; this.newer.length > 0;) this.olderSums.push((sum += this.newer.pop() ?? 0));
      this.newerSum = 0;
    }
    this.olderSums.pop();
  }

  get mean(): number | null {
    const count = this.newer.length + this.olderSums.length;
    return count === 0 ? null : ((this.olderSums.at(-1) ?? 0) + this.newerSum) / count;
  }
}

/** `frame` gives where a row's stretch ends and whether an earlier row has left it. */
function movingMean(
  frame: (at: WindowRow) => { end: number; hasLeft: (row: number) => boolean } | null,
): Evaluate {
  const queue = new MovingMean();
  let [start, end] = [0, 0];
  return (at) => {
    const stretch = frame(at);
    if (stretch === null) return null;
    for (; end < stretch.end; end++) {
      const value = at.argument(0, end);
      if (value !== null) queue.push(value as number);
    }
    for (; start < end && stretch.hasLeft(start); start++)
      if (at.argument(0, start) !== null) queue.shift();
    return queue.mean;
  };
}

function spanUs(span: Value | undefined): number {
  const lengthUs = Number(intervalSpanUs(span as Interval));
  if (lengthUs > 0) return lengthUs;
  throw invalidParameter('the span must be greater than 0');
}

function overSpan(): Evaluate {
  return movingMean((at) => {
    const [span, time] = [at.argument(1), at.argument(2)];
    if (span === null || time === null) return null;
    const farEndUs = Number(time) - spanUs(span);
    return {
      end: at.peerEnd,
      hasLeft: (row) => Number(at.argument(2, row) ?? -Infinity) <= farEndUs,
    };
  });
}

function overRows(): Evaluate {
  return movingMean((at) => {
    const count = at.argument(1) as number | null;
    if (count === null) return null;
    if (count < 1) throw invalidParameter('the number of rows must be greater than 0');
    return { end: at.row + 1, hasLeft: (row) => row <= at.row - count };
  });
}

function ema(): Evaluate {
  let average: number | null = null;
  let lastUs = 0;
  return (at) => {
    const [value, alpha] = [at.argument(0), at.argument(2)] as (number | null)[];
    const [span, time] = [at.argument(1), at.argument(3)];
    if (span === null || alpha === null || time === null) return null;
    if (!(alpha > 0 && alpha <= 1))
      throw invalidParameter('alpha must be greater than 0 and at most 1');
    const weight = 1 - (1 - alpha) ** ((Number(time) - lastUs) / spanUs(span));
    if (value === null) return average;
    lastUs = Number(time);
    return (average = average === null ? value : average + weight * (value - average));
  };
}

function fillForward(): Evaluate {
  let last: Value = null;
  return (at) => (last = at.argument(0) ?? last);
}

export function onLine(x: number, x0: number, y0: number, x1: number, y1: number): number {
  return x1 === x0 || y1 === y0 ? y0 : y0 + (y1 - y0) * ((x - x0) / (x1 - x0));
}

/** Its third argument is the time. */
function interpolate(): Evaluate {
  let [before, after] = [-1, -1];
  return (at) => {
    const method = at.argument(1);
    if (method !== 'linear' && method !== 'prev')
      throw invalidParameter(`the method must be 'linear' or 'prev'`);
    if (at.argument(0) !== null) before = at.row;
    if (before < 0) return null;
    if (before === at.row || method === 'prev') return at.argument(0, before) ?? null;
    while (after < at.partitionSize && (after < at.row || at.argument(0, after) === null)) after++;
    if (after === at.partitionSize || at.argument(2, after) === null) return null;
    const [x, x0, x1] = [at.row, before, after].map((row) => Number(at.argument(2, row)));
    return onLine(x, x0, at.argument(0, before) as number, x1, at.argument(0, after) as number);
  };
}

const ALONG_SERIES = { kind: 'window', result: FLOAT8, alongSeries: true } as const;
const BY_TIME = { ...ALONG_SERIES, takesTime: true } as const;

export const SMOOTHING_FUNCTIONS: readonly WindowFunction[] = [
  {
    ...ALONG_SERIES,
    name: 'fill_forward',
    parameters: [ANYELEMENT],
    result: ANYELEMENT,
    bind: fillForward,
  },
  { ...BY_TIME, name: 'moving_avg', parameters: [FLOAT8, INTERVAL], bind: overSpan },
  { ...BY_TIME, name: 'ema', parameters: [FLOAT8, INTERVAL, FLOAT8], bind: ema },
  { ...ALONG_SERIES, name: 'ts.movingavg', parameters: [FLOAT8, INT8], bind: overRows },
  { ...BY_TIME, name: 'ts.interpolate', parameters: [FLOAT8, TEXT], bind: interpolate },
  {
    ...ALONG_SERIES,
    name: 'ts.interpolate',
    parameters: [FLOAT8, TEXT, TIMESTAMPTZ],
    timeArgument: 2,
    bind: interpolate,
  },
];
