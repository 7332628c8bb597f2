import type { Pacer } from '../catalog/pacer.js';
import type { SqlType, Value } from '../catalog/types/sql-type.js';
import type { Batch } from '../catalog/vector.js';
import type { Snapshot, Store } from '../storage/store.js';
import { PlanCache } from './cache/plan-cache.js';
import { type Operator, QueryMemory, type Run, RunState } from './execute/run.js';
import { listCasts } from './functions/casts.js';
import type { CallContext } from './functions/scalar-function.js';
import type { Origin } from './plan/bound.js';
import type { Session } from './session/session.js';
import { loadSqlGrammar } from './sql/parse.js';
import { Usage } from './usage.js';

export interface ResultColumn {
  readonly name: string;
  readonly type: SqlType;
  readonly modifier?: number;
  readonly origin?: Origin;
}

/** Rows that are worked out only as they are taken, from a snapshot made when the first is. */
export interface Rows {
  readonly columns: readonly ResultColumn[];
  /** Must be run to its end, or ended with `return`. */
  readonly batches: AsyncIterator<Batch>;
}

const NOTHING = new Map<never, never>();

/** What all of a server's queries share. */
export class Engine {
  readonly plans: PlanCache;
  readonly sessions = new Set<Session>();
  readonly usage = new Usage();
  readonly casts = listCasts();
  readonly startUs = Date.now() * 1000;
  private readonly memory: QueryMemory;

  private constructor(
    readonly store: Store,
    readonly serverVersion: string,
    memoryLimitBytes: number,
  ) {
    this.memory = new QueryMemory(memoryLimitBytes);
    this.plans = new PlanCache(store);
  }

  static async start(
    store: Store,
    serverVersion: string,
    memoryLimitBytes: number,
  ): Promise<Engine> {
    await loadSqlGrammar();
    return new Engine(store, serverVersion, memoryLimitBytes);
  }

  async *run(
    operator: Operator,
    source: { snapshot(): Snapshot },
    context: CallContext,
    pacer: Pacer,
    parameters: readonly Value[] = [],
  ): AsyncGenerator<Batch> {
    const run = this.openRun(source.snapshot(), context, pacer, parameters);
    try {
      yield* operator(run);
    } finally {
      await run.state.end();
    }
  }

  /** The run owns the snapshot, and `state.end()` releases it. */
  openRun(
    snapshot: Snapshot,
    context: CallContext,
    pacer: Pacer,
    parameters: readonly Value[] = [],
  ): Run {
    const { memory } = this;
    const state = new RunState(memory, snapshot);
    return {
      context,
      parameters,
      outer: NOTHING,
      workTables: NOTHING,
      snapshot,
      pacer,
      memory,
      state,
    };
  }
}
