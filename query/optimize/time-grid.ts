import { Decimal } from '../../catalog/types/decimal.js';
import { FLOAT8, TIMESTAMP, TIMESTAMPTZ } from '../../catalog/types/index.js';
import { CAST } from '../functions/forms.js';
import type { CallContext, TimeGrid } from '../functions/scalar-function.js';
import { type Bound, type BoundColumn, isCallTo } from '../plan/bound.js';

export interface GridOverColumn extends TimeGrid {
  readonly column: BoundColumn;
}

/**
 * Recognises an expression that rounds a timestamp column down, and so gives one value for all the
 * rows of a bucket: by a function with the `timeGrid` hint, or by arithmetic on the epoch.
 */
export function findTimeGrid(expression: Bound, context: CallContext): GridOverColumn | undefined {
  if (expression.kind !== 'call') return undefined;
  const { callee, args } = expression;
  if (callee.name === 'floor') return epochGrid(args[0]);
  const [column, ...others] = args.filter((arg) => arg.kind !== 'constant');
  if (callee.timeGrid === undefined || others.length > 0 || !isTimestampColumn(column))
    return undefined;
  const grid = callee.timeGrid(
    context,
    args.map((arg) => (arg.kind === 'constant' ? arg.value : undefined)),
  );
  return grid && { ...grid, column };
}

/** The coarsest grid whose buckets each lie within one bucket of both. */
export function refineGrid(a: TimeGrid | null, b: TimeGrid): TimeGrid {
  if (a === null) return { widthUs: b.widthUs, originUs: b.originUs };
  const widthUs = gcd(gcd(a.widthUs, b.widthUs), Math.abs(a.originUs - b.originUs));
  return { widthUs, originUs: a.originUs % widthUs };
}

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

function isTimestampColumn(expression: Bound | undefined): expression is BoundColumn {
  return (
    expression?.kind === 'column' &&
    (expression.type === TIMESTAMPTZ || expression.type === TIMESTAMP)
  );
}

/**
 * For the argument of `floor(extract(epoch from t) / width)`. The quotient is a `numeric` of at
 * least sixteen digits, which is too few to tell every last microsecond of a bucket from the next
 * bucket's first; there the grid gives the exact answer, and PostgreSQL the rounded one.
 */
function epochGrid(quotient: Bound): GridOverColumn | undefined {
  const [epoch, width] = isCallTo('/', quotient) ? quotient.args : [quotient];
  const source = isCallTo(CAST, epoch) && epoch.type === FLOAT8 ? epoch.args[0] : epoch;
  if (!isCallTo('extract', source) && !isCallTo('date_part', source)) return undefined;
  const [field, column] = source.args;
  if (field.kind !== 'constant' || field.value !== 'epoch' || !isTimestampColumn(column))
    return undefined;
  if (width === undefined) return { column, widthUs: 1e6, originUs: 0 };
  if (width.kind !== 'constant') return undefined;

  // In floating point, only a whole number of seconds divides a bucket's start exactly.
  const { value } = width;
  const exact = Number.isInteger(value) ? Decimal.fromInteger(value as number) : value;
  if (!(exact instanceof Decimal)) return undefined;
  const widthUs = exact.multiply(Decimal.fromInteger(1e6));
  const usable = widthUs.isInteger() && widthUs.sign() > 0 && widthUs.toNumber() < 1e15;
  return usable ? { column, widthUs: widthUs.toNumber(), originUs: 0 } : undefined;
}
