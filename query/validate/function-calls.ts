import { SqlState, type SqlStateCode, SydraError, unsupported } from '../../catalog/errors.js';
import { closestName } from '../../catalog/suggest.js';
import { typeByName } from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import type { AggregateFunction } from '../functions/aggregates/aggregate-function.js';
import { functionNames, functionsNamed, type RegisteredFunction } from '../functions/registry.js';
import type { Signature } from '../functions/scalar-function.js';
import { type Bound, callOf, sameExpression } from '../plan/bound.js';
import type { AggregateCall, OrderingBy } from '../plan/plan.js';
import type { ExpressionOf } from '../tree/expression.js';
import { describeArity, fitting, resolveArguments } from './arguments.js';
import { coerce, requireComparable, resolveUnknown } from './coercion.js';
import { ExpressionBinder } from './expressions.js';
import { noSeries, seriesIn } from './series.js';
import { Validation } from './validation.js';

type Call = ExpressionOf<'call'>;
type PlainAggregate = Pick<AggregateCall, 'callee' | 'args' | 'filter'>;

/** Binds a call of any kind. Those that are not scalar go to the clause's collectors. */
export function bindCall(binder: ExpressionBinder, node: Call): Bound {
  const { validation, clause } = binder;
  const { name, over, withinGroup, span } = node;
  // In sydraQL, time(1m) is InfluxQL's habit, and no cast.
  const candidates =
    name === 'time' && validation.language === 'sydraql'
      ? []
      : functionsNamed(name, validation.language);
  if (withinGroup && candidates.some(({ kind }) => kind === 'window'))
    throw unsupported(`${name} as a hypothetical-set aggregate`, span);
  const inner = argumentBinder(binder, node, candidates.at(0)?.kind);
  const star =
    node.args.length === 1 && node.args[0].kind === 'star' && node.args[0].qualifier.length === 0;
  const written = star ? { ...node, args: [] } : node;
  checkShape(validation, candidates, written);
  const { correlation } = binder.scope.surroundings;
  const forgetCaptured = correlation?.mark();
  const order = inner.orderings(node.orderBy);
  const given = [
    ...inner.bindAll(written.args),
    ...(withinGroup ? order.map((key) => key.expression) : []),
  ];

  // A type's name serves as a function that casts to it.
  const type = candidates.length === 0 && given.length === 1 ? typeByName(name) : undefined;
  if (type !== undefined) return coerce(validation, given[0], type, 'explicit', span);

  const { callee, args, result } = resolveCall(inner, candidates, written, given);
  const misuse = (message: string): SydraError =>
    new SydraError(SqlState.wrongObjectType, message, { span });
  const refuse = (code: SqlStateCode, message: string): SydraError =>
    new SydraError(code, message, { span });

  if (callee.kind !== 'aggregate') {
    const part = [
      star && `${name}(*)`,
      node.distinct && 'DISTINCT',
      withinGroup && 'WITHIN GROUP',
      order.length > 0 && 'ORDER BY',
      node.filter && 'FILTER',
    ].find(Boolean);
    if (part)
      throw callee.kind === 'window'
        ? unsupported(`${part} for a window function`, span)
        : misuse(`${part} specified, but ${name} is not an aggregate function`);
  }
  if (callee.kind !== 'aggregate' && callee.kind !== 'window') {
    if (over !== null)
      throw misuse(
        `OVER specified, but ${name} is not a window function nor an aggregate function`,
      );
    if (callee.kind === 'scalar' && callee.volatile) validation.volatileCalls++;
    if (callee.kind === 'scalar') return callOf(callee, args, result);
    if (callee.kind === 'procedure')
      throw refuse(SqlState.featureNotSupported, `${name} must be the only thing in its SELECT`);
    if (callee.kind === 'fill') {
      if (typeof clause.fills === 'string')
        throw refuse(SqlState.featureNotSupported, clause.fills);
      return clause.fills.bindCall(callee, args, span);
    }
    if (typeof clause.expansions === 'string')
      throw refuse(SqlState.featureNotSupported, clause.expansions);
    return clause.expansions.add(callee, args, result);
  }

  if (callee.kind === 'aggregate') checkAggregate(callee, node, star, misuse);
  const filter =
    node.filter &&
    ExpressionBinder.forClause(validation, binder.scope, 'FILTER').condition(node.filter, 'FILTER');
  if (over !== null || (callee.kind === 'window' && callee.alongSeries)) {
    if (node.distinct || order.length > 0)
      throw unsupported(
        `${node.distinct ? 'DISTINCT' : 'an aggregate with ORDER BY'} over a window`,
        span,
      );
    if (typeof clause.windows === 'string')
      throw refuse(
        clause.inAggregate ? SqlState.groupingError : SqlState.windowingError,
        clause.windows,
      );
    const call =
      callee.kind === 'window'
        ? { callee, args, filter }
        : overSeries(binder, node, { callee, args, filter });
    return over === null
      ? clause.windows.addAlongSeries(call, result, inner, span)
      : clause.windows.add(call, result, over, inner);
  }
  if (callee.kind === 'window') throw misuse(`window function ${name} requires an OVER clause`);

  const inputs = [...args, ...order.map((key) => key.expression), ...(filter ? [filter] : [])];
  if (correlation?.suppliesAll(inputs)) {
    // An aggregate of an outer query's columns alone is that query's.
    forgetCaptured?.();
    validation.noteCopy();
    return correlation.capture(correlation.binder.bind(node));
  }
  const call = aggregateCall(
    binder,
    node,
    overSeries(binder, node, { callee, args, filter }),
    order,
  );
  if (typeof clause.aggregates === 'string')
    throw refuse(SqlState.groupingError, clause.aggregates);
  return clause.aggregates.add(call, result);
}

