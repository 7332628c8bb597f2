import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { FLOAT8 } from '../../catalog/types/floats.js';
import { INT8 } from '../../catalog/types/integers.js';
import { INTERVAL } from '../../catalog/types/interval.js';
import { NUMERIC } from '../../catalog/types/numeric.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { rangeLimitForm } from '../functions/windows/range-limit.js';
import { callOf, sameExpression } from '../plan/bound.js';
import type { BoundEdge, OrderingBy, WindowCall } from '../plan/plan.js';
import type { Frame, FrameEdge } from '../tree/expression.js';
import { bindOperator } from './calls.js';
import { coerce, requireType, tryCoerce } from './coercion.js';
import type { ExpressionBinder } from './expressions.js';

const DEFAULT_FRAME: Frame = {
  unit: 'range',
  start: { kind: 'unbounded' },
  end: { kind: 'current' },
  exclude: null,
};

export function windowingError(message: string, span: Span): SydraError {
  return new SydraError(SqlState.windowingError, message, { span });
}

export function bindFrame(
  binder: ExpressionBinder,
  given: Frame | null,
  order: readonly OrderingBy[],
  span: Span,
): WindowCall['frame'] {
  const frame = given ?? DEFAULT_FRAME;
  if (frame.unit === 'groups' && order.length === 0)
    throw windowingError('GROUPS mode requires an ORDER BY clause', span);
  const [start, end] = [frame.start, frame.end].map((edge) =>
    bindEdge(binder, edge, frame.unit, order, span),
  );
  return { ...frame, start, end };
}

export function sameFrame(a: WindowCall['frame'], b: WindowCall['frame']): boolean {
  const same = (x: BoundEdge, y: BoundEdge): boolean =>
    x.kind === y.kind && (!('offset' in x && 'offset' in y) || sameExpression(x.offset, y.offset));
  return (
    a.unit === b.unit && a.exclude === b.exclude && same(a.start, b.start) && same(a.end, b.end)
  );
}

/** The type of a RANGE's offset for each type of key; any other key can have none. */
function offsetType({ name, category }: SqlType): SqlType | undefined {
  if (category === 'D' || category === 'T') return INTERVAL;
  return name.startsWith('int')
    ? INT8
    : name.startsWith('float')
      ? FLOAT8
      : name === 'numeric'
        ? NUMERIC
        : undefined;
}

function bindEdge(
  binder: ExpressionBinder,
  edge: FrameEdge,
  unit: Frame['unit'],
  order: readonly OrderingBy[],
  span: Span,
): BoundEdge {
  if (!('offset' in edge)) return edge;
  const { validation } = binder;
  const construct = unit.toUpperCase();
  const given = binder.withoutColumns(edge.offset, construct);
  if (unit !== 'range')
    return { kind: edge.kind, offset: requireType(validation, given, construct, INT8), key: null };

  if (order.length !== 1)
    throw windowingError(
      'RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column',
      span,
    );
  const [{ expression: key, descending }] = order;
  const type = offsetType(key.type);
  const offset = type && tryCoerce(validation, given, type, 'implicit');
  if (offset === undefined) {
    const types = `column type ${key.type.displayName} and offset type ${given.type.displayName}`;
    throw new SydraError(
      SqlState.featureNotSupported,
      `RANGE with offset PRECEDING/FOLLOWING is not supported for ${types}`,
      { span },
    );
  }
  // A time of day is shifted as the interval since midnight, which does not wrap around.
  const from = key.type.name === 'time' ? coerce(validation, key, INTERVAL) : key;
  const sign = (edge.kind === 'preceding') === descending ? '+' : '-';
  const { callee, args, type: result } = bindOperator(validation, sign, [from, offset], span);
  return {
    kind: edge.kind,
    offset: callOf(rangeLimitForm(callee, result), args),
    key: coerce(validation, from, result),
  };
}
