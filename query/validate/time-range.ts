import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import type { Expression } from '../tree/expression.js';
import { Scope } from './scope.js';

/** Refuses a condition that does not bound the time, unless the rows have none. */
export function requireTimeRange(
  where: Expression | null,
  { relations }: Scope,
  source: Span,
): void {
  const names = relations.flatMap(({ columns, isMissing }) =>
    isMissing
      ? ['time']
      : columns
          .filter(({ role, name }) => role === 'time' || name === 'time')
          .map(({ name }) => name),
  );
  const isTime = (node: Expression): boolean => node.kind === 'column' && names.includes(node.name);
  if (names.length === 0 || boundsTime(where, isTime)) return;
  throw new SydraError(
    SqlState.timeRangeRequired,
    'a statement with a from needs a condition on time',
    {
      span: where?.span ?? source,
      hint: 'Add one such as: where time > now() - 1h',
    },
  );
}

/** Each of the condition's alternatives must. */
function boundsTime(condition: Expression | null, isTime: (node: Expression) => boolean): boolean {
  switch (condition?.kind) {
    case 'logic':
      return condition.args[condition.operator === 'and' ? 'some' : 'every']((arg) =>
        boundsTime(arg, isTime),
      );
    case 'operator':
      return /^[<>]?=?$/.test(condition.name) && condition.args.filter(isTime).length === 1;
    case 'between':
    case 'in':
      return isTime(condition.operand);
    default:
      return false;
  }
}
