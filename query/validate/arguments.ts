// Named and optional arguments.
import type { SqlType } from '../../catalog/types/sql-type.js';
import type { Signature } from '../functions/scalar-function.js';
import type { Bound } from '../plan/bound.js';
import type { Expression, ExpressionOf } from '../tree/expression.js';
import { coerceArguments, resolveAmong } from './calls.js';
import { ExpressionBinder } from './expressions.js';

type Call = ExpressionOf<'call'>;

/** The arguments in the order of a signature's parameters, with defaults for those left out. */
function arrangedFor(
  { parameters, parameterNames = [], defaults = [], variadic }: Signature,
  { args, names, span }: Call,
): Expression[] | undefined {
  const positional = args.length - names.length;
  if (variadic && names.length === 0 && positional >= parameters.length) return [...args];
  if (positional > parameters.length || new Set(names).size < names.length) return undefined;
  if (names.some((name) => parameterNames.indexOf(name) < positional)) return undefined;
  const firstOptional = parameters.length - defaults.length;
  const arranged = parameters.map((_, i): Expression | undefined => {
    const named = names.indexOf(parameterNames[i]);
    if (i < positional || named >= 0) return args[i < positional ? i : positional + named];
    if (i < firstOptional) return undefined;
    const text = defaults[i - firstOptional];
    return { kind: 'literal', type: text === null ? 'null' : 'string', text: text ?? '', span };
  });
  return arranged.every((each) => each !== undefined) ? arranged : undefined;
}

/** The signatures that can take a call's number and names of arguments. */
export function fitting<F extends Signature>(candidates: readonly F[], call: Call): F[] {
  return candidates.filter((each) => arrangedFor(each, call) !== undefined);
}

/**
 * Chooses among signatures by the types of the arguments as they were written, and gives all of the
 * chosen one's arguments in order. `given` are the call's own, bound.
 */
export function resolveArguments<F extends Signature>(
  binder: ExpressionBinder,
  candidates: readonly F[],
  call: Call,
  given: readonly Bound[],
): { callee: F; args: Bound[]; result: SqlType } {
  const { validation } = binder;
  const isPlain =
    call.names.length === 0 && candidates.every(({ defaults }) => defaults === undefined);
  // Each signature is seen as one that takes just the written arguments, in their order.
  const views = (isPlain ? [] : fitting(candidates, call)).map((callee) => {
    const nodes = arrangedFor(callee, call) ?? [];
    const parameters = call.args.map((arg) => callee.parameters[nodes.indexOf(arg)]);
    return { ...callee, parameters, callee, nodes };
  });
  const types = (args: readonly Bound[]): SqlType[] => args.map(({ type }) => type);
  const view = isPlain ? undefined : resolveAmong(views, call.name, types(given), call.span).callee;
  const args =
    view?.nodes.map((node) => given[call.args.indexOf(node)] ?? binder.bind(node)) ?? given;
  const found = resolveAmong(view ? [view.callee] : candidates, call.name, types(args), call.span);
  return { ...found, args: coerceArguments(validation, args, found) };
}

/** Such as "1 or 2 arguments". */
export function describeArity(candidates: readonly Signature[]): string {
  const least = Math.min(
    ...candidates.map(({ parameters, defaults = [] }) => parameters.length - defaults.length),
  );
  const most = Math.max(...candidates.map(({ parameters }) => parameters.length));
  const count = candidates.some(({ variadic }) => variadic)
    ? `at least ${least}`
    : least === most
      ? least
      : `${least} ${most === least + 1 ? 'or' : 'to'} ${most}`;
  return `${count} argument${String(count).endsWith('1') ? '' : 's'}`;
}
