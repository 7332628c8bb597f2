import { SqlState, SydraError, toSydraError } from '../../catalog/errors.js';
import { Pacer } from '../../catalog/pacer.js';
import { checkReads } from '../access/guards.js';
import type { Engine, Rows } from '../engine.js';
import { PhysicalPlanner } from '../execute/physical-plan.js';
import { Profile } from '../execute/profile.js';
import type { CallContext } from '../functions/scalar-function.js';
import { optimize } from '../optimize/optimize.js';
import { validateQuery } from '../validate/query.js';
import { Validation } from '../validate/validation.js';
import { parseSydraql } from './parse.js';
import { boundsTime } from './time-range.js';

export type Stage = 'parse' | 'validate' | 'access' | 'optimize' | 'physical';

/** A fault, with the stage that found it. */
export class StageError extends Error {
  constructor(
    readonly stage: Stage,
    readonly fault: SydraError,
  ) {
    super(fault.message);
  }
}

export interface SydraqlResult extends Rows {
  readonly stageMs: Readonly<Record<Stage, number>>;
  /** Complete once the batches have ended. */
  readonly profile: Profile;
}

/** Takes sydraQL text through the pipeline, timing each stage. */
export function runSydraql(
  engine: Engine,
  text: string,
  context: CallContext,
  signal: AbortSignal,
): SydraqlResult {
  const stageMs = { parse: 0, validate: 0, access: 0, optimize: 0, physical: 0 };
  const stage = <T>(name: Stage, work: () => T): T => {
    const startedMs = performance.now();
    try {
      return work();
    } catch (error) {
      throw new StageError(name, toSydraError(error));
    } finally {
      stageMs[name] = performance.now() - startedMs;
    }
  };

  const select = stage('parse', () => parseSydraql(text));
  const validation = new Validation({
    language: 'sydraql',
    definitions: engine.store.definitions,
    context,
    parameterTypes: [],
    parameterValues: [],
    starLimits: new Map(),
  });
  const planned = stage('validate', () => {
    if (select.from === null || boundsTime(select.where)) return validateQuery(validation, select);
    throw new SydraError(
      SqlState.timeRangeRequired,
      'a select with a from needs a condition on time',
      {
        span: (select.where ?? select.from).span,
        hint: 'Add one such as: where time > now() - 1h',
      },
    );
  });
  stage('access', () => checkReads(validation));
  const query = stage('optimize', () => optimize(planned, validation));
  const profile = new Profile();
  const planner = new PhysicalPlanner(context, (step, operator) => profile.observe(step, operator));
  const operator = stage('physical', () => planner.query(query));
  const batches = engine.run(operator, engine.store, context, new Pacer(signal));
  return { columns: query.columns, batches, stageMs, profile };
}