export function bindGrouping(binder: ExpressionBinder, node: ExpressionOf<'grouping'>): Bound {
  const { correlation } = binder.scope.surroundings;
  const args = binder.bindAll(node.args);
  if (correlation?.suppliesAll(args)) {
    binder.validation.noteCopy();
    return correlation.capture(correlation.binder.bind(node));
  }
  const { aggregates } = binder.clause;
  if (typeof aggregates !== 'string') return aggregates.addGrouping(args, node.span);
  throw new SydraError(SqlState.groupingError, aggregates, { span: node.span });
}

function argumentBinder(
  binder: ExpressionBinder,
  { over }: Call,
  kind: RegisteredFunction['kind'] | undefined,
): ExpressionBinder {
  if (over !== null || kind === 'window') {
    return binder.allowing({
      windows: 'window function calls cannot be nested',
      expansions: 'window function calls cannot contain set-returning function calls',
    });
  }
  if (kind === 'fill') {
    return binder.allowing({
      fills: 'gap filling functions cannot be nested',
      windows: 'gap filling functions cannot contain window function calls',
      expansions: 'gap filling functions cannot contain set-returning function calls',
    });
  }
  if (kind !== 'aggregate') return binder;
  return binder.allowing({
    inAggregate: true,
    fills: 'aggregate function calls cannot contain gap filling functions',
    aggregates: 'aggregate function calls cannot be nested',
    windows: 'aggregate function calls cannot contain window function calls',
    expansions: 'aggregate function calls cannot contain set-returning function calls',
  });
}

/** sydraQL tells an unknown name from a wrong number of arguments, whatever their own faults. */
function checkShape({ faults }: Validation, candidates: readonly Signature[], node: Call): void {
  const { name, span } = node;
  if (faults === null || fitting(candidates, node).length > 0) return;
  if (candidates.length > 0) {
    const message = `${name} takes ${describeArity(candidates)}, not ${node.args.length}`;
    faults.add(
      new SydraError(SqlState.undefinedFunction, message, { span }),
      'invalid_function_arity',
    );
  } else if (name === 'time' || typeByName(name) === undefined) {
    const meant = name === 'time' ? 'time_bucket' : closestName(name, functionNames());
    const message = `function ${name} does not exist${meant ? `; did you mean ${meant}?` : ''}`;
    faults.add(new SydraError(SqlState.undefinedFunction, message, { span }));
  }
}

function resolveCall(
  binder: ExpressionBinder,
  candidates: readonly RegisteredFunction[],
  node: Call,
  given: readonly Bound[],
): ReturnType<typeof resolveArguments<RegisteredFunction>> {
  try {
    return resolveArguments(binder, candidates, node, given);
  } catch (error) {
    if (
      binder.validation.language === 'sql' ||
      !(error instanceof SydraError) ||
      error.code !== SqlState.undefinedFunction
    )
      throw error;
    const list = (types: readonly SqlType[]): string =>
      `(${types.map(({ displayName }) => displayName).join(', ')})`;
    const forms = fitting(candidates, node).map(({ parameters }) => list(parameters));
    throw new SydraError(
      SqlState.datatypeMismatch,
      `${node.name} does not take ${list(given.map(({ type }) => type))}`,
      {
        span: node.span,
        hint: `It takes ${forms.join(' or ')}.`,
      },
    );
  }
}

/** Gives an aggregate what it takes of its rows' series: their time, or their steps. */
function overSeries(binder: ExpressionBinder, node: Call, call: PlainAggregate): PlainAggregate {
  const { callee, args, filter } = call;
  const { aggregates } = binder.clause;
  if (!callee.takesTime && callee.step === undefined) return call;
  const series = seriesIn(binder.scope, args[0]);
  if (series === undefined) throw noSeries(node.name, node.span);
  if (callee.step === undefined) return { ...call, args: [...args, series.time] };
  if (node.over !== null || node.distinct || node.orderBy.length > 0)
    throw unsupported(`${node.name} with OVER, DISTINCT or ORDER BY`, node.span);
  if (typeof aggregates === 'string') return call;
  return { callee, args: aggregates.steps.add(callee.step, args[0], filter, series), filter: null };
}

function checkAggregate(
  { name, orderedSet = false }: AggregateFunction,
  node: Call,
  star: boolean,
  misuse: (message: string) => SydraError,
): void {
  if (orderedSet && !node.withinGroup)
    throw misuse(`WITHIN GROUP is required for ordered-set aggregate ${name}`);
  if (!orderedSet && node.withinGroup)
    throw misuse(`${name} is not an ordered-set aggregate, so it cannot have WITHIN GROUP`);
  if (node.args.length === 0 && !star && !orderedSet)
    throw misuse(`${name}(*) must be used to call a parameterless aggregate function`);
}

function aggregateCall(
  { validation }: ExpressionBinder,
  { distinct, span }: Call,
  call: PlainAggregate,
  given: readonly OrderingBy[],
): Omit<AggregateCall, 'column'> {
  if (!distinct) return { ...call, distinct, order: given };

  const args = call.args.map((arg) => requireComparable(resolveUnknown(validation, arg)));
  const isArgument = ({ expression }: OrderingBy): boolean =>
    args.some(
      (arg) =>
        sameExpression(arg, expression) ||
        (arg.args.length === 1 && sameExpression(arg.args[0], expression)),
    );
  if (!given.every(isArgument)) {
    const message =
      'in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list';
    throw new SydraError(SqlState.invalidColumnReference, message, { span });
  }
  // PostgreSQL finds repeats by sorting, which shows in the aggregates that keep their input's order.
  const sorted = call.callee.holdsValues
    ? args.map((expression) => ({ expression, descending: false, nullsFirst: false }))
    : [];
  return { ...call, args, distinct, order: [...given, ...sorted] };
}
