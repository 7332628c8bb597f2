import { SqlState, SydraError } from '../../catalog/errors.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { type Bound, sameExpression, sameList, someNode } from '../plan/bound.js';
import type { OrderingBy, Window, WindowCall } from '../plan/plan.js';
import type { WindowSpec } from '../tree/expression.js';
import type { Select } from '../tree/query.js';
import { requireComparable, resolveUnknown } from './coercion.js';
import type { ExpressionBinder } from './expressions.js';
import { bindFrame, sameFrame, windowingError } from './frames.js';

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

  /** A window of the WINDOW clause must be valid even if no call uses it. */
  checkDefinitions(binder: ExpressionBinder): void {
    const inner = binder.allowing({
      windows: 'window functions are not allowed in window definitions',
    });
    for (const spec of this.named.values()) bindWindow(inner, spec);
  }

  /** `binder` allows no window call. */
  add(
    call: Pick<WindowCall, 'callee' | 'args' | 'filter'>,
    type: SqlType,
    over: WindowSpec,
    binder: ExpressionBinder,
  ): Bound {
    const { partition, order, frame } = bindWindow(binder, this.complete(over));
    let window = this.list.find(
      (each) => sameList(each.partition, partition) && sameOrder(each.order, order),
    );
    if (window === undefined) this.list.push((window = { partition, order, calls: [] }));
    const same = window.calls.find(
      (each) =>
        each.callee === call.callee &&
        sameList(each.args, call.args) &&
        sameList(each.filter ? [each.filter] : [], call.filter ? [call.filter] : []) &&
        sameFrame(each.frame, frame),
    );
    const column = same?.column ?? binder.validation.newColumn(type);
    if (same === undefined) window.calls.push({ ...call, column, frame });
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

function bindWindow(
  binder: ExpressionBinder,
  { partitionBy, orderBy, frame, span }: WindowSpec,
): Omit<Window, 'calls'> & Pick<WindowCall, 'frame'> {
  const partition = binder
    .bindAll(partitionBy)
    .map((each) => requireComparable(resolveUnknown(binder.validation, each)));
  const order = binder.orderings(orderBy);
  return { partition, order, frame: bindFrame(binder, frame, order, span) };
}

export function sameOrder(a: readonly OrderingBy[], b: readonly OrderingBy[]): boolean {
  const same = (key: OrderingBy, i: number): boolean =>
    sameExpression(key.expression, b[i].expression) &&
    key.descending === b[i].descending &&
    key.nullsFirst === b[i].nullsFirst;
  return a.length === b.length && a.every(same);
}
