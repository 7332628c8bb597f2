/** `plan` is the sum of the three before it, and `whole` that of `parse`, `plan` and `exec`. */
export const TIMED_STAGES = [
  'parse',
  'validate',
  'optimize',
  'physical',
  'plan',
  'exec',
  'whole',
] as const;

export type TimedStage = (typeof TIMED_STAGES)[number];

/** Over the calls that went through a stage. All are zero if none did. */
export interface TimeFigures {
  readonly count: number;
  readonly totalMs: number;
  readonly minMs: number;
  readonly maxMs: number;
  readonly meanMs: number;
  readonly stddevMs: number;
  readonly p99Ms: number;
}

/** One row of `pg_stat_statements`. */
export interface StatementFigures {
  readonly roleId: number;
  readonly database: string;
  readonly fingerprint: { readonly id: bigint; readonly text: string; readonly language: string };
  readonly protocols: ReadonlySet<string>;
  readonly rowCount: number;
  readonly times: Readonly<Record<TimedStage, TimeFigures>>;
}

/** The profiler, as the catalog and its functions see it. */
export interface StatementLog {
  enabled: boolean;
  readonly resetUs: number;
  /** How often statements were dropped to make room. */
  readonly evictions: number;
  all(): readonly StatementFigures[];
  /** Forgets the statements that match, or all. */
  reset(matches?: (statement: StatementFigures) => boolean): void;
}
