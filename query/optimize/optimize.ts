import { slotsOf } from '../plan/bound.js';
import { mapExpressions, mapInputs, type Plan, type PlannedQuery } from '../plan/plan.js';
import { foldConstants } from './fold-constants.js';
import { pruneColumns } from './prune-columns.js';
import { type Optimization, pushAggregates } from './push-aggregates.js';
import { pushFilters } from './push-filters.js';
import { pushLimits } from './push-limits.js';

/** Rewrites a plan into one that gives the same answer with less work. */
export function optimize(query: PlannedQuery, optimization: Optimization): PlannedQuery {
  const fold = (step: Plan): Plan =>
    mapExpressions(mapInputs(step, fold), (each) => foldConstants(each, optimization.context));

  let plan = fold(query.plan);
  plan = pushFilters(plan);
  plan = pushAggregates(plan, optimization);
  plan = pushLimits(plan);
  plan = pruneColumns(plan, slotsOf(query.columns));
  return { ...query, plan };
}
