import { type BoundColumn, type Slot, slotsOf } from '../plan/bound.js';
import { expressionsOf, mapInputs, type Plan } from '../plan/plan.js';

/** Drops the columns that nothing above uses, so that a scan decodes no more than it must. */
export function pruneColumns(plan: Plan, needed: ReadonlySet<Slot>): Plan {
  const isNeeded = ({ column }: { column: BoundColumn }): boolean => needed.has(column.slot);
  let pruned = plan;
  if (plan.kind === 'scan') pruned = { ...plan, columns: plan.columns.filter(isNeeded) };
  if (plan.kind === 'project') pruned = { ...plan, assignments: plan.assignments.filter(isNeeded) };
  const below = slotsOf(expressionsOf(pruned), new Set(needed));
  return mapInputs(pruned, (input) => pruneColumns(input, below));
}
