import { type Bound, isVolatile, slotsOf } from '../plan/bound.js';
import type { Plan, PlanOf, StoredColumn } from '../plan/plan.js';

/** A scan, perhaps under a filter that keeps or drops each series as a whole. */
export interface WholeSeries {
  readonly scan: PlanOf<'scan'>;
  readonly condition: Bound | null;
}

export function asWholeSeries(plan: Plan): WholeSeries | undefined {
  if (plan.kind === 'scan') return { scan: plan, condition: null };
  if (plan.kind !== 'filter' || plan.input.kind !== 'scan') return undefined;
  return dependsOnTagsAlone(plan.condition, plan.input)
    ? { scan: plan.input, condition: plan.condition }
    : undefined;
}

export function dependsOnTagsAlone(expression: Bound, scan: PlanOf<'scan'>): boolean {
  const slots = slotsOf([expression]);
  const usesOthers = scan.columns.some(
    ({ column, definition }) => definition.role !== 'tag' && slots.has(column.slot),
  );
  return !usesOthers && !isVolatile(expression);
}

export function storedColumn(expression: Bound, scan: PlanOf<'scan'>): StoredColumn | undefined {
  if (expression.kind !== 'column') return undefined;
  return scan.columns.find(({ column }) => column.slot === expression.slot);
}

/** The scan and its time column, where `column` is that column, merely filtered and passed on. */
export function traceToTime(
  plan: Plan,
  column: Bound,
): (StoredColumn & { scan: PlanOf<'scan'> }) | undefined {
  if (column.kind !== 'column') return undefined;
  if (plan.kind === 'filter') return traceToTime(plan.input, column);
  if (plan.kind === 'project') {
    const source = plan.assignments.find((each) => each.column.slot === column.slot);
    return source && traceToTime(plan.input, source.expression);
  }
  if (plan.kind !== 'scan' || plan.limitPerSeries < Infinity) return undefined;
  const stored = storedColumn(column, plan);
  return stored?.definition.role === 'time' ? { ...stored, scan: plan } : undefined;
}
