import { Decimal } from '../../catalog/types/decimal.js';
import { BOOL, INT8, isInteger, NUMERIC } from '../../catalog/types/index.js';
import { CAST } from '../functions/forms.js';
import type { CallContext } from '../functions/scalar-function.js';
import { type Bound, type BoundOf, callOf, constant, isCallTo, logic } from '../plan/bound.js';
import type { PlannedQuery } from '../plan/plan.js';
import { resolveOperator } from '../validate/calls.js';

/** Works out what does not depend on a row. A branch that can't be taken is not evaluated. */
export function foldConstants(
  expression: Bound,
  context: CallContext,
  optimizeQuery: (query: PlannedQuery) => PlannedQuery,
): Bound {
  const fold = (node: Bound): Bound => foldConstants(node, context, optimizeQuery);
  switch (expression.kind) {
    case 'call':
      return foldCall({ ...expression, args: expression.args.map(fold) }, context);
    case 'and':
    case 'or': {
      const decisive = expression.kind === 'or';
      const args: Bound[] = [];
      for (const arg of expression.args) {
        const folded = fold(arg);
        if (folded.kind === 'constant' && folded.value === decisive)
          return constant(BOOL, decisive);
        if (folded.kind !== 'constant' || folded.value === null) args.push(folded);
      }
      return logic(expression.kind, args);
    }
    case 'subquery':
      return {
        ...expression,
        args: expression.args.map(fold),
        query: optimizeQuery(expression.query),
      };
    case 'let':
      return { ...expression, args: expression.args.map(fold) };
    case 'case':
      return foldCase(expression, fold);
    case 'coalesce': {
      const args: Bound[] = [];
      for (const arg of expression.args) {
        const folded = fold(arg);
        if (folded.kind === 'constant' && folded.value === null) continue;
        args.push(folded);
        if (folded.kind === 'constant') break;
      }
      return args.length > 1
        ? { ...expression, args }
        : (args.at(0) ?? constant(expression.type, null));
    }
    default:
      return expression;
  }
}

function foldCall(call: BoundOf<'call'>, context: CallContext): Bound {
  const { callee, args, type } = call;
  const values = args.flatMap((arg) => (arg.kind === 'constant' ? [arg.value] : []));
  if (callee.strict && values.includes(null)) return constant(type, null);
  if (values.length < args.length || callee.volatile) return compareAsIntegers(call) ?? call;
  return constant(type, callee.bind(args.map((arg) => arg.type))(context, ...values));
}

function foldCase(expression: Bound, fold: (node: Bound) => Bound): Bound {
  const args: Bound[] = [];
  let otherwise = expression.args[expression.args.length - 1];
  for (let arm = 0; arm + 1 < expression.args.length; arm += 2) {
    const condition = fold(expression.args[arm]);
    if (condition.kind !== 'constant') {
      args.push(condition, fold(expression.args[arm + 1]));
    } else if (condition.value === true) {
      otherwise = expression.args[arm + 1];
      break;
    }
  }
  return args.length === 0 ? fold(otherwise) : { ...expression, args: [...args, fold(otherwise)] };
}

/** How to round a bound so that integers compare with it as they did before. */
const ROUNDINGS = new Map<string, 'down' | 'up'>([
  ['>', 'down'],
  ['<=', 'down'],
  ['<', 'up'],
  ['>=', 'up'],
]);

/** `count > 90.5` would make a `numeric` of every row; `count > 90` means the same. */
function compareAsIntegers({ callee, args: [left, right] }: BoundOf<'call'>): Bound | undefined {
  const rounding = ROUNDINGS.get(callee.name);
  if (rounding === undefined || left.type !== NUMERIC || !isCallTo(CAST, left)) return undefined;
  const [integer] = left.args;
  if (!isInteger(integer.type) || right.kind !== 'constant') return undefined;
  if (!(right.value instanceof Decimal)) return undefined;
  const bound = right.value.round(0, rounding).toNumber();
  if (!Number.isSafeInteger(bound)) return undefined;
  const operator = resolveOperator(callee.name, [integer.type, INT8], undefined);
  return callOf(operator.callee, [integer, constant(INT8, bound)]);
}
