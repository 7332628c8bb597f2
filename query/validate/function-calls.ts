import { SqlState, type SqlStateCode, SydraError, unsupported } from '../../catalog/errors.js';
import { typeByName } from '../../catalog/types/index.js';
import type { AggregateFunction } from '../functions/aggregates/aggregate-function.js';
import { functionsNamed } from '../functions/registry.js';
import { type Bound, callOf, sameExpression } from '../plan/bound.js';
import type { AggregateCall, OrderingBy } from '../plan/plan.js';
import type { Expression, ExpressionOf } from '../tree/expression.js';
import { coerceArguments, resolveFunction } from './calls.js';
import { coerce, requireComparable, resolveUnknown } from './coercion.js';
import { ExpressionBinder } from './expressions.js';

type Call = ExpressionOf<'call'>;

/** The functions whose arguments can be given by name. Each that is left out is 0. */
const PARAMETER_NAMES = new Map([
  ['make_interval', ['years', 'months', 'weeks', 'days', 'hours', 'mins', 'secs']],
]);

/** Binds a call of any kind. Those that are not scalar go to the clause's collectors. */
export function bindCall(binder: ExpressionBinder, node: Call): Bound {
  const { validation, clause } = binder;
  const { name, over, withinGroup, span } = node;
  const candidates = functionsNamed(name);
  if (withinGroup && candidates.some(({ kind }) => kind === 'window'))
    throw unsupported(`${name} as a hypothetical-set aggregate`, span);
  const inner = argumentBinder(
    binder,
    node,
    candidates.some(({ kind }) => kind === 'aggregate'),
  );
  const star =
    node.args.length === 1 && node.args[0].kind === 'star' && node.args[0].qualifier.length === 0;
  const { correlation } = binder.scope.surroundings;
  const forgetCaptured = correlation?.mark();
  const order = inner.orderings(node.orderBy);
  const given = [
    ...(star ? [] : inner.bindAll(inOrder(node))),
    ...(withinGroup ? order.map((key) => key.expression) : []),
  ];

  // A type's name serves as a function that casts to it.
  const type = candidates.length === 0 && given.length === 1 ? typeByName(name) : undefined;
  if (type !== undefined) return coerce(validation, given[0], type, 'explicit', span);

  const found = resolveFunction(
    name,
    given.map((arg) => arg.type),
    span,
  );
  const { callee, result } = found;
  const args = coerceArguments(validation, given, found);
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
  if (callee.kind === 'scalar' || callee.kind === 'table') {
    if (over !== null)
      throw misuse(
        `OVER specified, but ${name} is not a window function nor an aggregate function`,
      );
    if (callee.kind === 'scalar' && callee.volatile) validation.volatileCalls++;
    if (callee.kind === 'scalar') return callOf(callee, args, result);
    if (typeof clause.expansions === 'string')
      throw refuse(SqlState.featureNotSupported, clause.expansions);
    return clause.expansions.add(callee, args, result);
  }

  if (callee.kind === 'aggregate') checkAggregate(callee, node, star, misuse);
  const filter =
    node.filter &&
    ExpressionBinder.forClause(validation, binder.scope, 'FILTER').condition(node.filter, 'FILTER');
  if (over !== null) {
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
    return clause.windows.add({ callee, args, filter }, result, over, inner);
  }
  if (callee.kind === 'window') throw misuse(`window function ${name} requires an OVER clause`);

  const inputs = [...args, ...order.map((key) => key.expression), ...(filter ? [filter] : [])];
  if (correlation?.suppliesAll(inputs)) {
    // An aggregate of an outer query's columns alone is that query's.
    forgetCaptured?.();
    validation.noteCopy();
    return correlation.capture(correlation.binder.bind(node));
  }
  const call = aggregateCall(binder, node, { callee, args, filter }, order);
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
  isAggregate: boolean,
): ExpressionBinder {
  if (over !== null) {
    return binder.allowing({
      windows: 'window function calls cannot be nested',
      expansions: 'window function calls cannot contain set-returning function calls',
    });
  }
  if (!isAggregate) return binder;
  return binder.allowing({
    inAggregate: true,
    aggregates: 'aggregate function calls cannot be nested',
    windows: 'aggregate function calls cannot contain window function calls',
    expansions: 'aggregate function calls cannot contain set-returning function calls',
  });
}

function inOrder({ name, args, names, span }: Call): readonly Expression[] {
  const parameters = PARAMETER_NAMES.get(name);
  if (parameters === undefined) {
    if (names.length > 0) throw unsupported(`a named argument of ${name}`, span);
    return args;
  }
  const positional = args.length - names.length;
  if (
    args.length > parameters.length ||
    names.some((each) => parameters.indexOf(each) < positional)
  ) {
    throw new SydraError(SqlState.undefinedFunction, `function ${name} has no such arguments`, {
      span,
    });
  }
  const zero: Expression = { kind: 'literal', type: 'number', text: '0', span };
  return parameters.map((parameter, i) =>
    i < positional
      ? args[i]
      : names.includes(parameter)
        ? args[positional + names.indexOf(parameter)]
        : zero,
  );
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
  call: Pick<AggregateCall, 'callee' | 'args' | 'filter'>,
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
