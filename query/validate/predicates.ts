import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { arrayOf, BOOL, UNKNOWN } from '../../catalog/types/index.js';
import { castsImplicitly, commonType } from '../functions/casts.js';
import { arrayForm, distinctForm, quantifiedForm } from '../functions/forms.js';
import { type Bound, callOf, logic, slotsOf } from '../plan/bound.js';
import { bindOperator, resolveOperator } from './calls.js';
import { coerce, requireType } from './coercion.js';
import { beside } from './epoch-times.js';
import type { Validation } from './validation.js';

export function bindComparison(
  validation: Validation,
  name: string,
  left: Bound,
  right: Bound,
  span: Span,
): Bound {
  const comparison = bindOperator(validation, name, [validation.repeat(left), right], span);
  return requireType(validation, comparison, name);
}

export function bindBetween(
  validation: Validation,
  operand: Bound,
  [low, high]: readonly Bound[],
  span: Span,
): Bound {
  return logic('and', [
    bindComparison(validation, '>=', operand, validation.repeat(low), span),
    bindComparison(validation, '<=', operand, validation.repeat(high), span),
  ]);
}

export function bindDistinct(
  validation: Validation,
  operands: readonly Bound[],
  span: Span,
): Bound {
  const { callee, args } = bindOperator(validation, '=', operands, span);
  return callOf(distinctForm(callee), args);
}

/** As in PostgreSQL, the items that use no column become one array, if they share a type. */
export function bindIn(
  validation: Validation,
  operand: Bound,
  given: readonly Bound[],
  span: Span,
): Bound {
  const list = given.map((item) => beside(validation, operand, item));
  const fixed = new Set(list.filter((item) => slotsOf([item]).size === 0));
  const types = [operand, ...fixed].map((member) => member.type);
  const type = fixed.size > 1 ? commonType(types) : undefined;
  const tests: Bound[] = [];
  if (type && !type.element && !type.fields && types.every((each) => castsImplicitly(each, type))) {
    const items = [...fixed].map((item) => coerce(validation, item, type));
    const array = callOf(arrayForm(arrayOf(type), false), items);
    tests.push(bindQuantified(validation, '=', 'any', [operand, array], span));
  } else {
    fixed.clear();
  }
  for (const item of list) {
    if (!fixed.has(item)) tests.push(bindComparison(validation, '=', operand, item, span));
  }
  return logic('or', tests);
}

export function bindQuantified(
  validation: Validation,
  operator: string,
  quantifier: 'any' | 'all',
  [left, array]: readonly Bound[],
  span: Span,
): Bound {
  const wrong = (what: string): SydraError =>
    new SydraError(SqlState.wrongObjectType, `op ANY/ALL (array) requires ${what}`, { span });
  const element = array.type === UNKNOWN ? UNKNOWN : array.type.element;
  if (element === undefined) throw wrong('array on right side');
  const { callee, parameters, result } = resolveOperator(operator, [left.type, element], span);
  if (result !== BOOL) throw wrong('operator to yield boolean');
  return callOf(quantifiedForm(callee, quantifier), [
    coerce(validation, left, parameters[0]),
    coerce(validation, array, arrayOf(parameters[1])),
  ]);
}
