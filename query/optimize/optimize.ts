import { type Bound, slotsOf } from '../plan/bound.js';
import { projected } from '../plan/plan-select.js';
import type { Plan, PlannedQuery } from '../plan/plan.js';
import { mapExpressions, mapInputs } from '../plan/traversal.js';
import type { Validation } from '../validate/validation.js';
import { findSeeks } from './find-seeks.js';
import { foldConstants } from './fold-constants.js';
import { mergeProjections } from './merge-projections.js';
import { pruneColumns } from './prune-columns.js';
import { pushAggregates } from './push-aggregates.js';
import { pushEnds } from './push-ends.js';
import { pushFilters } from './push-filters.js';
import { pushLimits } from './push-limits.js';
import { useSeriesOrder } from './series-order.js';

/** Rewrites a plan into one that gives the same answer with less work. */
export function optimize(query: PlannedQuery, validation: Validation): PlannedQuery {
  let plan = simplify(query.plan, validation);
  plan = pushFilters(plan, validation);
  plan = mergeProjections(plan);
  plan = useSeriesOrder(plan);
  plan = pushEnds(plan);
  plan = pushAggregates(plan, validation);
  plan = pushLimits(plan, validation.context);
  plan = pruneColumns(plan, slotsOf(query.columns));
  return { ...query, plan: findSeeks(plan, validation) };
}

/** BETWEEN and the like repeat their operand, which would double the work at each level. */
const OPTIMIZED = new WeakMap<PlannedQuery, PlannedQuery>();

export function optimizeExpression(expression: Bound, validation: Validation): Bound {
  return foldConstants(expression, validation.context, (query) => optimizeOnce(query, validation));
}

function optimizeOnce(query: PlannedQuery, validation: Validation): PlannedQuery {
  const optimized = OPTIMIZED.get(query) ?? optimize(query, validation);
  OPTIMIZED.set(query, optimized);
  return optimized;
}

/** Folds constants, and puts a WITH query that is read only once in the place of its reader. */
function simplify(plan: Plan, validation: Validation): Plan {
  if (plan.kind !== 'commonScan') {
    const inputs = mapInputs(withOptimizedHistory(plan, validation), (input) =>
      simplify(input, validation),
    );
    return mapExpressions(inputs, (each) => optimizeExpression(each, validation));
  }
  const { common, columns } = plan;
  if (common.references === 1 && !common.materialized) {
    const assignments = columns.map((column, i) => ({
      column,
      expression: common.query.columns[i],
    }));
    return projected(simplify(common.query.plan, validation), assignments).plan;
  }
  if (!common.optimized) common.query = optimize(common.query, validation);
  common.optimized = true;
  return plan;
}

function withOptimizedHistory(plan: Plan, validation: Validation): Plan {
  if (plan.kind !== 'fill' || plan.history === null) return plan;
  const [latest, groups] = [plan.history.latest, plan.history.groups].map((query) =>
    optimizeOnce(query, validation),
  );
  return { ...plan, history: { ...plan.history, latest, groups } };
}
