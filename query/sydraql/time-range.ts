import type { Expression } from '../tree/expression.js';
import { isTimeColumn } from './expression-parser.js';

/** Whether a condition bounds `time` in each of its alternatives, as sydraQL requires. */
export function boundsTime(condition: Expression | null): boolean {
  switch (condition?.kind) {
    case 'logic':
      return condition.operator === 'and'
        ? condition.args.some(boundsTime)
        : condition.args.every(boundsTime);
    case 'operator':
      return /^[<>]?=?$/.test(condition.name) && condition.args.some(isTimeColumn);
    case 'between':
    case 'in':
      return isTimeColumn(condition.operand);
    default:
      return false;
  }
}
