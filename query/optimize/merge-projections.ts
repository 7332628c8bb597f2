import { type Bound, isVolatile, type Slot, someNode, substitute } from '../plan/bound.js';
import type { Assignment, Plan } from '../plan/plan.js';
import { mapExpressions, mapInputs } from '../plan/traversal.js';

/** An expression of more nodes is not repeated, or views of views could double it without end. */
const MAX_INLINED_NODES = 40;

/** The assignments that may be put in place of their columns, as often as those occur. */
export function inlinable(assignments: readonly Assignment[]): Map<Slot, Bound> {
  const isCheap = (expression: Bound): boolean => {
    let nodes = 0;
    return (
      !someNode(expression, ({ kind }) => kind === 'subquery' || ++nodes > MAX_INLINED_NODES) &&
      !isVolatile(expression)
    );
  };
  return new Map(
    assignments
      .filter(({ expression }) => isCheap(expression))
      .map(({ column, expression }) => [column.slot, expression]),
  );
}

/** Removes the projection of a view or subquery, so that the step above it sees the scan below. */
export function mergeProjections(step: Plan): Plan {
  const plan = mapInputs(step, mergeProjections);
  if ((plan.kind !== 'project' && plan.kind !== 'aggregate') || plan.input.kind !== 'project')
    return plan;
  const { assignments, input } = plan.input;
  const values = inlinable(assignments);
  if (values.size < assignments.length) return plan;
  return mapExpressions({ ...plan, input }, (each) => substitute(each, values));
}
