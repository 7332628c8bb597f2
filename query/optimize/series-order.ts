import type { Plan } from '../plan/plan.js';
import { mapInputs } from '../plan/traversal.js';
import { traceToScan } from './whole-series.js';

/** Drops each sort by series and time whose input is a scan, which gives its rows in that order. */
export function useSeriesOrder(step: Plan): Plan {
  const plan = mapInputs(step, useSeriesOrder);
  if (plan.kind !== 'sort' || !plan.bySeries) return plan;
  const keys = plan.order.map(({ column }) => traceToScan(plan.input, column));
  const time = keys.pop();
  if (time?.definition.role !== 'time' || time.scan.direction !== 'forward') return plan;
  const tags = time.scan.columns.filter(({ definition }) => definition.role === 'tag');
  const areTheTags =
    keys.every((key) => key?.definition.role === 'tag') &&
    tags.every(({ definition }) => keys.some((key) => key?.definition === definition));
  return areTheTags ? plan.input : plan;
}
