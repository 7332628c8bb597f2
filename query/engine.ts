import type { Pacer } from '../catalog/pacer.js';
import type { SqlType, Value } from '../catalog/types/sql-type.js';
import type { Batch } from '../catalog/vector.js';
import type { Store } from '../storage/store.js';
import { PlanCache } from './cache/plan-cache.js';
import { type Operator, QueryMemory } from './execute/run.js';
import type { CallContext } from './functions/scalar-function.js';
import { loadSqlGrammar } from './sql/parse.js';

export interface ResultColumn {
  readonly name: string;
  readonly type: SqlType;
}

/** Rows that are worked out only as they are taken, from a snapshot made when the first is. */
export interface Rows {
  readonly columns: readonly ResultColumn[];
  /** Must be run to its end, or ended with `return`. */
  readonly batches: AsyncIterableIterator<Batch>;
}

/** What all of a server's queries share. */
export class Engine {
  readonly plans: PlanCache;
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
    context: CallContext,
    pacer: Pacer,
    parameters: readonly Value[] = [],
  ): AsyncGenerator<Batch> {
    const snapshot = this.store.snapshot();
    try {
      yield* operator({ context, parameters, snapshot, pacer, memory: this.memory });
    } finally {
      snapshot.release();
    }
  }
}
