import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { FLOAT8, INT8, INTERVAL, NUMERIC } from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { type Bound, sameExpression, sameList, someNode } from '../plan/bound.js';
import type { BoundEdge, OrderingBy, Window, WindowCall } from '../plan/plan.js';
import type { Frame, FrameEdge, WindowSpec } from '../tree/expression.js';
import type { Select } from '../tree/query.js';
import { bindOperator } from './calls.js';
import { coerce, requireComparable, requireType, resolveUnknown, tryCoerce } from './coercion.js';
import type { ExpressionBinder } from './expressions.js';

const DEFAULT_FRAME: Frame = {
  unit: 'range',
  start: { kind: 'unbounded' },
  end: { kind: 'current' },
  exclude: null,
};

function windowingError(message: string, span: Span): SydraError {
  return new SydraError(SqlState.windowingError, message, { span });
}

/** The window calls of one SELECT, by their window. Each is replaced by a column of its own. */
export class Windows {
  readonly list: (Window & { readonly calls: WindowCall[] })[] = [];
  private readonly named = new Map<string, WindowSpec>();

  constructor(definitions: Select['windows']) {
    for (const definition of definitions) {
      if (this.named.has(definition.name))
        throw windowingError(`window "${definition.name}" is already defined`, definition.span);
      this.named.set(definition.name, this.complete(definition));
    }
  }

  /** `binder` allows no window call. */
  add(
    call: Pick<WindowCall, 'callee' | 'args' | 'filter'>,
    type: SqlType,
    over: WindowSpec,
    binder: ExpressionBinder,
  ): Bound {
    const { partitionBy, orderBy, frame: given, span } = this.complete(over);
    const partition = binder
      .bindAll(partitionBy)
      .map((each) => requireComparable(resolveUnknown(binder.validation, each)));
    const order = binder.orderings(orderBy);
    const frame = given ?? DEFAULT_FRAME;
    if (frame.unit === 'groups' && order.length === 0)
      throw windowingError('GROUPS mode requires an ORDER BY clause', span);
    const [start, end] = [frame.start, frame.end].map((edge) =>
      bindEdge(binder, edge, frame.unit, order, span),
    );

    let window = this.list.find(
      (each) => sameList(each.partition, partition) && sameOrder(each.order, order),
    );
    if (window === undefined) this.list.push((window = { partition, order, calls: [] }));
    const same = window.calls.find(
      (each) =>
        given === null &&
        each.frame.start === start &&
        each.frame.end === end &&
        each.callee === call.callee &&
        sameList(each.args, call.args) &&
        each.filter === call.filter,
    );
    const column = same?.column ?? binder.validation.newColumn(type);
    if (same === undefined) window.calls.push({ ...call, column, frame: { ...frame, start, end } });
    return column;
  }

  usedIn(expression: Bound): boolean {
    return someNode(expression, (node) =>
      this.list.some(({ calls }) => calls.some(({ column }) => sameExpression(column, node))),
    );
  }

  private complete(spec: WindowSpec): WindowSpec {
    const { base: name, span } = spec;
    if (name === null) return spec;
    const base = this.named.get(name);
    if (base === undefined)
      throw new SydraError(SqlState.undefinedObject, `window "${name}" does not exist`, { span });
    if (!spec.copiesBase) return base;
    if (spec.partitionBy.length > 0)
      throw windowingError(`cannot override PARTITION BY clause of window "${name}"`, span);
    if (spec.orderBy.length > 0 && base.orderBy.length > 0)
      throw windowingError(`cannot override ORDER BY clause of window "${name}"`, span);
    if (base.frame !== null)
      throw windowingError(`cannot copy window "${name}" because it has a frame clause`, span);
    return {
      ...spec,
      base: null,
      partitionBy: base.partitionBy,
      orderBy: [...base.orderBy, ...spec.orderBy],
    };
  }
}

export function sameOrder(a: readonly OrderingBy[], b: readonly OrderingBy[]): boolean {
  const same = (key: OrderingBy, i: number): boolean =>
    sameExpression(key.expression, b[i].expression) &&
    key.descending === b[i].descending &&
    key.nullsFirst === b[i].nullsFirst;
  return a.length === b.length && a.every(same);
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
  const shifted = bindOperator(
    validation,
    (edge.kind === 'preceding') === descending ? '+' : '-',
    [key, offset],
    span,
  );
  return { kind: edge.kind, offset: shifted, key: coerce(validation, key, shifted.type) };
}
