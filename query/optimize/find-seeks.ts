import { BOOL } from '../../catalog/types/bool.js';
import {
  type Bound,
  constant,
  isVolatile,
  logic,
  slotsOf,
  substitute,
  uses,
} from '../plan/bound.js';
import type { Plan, PlanOf } from '../plan/plan.js';
import type { Seek } from '../plan/series-steps.js';
import { mapInputs, outputOf } from '../plan/traversal.js';
import { bindOperator } from '../validate/calls.js';
import { Validation } from '../validate/validation.js';
import { inlinable } from './merge-projections.js';
import { partition } from './push-filters.js';
import { storedColumn } from './whole-series.js';

/** Marks each lateral join whose right side is a table's row nearest in time to an outer value. */
export function findSeeks(step: Plan, validation: Validation): Plan {
  const plan = mapInputs(step, (input) => findSeeks(input, validation));
  return plan.kind === 'join' && plan.lateral.length > 0
    ? { ...plan, seek: asSeek(plan, validation) }
    : plan;
}

/** The step below any projections, and how to say in its columns what they give. */
function belowProjections(plan: Plan): [Plan, (expression: Bound) => Bound] {
  if (plan.kind !== 'project') return [plan, (expression) => expression];
  const values = inlinable(plan.assignments);
  if (values.size < plan.assignments.length) return [plan, (expression) => expression];
  const [below, inline] = belowProjections(plan.input);
  return [below, (expression) => inline(substitute(expression, values))];
}

function asSeek({ right, lateral }: PlanOf<'join'>, validation: Validation): Seek | undefined {
  const [limit, inlineUpper] = belowProjections(right);
  if (limit.kind !== 'limit' || limit.input.kind !== 'sort') return undefined;
  const { limit: count, order, input } = limit.input;
  if (count !== 1 || limit.offset !== null || order.length > 1) return undefined;
  const [source, inlineLower] = belowProjections(input);
  const [scan, condition] =
    source.kind === 'filter' ? [source.input, source.condition] : [source, constant(BOOL, true)];
  if (scan.kind !== 'scan') return undefined;
  const stored = storedColumn(inlineLower(order[0].column), scan);
  if (stored?.definition.role !== 'time') return undefined;

  const outer = slotsOf(lateral.map(({ column }) => column));
  const [moving, timeBounds] = partition(scan.pushdown.timeBounds, ({ value }) =>
    uses(value, outer),
  );
  const side = order[0].descending ? '<' : '>';
  const [[probe, ...others], far] = partition(moving, ({ comparison }) =>
    comparison.startsWith(side),
  );
  if (
    probe === undefined ||
    probe.comparison === '=' ||
    others.length > 0 ||
    probe.value.type !== stored.column.type
  )
    return undefined;
  if (
    far.some(({ comparison }) => comparison === '=') ||
    uses(condition, outer) ||
    isVolatile(condition)
  )
    return undefined;
  return {
    scan: { ...scan, pushdown: { ...scan.pushdown, timeBounds } },
    time: stored.column,
    probe: { comparison: probe.comparison, value: probe.value },
    condition,
    tolerance: logic(
      'and',
      far.map(({ comparison, value }) =>
        bindOperator(validation, comparison, [stored.column, value], undefined),
      ),
    ),
    assignments: outputOf(right).map((column) => ({
      column,
      expression: inlineLower(inlineUpper(column)),
    })),
  };
}
