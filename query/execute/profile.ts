import type { Plan } from '../plan/plan.js';
import type { Operator } from './run.js';

export interface OperatorProfile {
  readonly step: Plan;
  rowsOut: number;
  /** Includes the time of the operators below it, but not of those above. */
  elapsedMs: number;
}

/** Counts and times the operators of one plan. */
export class Profile {
  /** Inputs before the steps that take them. */
  readonly operators: OperatorProfile[] = [];

  observe(step: Plan, operator: Operator): Operator {
    const profile: OperatorProfile = { step, rowsOut: 0, elapsedMs: 0 };
    this.operators.push(profile);
    return async function* (run) {
      let resumedMs = performance.now();
      for await (const batch of operator(run)) {
        profile.rowsOut += batch.rowCount;
        profile.elapsedMs += performance.now() - resumedMs;
        yield batch;
        resumedMs = performance.now();
      }
      profile.elapsedMs += performance.now() - resumedMs;
    };
  }
}
