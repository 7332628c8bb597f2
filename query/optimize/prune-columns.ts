import { type BoundColumn, type Slot, slotsOf } from '../plan/bound.js';
import type { Plan } from '../plan/plan.js';
import { expressionsOf, mapInputs } from '../plan/traversal.js';

/** Drops the columns that nothing above uses, so that a scan decodes no more than it must. */
export function pruneColumns(plan: Plan, needed: ReadonlySet<Slot>): Plan {
  const pruned = pruneStep(plan, ({ column }) => needed.has(column.slot));
  const below = slotsOf(expressionsOf(pruned), new Set(needed));
  return mapInputs(pruned, (input) => pruneColumns(input, below));
}

function pruneStep(plan: Plan, isNeeded: (part: { column: BoundColumn }) => boolean): Plan {
  switch (plan.kind) {
    case 'scan':
      return { ...plan, columns: plan.columns.filter(isNeeded) };
    case 'systemScan':
      return { ...plan, columns: plan.columns.filter(isNeeded) };
    case 'project':
      return { ...plan, assignments: plan.assignments.filter(isNeeded) };
    case 'append': {
      const kept = (_: BoundColumn, i: number): boolean => isNeeded({ column: plan.columns[i] });
      const inputs = plan.inputs.map((input) => ({
        ...input,
        columns: input.columns.filter(kept),
      }));
      return { ...plan, inputs, columns: plan.columns.filter(kept) };
    }
    default:
      return plan;
  }
}
