import type { ReadCounters } from '../../storage/store.js';
import type { Plan, PlannedQuery } from '../plan/plan.js';
import type { Operator } from './run.js';

export type Stage = 'parse' | 'validate' | 'optimize' | 'physical';

export interface OperatorProfile {
  readonly step: Plan;
  rowsOut: number;
  /** Includes the time of the operators below it, but not of those above. */
  elapsedMs: number;
  /** How often it was started, as the inner side of a lateral join is for each row. */
  loops: number;
  /** For a step that reads a table. */
  readonly reads: ReadCounters | undefined;
}

/** Counts and times the stages and the operators of one statement. */
export class Profile {
  readonly stageMs: Record<Stage, number> = { parse: 0, validate: 0, optimize: 0, physical: 0 };
  /** The stage that threw, if one did. */
  failedStage: Stage | undefined;
  /** Each plan that was made to run. */
  readonly plans: PlannedQuery[] = [];
  /** Inputs before the steps that take them. */
  readonly operators = new Map<Plan, OperatorProfile>();

  /** With `dryRun`, a statement that would change rows stops once it is planned. */
  constructor(readonly dryRun = false) {}

  get rowsScanned(): number {
    return [...this.operators.values()].reduce(
      (sum, { reads }) => sum + (reads?.rowsScanned ?? 0),
      0,
    );
  }

  time<T>(stage: Stage, work: () => T): T {
    const startedMs = performance.now();
    try {
      return work();
    } catch (error) {
      this.failedStage = stage;
      throw error;
    } finally {
      this.stageMs[stage] += performance.now() - startedMs;
    }
  }

  observe(step: Plan, operator: Operator): Operator {
    const readsTable = 'table' in step || (step.kind === 'join' && step.seek !== undefined);
    const reads = readsTable ? { rowsScanned: 0, blocksRead: 0, blocksSkipped: 0 } : undefined;
    const profile = this.operators.get(step) ?? { step, rowsOut: 0, elapsedMs: 0, loops: 0, reads };
    this.operators.set(step, profile);
    return async function* (run) {
      profile.loops++;
      let resumedMs = performance.now();
      for await (const batch of operator({ ...run, reads: profile.reads })) {
        profile.rowsOut += batch.rowCount;
        profile.elapsedMs += performance.now() - resumedMs;
        yield batch;
        resumedMs = performance.now();
      }
      profile.elapsedMs += performance.now() - resumedMs;
    };
  }
}

export function timed<T>(profile: Profile | undefined, stage: Stage, work: () => T): T {
  return profile === undefined ? work() : profile.time(stage, work);
}
