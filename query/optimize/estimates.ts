import type { Plan } from '../plan/plan.js';
import { inputsOf } from '../plan/traversal.js';
import type { Validation } from '../validate/validation.js';

/** For a source whose size is not known before it runs. */
const GUESS_ROWS = 1000;

/** A rough count of a plan's rows, good enough to tell a lookup table from a table of samples. */
export function estimateRows(plan: Plan, validation: Validation): number {
  const inputs = inputsOf(plan).map((input) => estimateRows(input, validation));
  switch (plan.kind) {
    case 'scan': {
      validation.usedSizes = true;
      const { tagValues, timeBounds } = plan.pushdown;
      const share = (tagValues.length > 0 ? 0.05 : 1) * (timeBounds.length > 0 ? 0.3 : 1);
      return validation.options.definitions.sizeOf(plan.table).rowCount * share;
    }
    case 'values':
      return plan.rows.length;
    case 'filter':
      return inputs[0] / 3;
    case 'aggregate':
      return plan.keys.length === 0 ? 1 : inputs[0] / 100;
    case 'distinct':
      return inputs[0] / 100;
    case 'limit':
      return plan.count?.kind === 'constant'
        ? Math.min(inputs[0], Number(plan.count.value ?? Infinity))
        : inputs[0];
    case 'expand':
      return inputs[0] * GUESS_ROWS;
    default:
      return inputs.length === 0 ? GUESS_ROWS : Math.max(...inputs);
  }
}
