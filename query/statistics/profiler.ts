import {
  type StatementFigures,
  type StatementLog,
  TIMED_STAGES,
  type TimedStage,
} from '../../catalog/system/statement-figures.js';
import type { Stage } from '../execute/profile.js';
import type { Language } from '../functions/registry.js';
import type { SessionOptions } from '../session/session.js';
import { STATISTICS_LIMITS } from './limits.js';
import { type Fingerprint, fingerprintOf } from './normalize.js';
import { TimeSummary } from './time-summary.js';

const RECENT_TEXTS = 256;

/** A statement that has finished. */
export interface Call {
  readonly fingerprint: Fingerprint;
  /** Absent where a kept plan was used. */
  readonly stageMs: Readonly<Record<Stage, number>> | undefined;
  readonly execMs: number;
  readonly rowCount: number;
}

class Entry implements StatementFigures {
  readonly protocols = new Set<string>();
  readonly times = Object.fromEntries(
    TIMED_STAGES.map((stage) => [stage, new TimeSummary()]),
  ) as Record<TimedStage, TimeSummary>;
  rowCount = 0;
  /** Calls, halved at each eviction, so that what was busy long ago gives way in the end. */
  use = 0;

  constructor(
    readonly roleId: number,
    readonly database: string,
    readonly fingerprint: Fingerprint,
  ) {}

  add({ stageMs, execMs, rowCount }: Call): void {
    const { times } = this;
    let wholeMs = execMs;
    if (stageMs !== undefined) {
      const planMs = stageMs.validate + stageMs.optimize + stageMs.physical;
      for (const stage of ['parse', 'validate', 'optimize', 'physical'] as const)
        if (stageMs[stage] > 0) times[stage].add(stageMs[stage]);
      if (planMs > 0) times.plan.add(planMs);
      wholeMs += stageMs.parse + planMs;
    }
    times.exec.add(execMs);
    times.whole.add(wholeMs);
    this.rowCount += rowCount;
    this.use++;
  }
}

/** The figures of a server's statements, by role, database and normalised text. */
export class Profiler implements StatementLog {
  enabled = true;
  resetUs = Date.now() * 1000;
  evictions = 0;
  /** By fingerprint. Few roles and databases share one. */
  private readonly entries = new Map<string, Entry[]>();
  private count = 0;
  private readonly recent = new Map<string, Fingerprint>();

  /** A driver sends the same text for each run of a statement with parameters. */
  fingerprintOf(language: Language, text: string): Fingerprint {
    if (text.length > STATISTICS_LIMITS.textLength) return fingerprintOf(language, text);
    let found = this.recent.get(text);
    if (found?.language === language) return found;
    if (this.recent.size >= RECENT_TEXTS) this.recent.clear();
    this.recent.set(text, (found = fingerprintOf(language, text)));
    return found;
  }

  record({ roleId, database, protocol = 'postgres' }: SessionOptions, call: Call): void {
    if (!this.enabled) return;
    const { fingerprint } = call;
    let entry = this.entries
      .get(fingerprint.key)
      ?.find((each) => each.roleId === roleId && each.database === database);
    if (entry === undefined) {
      if (this.count >= STATISTICS_LIMITS.statements) this.evict();
      this.keep((entry = new Entry(roleId, database, fingerprint)));
    }
    entry.protocols.add(protocol);
    entry.add(call);
  }

  all(): Entry[] {
    return [...this.entries.values()].flat();
  }

  reset(matches?: (statement: StatementFigures) => boolean): void {
    this.keepOnly(matches === undefined ? [] : this.all().filter((entry) => !matches(entry)));
    if (matches === undefined) [this.resetUs, this.evictions] = [Date.now() * 1000, 0];
  }

  private evict(): void {
    const byUse = this.all().sort((a, b) => a.use - b.use);
    for (const entry of byUse) entry.use /= 2;
    this.keepOnly(byUse.slice(STATISTICS_LIMITS.statements / 10));
    this.evictions++;
  }

  private keepOnly(entries: readonly Entry[]): void {
    this.entries.clear();
    this.count = 0;
    for (const entry of entries) this.keep(entry);
  }

  private keep(entry: Entry): void {
    const { key } = entry.fingerprint;
    this.entries.set(key, [...(this.entries.get(key) ?? []), entry]);
    this.count++;
  }
}
