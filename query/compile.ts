import { SqlState, SydraError } from '../catalog/errors.js';
import { checkReads } from './access/guards.js';
import type { ResultColumn } from './engine.js';
import { PhysicalPlanner } from './execute/physical-plan.js';
import { Profile, timed } from './execute/profile.js';
import type { Operator } from './execute/run.js';
import { optimize } from './optimize/optimize.js';
import type { PlannedQuery } from './plan/plan.js';
import type { Query } from './tree/query.js';
import { validateQuery } from './validate/query.js';
import { Validation, type ValidationOptions } from './validate/validation.js';

/** A query that is ready to run, any number of times and for several clients at once. */
export interface CompiledQuery {
  readonly columns: readonly ResultColumn[];
  readonly operator: Operator;
  /** Whether the plan suits only tables of about their present sizes. */
  readonly usedSizes?: boolean;
}

export function compileQuery(
  query: Query,
  options: ValidationOptions,
  profile?: Profile,
): CompiledQuery {
  const validation = new Validation(options);
  const valid = timed(profile, 'validate', () => validateQuery(validation, query));
  checkReads(validation);
  const operator = compilePlan(
    valid,
    validation,
    new PhysicalPlanner(options.context, profile),
    profile,
  );
  return { columns: valid.columns, operator, usedSizes: validation.usedSizes };
}

export function compilePlan(
  valid: PlannedQuery,
  validation: Validation,
  planner: PhysicalPlanner,
  profile?: Profile,
): Operator {
  if (validation.unpopulated !== undefined) {
    throw new SydraError(
      SqlState.objectNotInPrerequisiteState,
      `materialized view "${validation.unpopulated}" has not been populated`,
      {
        hint: 'Use the REFRESH MATERIALIZED VIEW command.',
      },
    );
  }
  const planned = timed(profile, 'optimize', () => optimize(valid, validation));
  profile?.plans.push(planned);
  return timed(profile, 'physical', () => planner.query(planned));
}
