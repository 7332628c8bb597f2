import type { Batch } from '../../catalog/vector.js';
import type { CommonPlan } from '../plan/plan.js';
import { MemoryShare, type Operator, type Run } from './run.js';
import { exactKey } from './subquery.js';
import { sizeOfBatch } from './vectors.js';

/** A query's rows, made as the furthest reader wants them and kept for the others. */
class Spool {
  private readonly batches: Batch[] = [];
  private readonly source: AsyncIterator<Batch>;
  private readonly memory: MemoryShare;
  private ended = false;

  constructor(
    readonly key: string,
    operator: Operator,
    run: Run,
  ) {
    this.source = operator(run)[Symbol.asyncIterator]();
    this.memory = new MemoryShare(run.memory);
  }

  async *read(): AsyncGenerator<Batch> {
    for (let i = 0; i < this.batches.length || (await this.more()); i++) yield this.batches[i];
  }

  async close(): Promise<void> {
    await this.source.return?.();
    this.memory.release();
  }

  private async more(): Promise<boolean> {
    const next = this.ended ? null : await this.source.next();
    if (next === null || next.done) return !(this.ended = true);
    this.memory.grow(sizeOfBatch(next.value));
    return this.batches.push(next.value) > 0;
  }
}

/** Reads a WITH query that runs once for all its readers, and again only for other outer values. */
export function commonScanOperator(common: CommonPlan, operator: Operator): Operator {
  return async function* (run) {
    const held = run.state.of(common, () => {
      const state: { spool: Spool | null } = { spool: null };
      run.state.onEnd(async () => state.spool?.close());
      return state;
    });
    const key = exactKey(common.parameters.map(({ slot }) => run.outer.get(slot) ?? null));
    if (held.spool?.key !== key) {
      await held.spool?.close();
      held.spool = new Spool(key, operator, run);
    }
    yield* held.spool.read();
  };
}
