import { checkReads } from './access/guards.js';
import type { ResultColumn } from './engine.js';
import { PhysicalPlanner } from './execute/physical-plan.js';
import type { Operator } from './execute/run.js';
import { optimize } from './optimize/optimize.js';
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

export function compileQuery(query: Query, options: ValidationOptions): CompiledQuery {
  const validation = new Validation(options);
  const valid = validateQuery(validation, query);
  checkReads(validation);
  const planned = optimize(valid, validation);
  return {
    columns: planned.columns,
    operator: new PhysicalPlanner(options.context).query(planned),
    usedSizes: validation.usedSizes,
  };
}
