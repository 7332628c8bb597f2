import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { isTimestamp } from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { type Bound, sameExpression, sameList, slotsOf, uses } from '../plan/bound.js';
import type { ValidSelect } from '../plan/plan-select.js';
import type { OrderingBy, Window, WindowCall } from '../plan/plan.js';
import type { Series } from '../plan/series-steps.js';
import { mapWindow } from '../plan/traversal.js';
import type { WindowSpec } from '../tree/expression.js';
import type { Select } from '../tree/query.js';
import { requireComparable, resolveUnknown } from './coercion.js';
import type { ExpressionBinder } from './expressions.js';
import { bindFrame, sameFrame, windowingError } from './frames.js';

type PlainCall = Pick<WindowCall, 'callee' | 'args' | 'filter'>;

/** The window calls of one SELECT, by their window. Each is replaced by a column of its own. */
export class Windows {
  private readonly list: (Window & { readonly calls: WindowCall[] })[] = [];
  /** The calls without OVER, whose window is known only once it is known whether rows are grouped. */
  private readonly alongSeries: WindowCall[] = [];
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
  add(call: PlainCall, type: SqlType, over: WindowSpec, binder: ExpressionBinder): Bound {
    const { partition, order, frame } = bindWindow(binder, this.complete(over));
    let window = this.list.find(
      (each) => sameList(each.partition, partition) && sameOrder(each.order, order),
    );
    if (window === undefined) this.list.push((window = { partition, order, calls: [] }));
    return this.include(window.calls, { ...withTime(call, order, over.span), frame }, type, binder);
  }

  addAlongSeries(call: PlainCall, type: SqlType, binder: ExpressionBinder, span: Span): Bound {
    return this.include(
      this.alongSeries,
      { ...call, frame: bindFrame(binder, null, [], span) },
      type,
      binder,
      span,
    );
  }

  /** `seriesOf` gives the series of the rows that a value is worked out from. */
  plan(
    change: (expression: Bound) => Bound,
    seriesOf: (value: Bound) => Series | undefined,
  ): ValidSelect['windows'] {
    const implied: (Window & { calls: WindowCall[]; series: Series })[] = [];
    for (const call of this.alongSeries) {
      const {
        callee,
        column: { span },
      } = call;
      const args = call.args.map(change);
      const found = seriesOf(args[0]);
      const given =
        callee.kind === 'window' && callee.timeArgument ? args[callee.timeArgument] : undefined;
      const time = given?.kind === 'column' ? given : found?.time;
      if (time === undefined)
        throw new SydraError(
          SqlState.wrongObjectType,
          `window function ${callee.name} requires an OVER clause`,
          { span },
        );
      const series = { time, tags: found?.tags ?? [] };
      const order = [{ expression: time, descending: false, nullsFirst: false }];
      let window = implied.find((each) => each.series.time.slot === time.slot);
      if (window === undefined)
        implied.push((window = { partition: series.tags, order, calls: [], series }));
      window.calls.push({ ...call, ...withTime({ ...call, args }, order, span) });
    }
    return [...implied, ...this.list.map((window) => mapWindow(window, change))];
  }

  private include(
    calls: WindowCall[],
    call: Omit<WindowCall, 'column'>,
    type: SqlType,
    { validation }: ExpressionBinder,
    span?: Span,
  ): Bound {
    const same = calls.find(
      (each) =>
        each.callee === call.callee &&
        sameList(each.args, call.args) &&
        sameList(each.filter ? [each.filter] : [], call.filter ? [call.filter] : []) &&
        sameFrame(each.frame, call.frame),
    );
    const column = same?.column ?? { ...validation.newColumn(type), span };
    if (same === undefined) calls.push({ ...call, column });
    return column;
  }

  usedIn(expression: Bound): boolean {
    const calls = [...this.alongSeries, ...this.list.flatMap((window) => window.calls)];
    return uses(expression, slotsOf(calls.map(({ column }) => column)));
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

function withTime(
  call: PlainCall,
  order: readonly OrderingBy[],
  span: Span | undefined,
): PlainCall {
  const { callee, args } = call;
  if (callee.kind !== 'window' || !callee.takesTime) return call;
  const [{ expression, descending } = { expression: undefined }] = order;
  if (order.length === 1 && expression && isTimestamp(expression.type) && !descending)
    return { ...call, args: [...args, expression] };
  throw new SydraError(
    SqlState.windowingError,
    `${callee.name} needs rows in ascending order of one timestamp`,
    { span },
  );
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
