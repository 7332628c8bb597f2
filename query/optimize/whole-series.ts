import { IS, NOT } from '../functions/forms.js';
import { type Bound, conjuncts, isCallTo, isVolatile, logic, slotsOf } from '../plan/bound.js';
import type { Plan, PlanOf, StoredColumn } from '../plan/plan.js';
import { partition } from './push-filters.js';

/** A scan, perhaps under a filter that keeps or drops each series as a whole, or asks for a field. */
export interface WholeSeries {
  readonly scan: PlanOf<'scan'>;
  readonly condition: Bound | null;
  /** Besides `condition`, this field must not be NULL. */
  readonly present: StoredColumn | null;
}

export function asWholeSeries(plan: Plan): WholeSeries | undefined {
  if (plan.kind === 'scan') return { scan: plan, condition: null, present: null };
  if (plan.kind !== 'filter' || plan.input.kind !== 'scan') return undefined;
  const scan = plan.input;
  const [onTags, [test, ...rest]] = partition(conjuncts(plan.condition), (each) =>
    dependsOnTagsAlone(each, scan),
  );
  const condition = logic('and', onTags);
  if (test === undefined) return { scan, condition, present: null };
  const isPresence =
    rest.length === 0 && isCallTo(NOT.name, test) && isCallTo(IS.null.name, test.args[0]);
  const present = isPresence ? storedColumn(test.args[0].args[0], scan) : undefined;
  return present?.definition.role === 'field' ? { scan, condition, present } : undefined;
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

/** The scan and its column, where `column` is that column, merely filtered and passed on. */
export function traceToScan(
  plan: Plan,
  column: Bound,
): (StoredColumn & { scan: PlanOf<'scan'> }) | undefined {
  if (column.kind !== 'column') return undefined;
  if (plan.kind === 'filter') return traceToScan(plan.input, column);
  if (plan.kind === 'project') {
    const source = plan.assignments.find((each) => each.column.slot === column.slot);
    return source && traceToScan(plan.input, source.expression);
  }
  if (plan.kind !== 'scan' || plan.limitPerSeries < Infinity) return undefined;
  const stored = storedColumn(column, plan);
  return stored && { ...stored, scan: plan };
}
