import { SqlState, type SqlStateCode, SydraError } from '../../../catalog/errors.js';
import { ANYCOMPATIBLE, ANYELEMENT, FLOAT8, INT4, INT8 } from '../../../catalog/types/index.js';
import type { SqlType, Value } from '../../../catalog/types/sql-type.js';
import type { WindowFunction, WindowRow } from './window-function.js';

function define(
  name: string,
  parameters: readonly SqlType[],
  result: SqlType,
  evaluate: (at: WindowRow) => Value,
): WindowFunction {
  return { kind: 'window', name, parameters, result, bind: () => evaluate };
}

function positive(value: Value | undefined, name: string, code: SqlStateCode): number | null {
  if (typeof value !== 'number') return null;
  if (value > 0) return value;
  throw new SydraError(code, `argument of ${name} must be greater than zero`);
}

/** The first tiles take one row more each, where the rows don't divide evenly. */
function ntile(at: WindowRow): Value {
  const tiles = positive(at.argument(0, 0), 'ntile', SqlState.invalidArgumentForNtileFunction);
  if (tiles === null) return null;
  const [size, larger] = [Math.floor(at.partitionSize / tiles), at.partitionSize % tiles];
  const inLarger = larger * (size + 1);
  return (
    1 + Math.floor(at.row < inLarger ? at.row / (size + 1) : larger + (at.row - inLarger) / size)
  );
}

function shifted(sign: number): (at: WindowRow) => Value {
  return (at) => {
    const offset = at.argument(1);
    if (offset === null) return null;
    const row = at.row + sign * ((offset ?? 1) as number);
    return (row >= 0 && row < at.partitionSize ? at.argument(0, row) : at.argument(2)) ?? null;
  };
}

function nthValue(at: WindowRow, position: number | null): Value {
  if (position === null) return null;
  for (const [start, end] of at.frame()) {
    if (position <= end - start) return at.argument(0, start + position - 1) ?? null;
    position -= end - start;
  }
  return null;
}

function lastValue(at: WindowRow): Value {
  const last = at.frame().at(-1);
  return last === undefined ? null : (at.argument(0, last[1] - 1) ?? null);
}

export const WINDOW_FUNCTIONS: readonly WindowFunction[] = [
  define('row_number', [], INT8, (at) => at.row + 1),
  define('rank', [], INT8, (at) => at.peerStart + 1),
  define('dense_rank', [], INT8, (at) => at.peerGroup + 1),
  define('percent_rank', [], FLOAT8, (at) => at.peerStart / Math.max(at.partitionSize - 1, 1)),
  define('cume_dist', [], FLOAT8, (at) => at.peerEnd / at.partitionSize),
  define('ntile', [INT4], INT4, ntile),
  ...Object.entries({ lag: -1, lead: 1 }).flatMap(([name, sign]) =>
    [
      define(name, [ANYELEMENT], ANYELEMENT, shifted(sign)),
      define(name, [ANYELEMENT, INT4], ANYELEMENT, shifted(sign)),
      define(name, [ANYCOMPATIBLE, INT4, ANYCOMPATIBLE], ANYCOMPATIBLE, shifted(sign)),
    ].map((entry) => ({ ...entry, alongSeries: true })),
  ),
  define('first_value', [ANYELEMENT], ANYELEMENT, (at) => nthValue(at, 1)),
  define('last_value', [ANYELEMENT], ANYELEMENT, lastValue),
  define('nth_value', [ANYELEMENT, INT4], ANYELEMENT, (at) =>
    nthValue(
      at,
      positive(at.argument(1), 'nth_value', SqlState.invalidArgumentForNthValueFunction),
    ),
  ),
];
