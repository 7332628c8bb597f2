import { SqlState, SydraError } from '../../catalog/errors.js';
import { FLOAT8 } from '../../catalog/types/floats.js';
import { type Bound, rewrite } from '../plan/bound.js';
import type { FillClause } from '../tree/query.js';
import { requireType, unify } from './coercion.js';
import { ExpressionBinder } from './expressions.js';
import type { Collectors } from './select.js';

/**
 * Gives sydraQL's `fill` clause its meaning in terms of SQL's functions. Returns what fills each
 * largest part of an expression that has an aggregate and no window call.
 */
export function bindFillClause(
  fill: FillClause,
  binder: ExpressionBinder,
  { aggregates, windows, fills }: Collectors,
): (expression: Bound) => Bound {
  const { validation } = binder;
  const { method, span } = fill;
  const key = aggregates.keys.find(
    ({ expression }) => expression.kind === 'call' && 'timeGrid' in expression.callee,
  )?.expression;
  if (key === undefined) {
    throw new SydraError(SqlState.groupingError, 'fill needs buckets of time in group by', {
      span,
      hint: 'Add one such as: group by time_bucket(5m, time)',
    });
  }
  fills.fillBuckets({ key, bounds: [] });
  const fixed = typeof method === 'string' ? null : binder.withoutColumns(method, 'fill');

  const filled = (value: Bound): Bound => {
    if (fixed !== null) {
      const args = unify(validation, [value, fixed], 'fill');
      return { kind: 'coalesce', type: args[0].type, args };
    }
    if (method === 'previous')
      return fills.add({ method, value, seed: null, fillsNulls: true }, span);
    if (method !== 'linear') return value;
    return fills.add(
      {
        method,
        value: requireType(validation, value, 'fill(linear)', FLOAT8),
        seed: null,
        fillsNulls: true,
      },
      span,
    );
  };
  return (expression) =>
    rewrite(expression, (node) =>
      aggregates.usedIn(node) && !windows.usedIn(node) ? filled(node) : undefined,
    );
}
