import { JobLog } from '../catalog/job-log.js';
import { loadSeriesHash } from '../catalog/metric.js';
import type { Pacer } from '../catalog/pacer.js';
import type { SqlType, Value } from '../catalog/types/sql-type.js';
import type { Batch } from '../catalog/vector.js';
import type { Snapshot, Store } from '../storage/store.js';
import { Backends } from './backends.js';
import { PlanCache } from './cache/plan-cache.js';
import { type Operator, QueryMemory, type Run, RunState } from './execute/run.js';
import { listCasts } from './functions/casts.js';
import type { CallContext } from './functions/scalar-function.js';
import type { Origin } from './plan/bound.js';
import { loadSqlGrammar } from './sql/parse.js';
import { Profiler } from './statistics/profiler.js';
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

export interface EngineOptions {
  readonly serverVersion: string;
  readonly memoryLimitBytes: number;
  /** Whether the configuration gives the first superuser a secret. */
  readonly hasToken: boolean;
}

const NOTHING = new Map<never, never>();

/** What all of a server's queries share. */
export class Engine {
  readonly plans: PlanCache;
  readonly backends = new Backends();
  readonly usage = new Usage();
  readonly profiler = new Profiler();
  readonly jobLog = new JobLog();
  readonly casts = listCasts();
  readonly startUs = Date.now() * 1000;
  readonly memory: QueryMemory;

  readonly serverVersion: string;

  private constructor(
    readonly store: Store,
    readonly options: EngineOptions,
  ) {
    this.serverVersion = options.serverVersion;
    this.memory = new QueryMemory(options.memoryLimitBytes);
    this.plans = new PlanCache(store);
  }

  static async start(store: Store, options: EngineOptions): Promise<Engine> {
    await Promise.all([loadSqlGrammar(), loadSeriesHash()]);
    return new Engine(store, options);
  }

  async *run(
    operator: Operator,
    source: { snapshot(): Snapshot },
    context: CallContext,
    pacer: Pacer,
    parameters: readonly Value[] = [],
  ): AsyncGenerator<Batch> {
    const run = this.openRun(source, context, pacer, parameters);
    try {
      yield* operator(run);
    } finally {
      await run.state.end();
    }
  }

  /** The run takes a snapshot, which `state.end()` releases. */
  openRun(
    source: { snapshot(): Snapshot },
    context: CallContext,
    pacer: Pacer,
    parameters: readonly Value[] = [],
  ): Run {
    const { memory } = this;
    const snapshot = source.snapshot();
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
