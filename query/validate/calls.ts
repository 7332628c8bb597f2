import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { closestName } from '../../catalog/suggest.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { type Resolution, resolveOverload } from '../functions/overloads.js';
import { functionNames, functionsNamed, type Language } from '../functions/registry.js';
import type { ScalarFunction, Signature } from '../functions/scalar-function.js';
import { type Bound, type BoundOf, callOf } from '../plan/bound.js';
import { coerce } from './coercion.js';
import { beside } from './epoch-times.js';
import { at, type Validation } from './validation.js';

const COMPARISON = /^(?:[<>]?=|<>?|>)$/;

const CAST_HINT = 'You might need to add explicit type casts.';

export function resolveOperator(
  name: string,
  types: readonly SqlType[],
  span: Span | undefined,
  language?: Language,
): Resolution<ScalarFunction> {
  const found = at(span, () => resolveOverload(functionsNamed(name, language), types, true));
  if (typeof found !== 'string') return found as Resolution<ScalarFunction>;
  const operands = types.map((type) => type.displayName);
  const signature = operands.toSpliced(-1, 0, name).join(' ');
  throw found === 'none'
    ? new SydraError(SqlState.undefinedFunction, `operator does not exist: ${signature}`, {
        span,
        hint: `No operator matches the given name and argument types. ${CAST_HINT}`,
      })
    : new SydraError(SqlState.ambiguousFunction, `operator is not unique: ${signature}`, {
        span,
        hint: `Could not choose a best candidate operator. ${CAST_HINT}`,
      });
}

export function resolveAmong<F extends Signature>(
  candidates: readonly F[],
  name: string,
  types: readonly SqlType[],
  span: Span | undefined,
): Resolution<F> {
  const found = at(span, () => resolveOverload(candidates, types, false));
  if (typeof found !== 'string') return found;
  const signature = `${name}(${types.map((type) => type.displayName).join(', ')})`;
  if (found === 'ambiguous') {
    throw new SydraError(SqlState.ambiguousFunction, `function ${signature} is not unique`, {
      span,
      hint: `Could not choose a best candidate function. ${CAST_HINT}`,
    });
  }
  const meant = functionsNamed(name).length === 0 ? closestName(name, functionNames()) : undefined;
  throw new SydraError(SqlState.undefinedFunction, `function ${signature} does not exist`, {
    span,
    hint:
      meant === undefined
        ? `No function matches the given name and argument types. ${CAST_HINT}`
        : `Perhaps you meant the function "${meant}".`,
  });
}

export function coerceArguments(
  validation: Validation,
  args: readonly Bound[],
  { parameters }: Resolution<Signature>,
): Bound[] {
  return args.map((arg, i) => coerce(validation, arg, parameters[i]));
}

export function bindOperator(
  validation: Validation,
  name: string,
  given: readonly Bound[],
  span: Span | undefined,
): BoundOf<'call'> {
  const operands =
    COMPARISON.test(name) && given.length === 2
      ? given.map((each, i) => beside(validation, given[1 - i], each))
      : given;
  const found = resolveOperator(
    name,
    operands.map((operand) => operand.type),
    span,
    validation.language,
  );
  const args = coerceArguments(validation, operands, found);
  return { kind: 'call', type: found.result, callee: found.callee, args, span };
}

/** A call that the validator itself puts in. */
export function bindScalar(
  validation: Validation,
  name: string,
  args: readonly Bound[],
  span: Span | undefined,
): Bound {
  const candidates = functionsNamed(name).filter((each) => each.kind === 'scalar');
  const found = resolveAmong(
    candidates,
    name,
    args.map(({ type }) => type),
    span,
  );
  return { ...callOf(found.callee, coerceArguments(validation, args, found), found.result), span };
}
