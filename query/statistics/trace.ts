import type { Batch } from '../../catalog/vector.js';
import type { Rows } from '../engine.js';
import { Profile, type Stage } from '../execute/profile.js';
import type { Operator } from '../execute/run.js';
import type { Plan } from '../plan/plan.js';
import type { Outcome } from '../session/outcome.js';
import type { Session } from '../session/session.js';
import type { Fingerprint } from './normalize.js';
import type { Call } from './profiler.js';
import type { StatementText } from './statement-text.js';

/** Times the stages alone, and leaves the operators as they are. */
export class StageProfile extends Profile {
  override observe(_step: Plan, operator: Operator): Operator {
    return operator;
  }
}

/**
 * Follows one run of a statement, and tells the profiler if it ends well. Its clock runs only while
 * the engine works, so a client that reads slowly, or holds a cursor open, adds nothing.
 */
export class Trace implements Call {
  readonly fingerprint: Fingerprint;
  stageMs: Record<Stage, number> | undefined;
  execMs = 0;
  rowCount = 0;
  private readonly parseMs: number;
  private readonly startedMs: number;
  private ended = false;

  constructor(
    private readonly session: Session,
    text: StatementText,
    private readonly signal: AbortSignal,
  ) {
    this.fingerprint = text.fingerprint(session.engine.profiler);
    this.parseMs = text.takeParseMs();
    this.startedMs = performance.now();
  }

  /** For a statement that has started. `profile` has the stages since the trace was made. */
  follow(outcome: Outcome, profile?: Profile): Outcome {
    const { rows, copy, changedCount } = outcome;
    if (rows !== null && changedCount === undefined)
      return { ...outcome, rows: this.followRows(rows, profile) };
    if (copy === undefined) {
      this.started(profile);
      this.end(changedCount ?? 0);
      return outcome;
    }
    const tag = (count: number): string => {
      this.started(profile);
      this.end(count);
      return outcome.tag(count);
    };
    return { ...outcome, tag };
  }

  followRows({ columns, batches }: Rows, profile?: Profile): Rows {
    this.started(profile);
    let resumedMs = 0;
    const took = (next: IteratorResult<Batch>): IteratorResult<Batch> => {
      this.execMs += performance.now() - resumedMs;
      if (next.done) this.end(this.rowCount);
      else this.rowCount += next.value.rowCount;
      return next;
    };
    const failed = (error: unknown): never => {
      this.ended = true;
      throw error;
    };
    const next = (): Promise<IteratorResult<Batch>> => {
      resumedMs = performance.now();
      return batches.next().then(took, failed);
    };
    const close = (): Promise<IteratorResult<Batch>> => {
      if (resumedMs > 0 && !this.signal.aborted) this.end(this.rowCount);
      return batches.return?.() ?? Promise.resolve({ done: true, value: undefined });
    };
    return { columns, batches: { next, return: close } };
  }

  private started(profile: Profile | undefined): void {
    this.execMs = performance.now() - this.startedMs;
    if (profile === undefined) return;
    const { validate, optimize, physical } = profile.stageMs;
    this.stageMs = { parse: this.parseMs, validate, optimize, physical };
    this.execMs = Math.max(0, this.execMs - validate - optimize - physical);
  }

  private end(rowCount: number): void {
    if (this.ended) return;
    this.ended = true;
    this.rowCount = rowCount;
    this.session.engine.profiler.record(this.session.options, this);
  }
}
