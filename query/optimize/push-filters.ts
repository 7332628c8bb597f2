import {
  type Bound,
  conjuncts,
  isVolatile,
  logic,
  type Slot,
  slotsOf,
  substitute,
} from '../plan/bound.js';
import { filtered } from '../plan/plan-select.js';
import type { Plan } from '../plan/plan.js';
import { mapInputs, outputOf } from '../plan/traversal.js';
import type { Validation } from '../validate/validation.js';
import { inlinable } from './merge-projections.js';
import { pushIntoJoin } from './push-into-join.js';
import { pushIntoScan } from './push-into-scan.js';

/** Moves each condition as near to the rows' source as its meaning allows. */
export function pushFilters(
  plan: Plan,
  validation: Validation,
  conditions: readonly Bound[] = [],
): Plan {
  const push = (input: Plan, pushed: readonly Bound[]): Plan =>
    pushFilters(input, validation, pushed);
  switch (plan.kind) {
    case 'filter':
      return push(plan.input, [...conjuncts(plan.condition), ...conditions]);
    case 'scan':
      return pushIntoScan(plan, conditions);
    case 'join':
      return pushIntoJoin(plan, conditions, push, validation);
    case 'append': {
      const [below, above] = partition(conditions, (each) => !isVolatile(each));
      const inputs = plan.inputs.map((input) => {
        const values = new Map(plan.columns.map(({ slot }, i) => [slot, input.columns[i]]));
        return {
          ...input,
          plan: push(
            input.plan,
            below.map((each) => substitute(each, values)),
          ),
        };
      });
      return filtered({ ...plan, inputs }, logic('and', above));
    }
    default: {
      const values = conditions.length === 0 ? undefined : passedThrough(plan);
      const own = slotsOf(values === undefined ? [] : outputOf(plan));
      const passes = (condition: Bound): boolean =>
        values !== undefined &&
        !isVolatile(condition) &&
        [...slotsOf([condition])].every((slot) => values.has(slot) || !own.has(slot));
      const [below, above] = partition(conditions, passes);
      const pushed = below.map((each) => substitute(each, values ?? new Map<Slot, Bound>()));
      return filtered(
        mapInputs(plan, (input) => push(input, pushed)),
        logic('and', above),
      );
    }
  }
}

/** The columns of a step by which its input can be filtered instead, each as its input has it. */
function passedThrough(plan: Plan): Map<Slot, Bound> | undefined {
  const themselves = (columns: readonly Bound[]): Map<Slot, Bound> =>
    new Map(
      columns.flatMap((each) => (each.kind === 'column' ? [[each.slot, each] as const] : [])),
    );
  switch (plan.kind) {
    case 'project':
      return inlinable(plan.assignments);
    case 'aggregate':
      // With no keys there is a row even if the input has none.
      return plan.sets === null && plan.keys.length > 0 ? inlinable(plan.keys) : undefined;
    case 'window':
      return themselves(plan.partition);
    case 'distinct':
      return themselves(plan.keys);
    case 'sort':
    case 'expand':
      return themselves(outputOf(plan.input));
    default:
      return undefined;
  }
}

export function partition<T>(items: readonly T[], test: (item: T) => boolean): [T[], T[]] {
  const parts: [T[], T[]] = [[], []];
  for (const item of items) parts[test(item) ? 0 : 1].push(item);
  return parts;
}
