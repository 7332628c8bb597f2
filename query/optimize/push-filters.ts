import { type Bound, conjuncts, logic } from '../plan/bound.js';
import { mapInputs, type Plan } from '../plan/plan.js';
import { filtered } from '../plan/plan-select.js';
import { pushIntoScan } from './push-into-scan.js';

/** Moves each condition as near to the rows' source as its meaning allows. */
export function pushFilters(plan: Plan, conditions: readonly Bound[] = []): Plan {
  switch (plan.kind) {
    case 'filter':
      return pushFilters(plan.input, [...conjuncts(plan.condition), ...conditions]);
    case 'scan':
      return pushIntoScan(plan, conditions);
    default:
      return filtered(
        mapInputs(plan, (input) => pushFilters(input)),
        conditions.length === 0 ? null : logic('and', conditions),
      );
  }
}
