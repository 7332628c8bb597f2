import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Pacer } from '../../catalog/pacer.js';
import { RecordValue } from '../../catalog/types/record.js';
import type { Value } from '../../catalog/types/sql-type.js';
import type { Batch } from '../../catalog/vector.js';
import type { ReadCounters, Snapshot, TagFilter, TimeRange } from '../../storage/store.js';
import type { CallContext } from '../functions/scalar-function.js';
import type { Slot } from '../plan/bound.js';

/** The working memory of all running queries together. */
export class QueryMemory {
  usedBytes = 0;

  constructor(readonly limitBytes: number) {}
}

/** One operator's share of the query memory. Sizes are estimates of what V8 spends. */
export class MemoryShare {
  heldBytes = 0;

  constructor(private readonly memory: QueryMemory) {}

  grow(sizeBytes: number): void {
    this.heldBytes += sizeBytes;
    this.memory.usedBytes += sizeBytes;
    if (this.memory.usedBytes <= this.memory.limitBytes) return;
    throw new SydraError(SqlState.outOfMemory, 'the query needs more memory than it may have', {
      detail: `Running queries share mem_limit_bytes, which is ${this.memory.limitBytes}.`,
      hint: 'Narrow the time range, add a LIMIT, or raise mem_limit_bytes.',
    });
  }

  release(): void {
    this.memory.usedBytes -= this.heldBytes;
    this.heldBytes = 0;
  }
}

export function sizeOfValue(value: Value): number {
  if (typeof value === 'string') return 24 + value.length;
  if (Array.isArray(value))
    return (value as Value[]).reduce<number>((n, each) => n + sizeOfValue(each), 32);
  if (value instanceof RecordValue) return sizeOfValue(value.values);
  return typeof value === 'object' && value !== null ? 80 : 16;
}

/** What lasts for all of one execution of a statement, such as the answers of its subqueries. */
export class RunState {
  readonly memory: MemoryShare;
  private readonly parts = new Map<object, unknown>();
  private readonly cleanUps: (() => Promise<unknown>)[] = [];

  constructor(
    memory: QueryMemory,
    private readonly snapshot: Snapshot,
  ) {
    this.memory = new MemoryShare(memory);
  }

  /** The state that belongs to `owner`, which is made when it is first asked for. */
  of<T>(owner: object, make: () => T): T {
    if (!this.parts.has(owner)) this.parts.set(owner, make());
    return this.parts.get(owner) as T;
  }

  onEnd(cleanUp: () => Promise<unknown>): void {
    this.cleanUps.push(cleanUp);
  }

  async end(): Promise<void> {
    for (const cleanUp of this.cleanUps) await cleanUp();
    this.memory.release();
    this.snapshot.release();
  }
}

/** What one execution of a plan works with. */
export interface Run {
  readonly context: CallContext;
  readonly parameters: readonly Value[];
  /** The values of outer queries' columns, within a subquery or a lateral join. */
  readonly outer: ReadonlyMap<Slot, Value>;
  readonly workTables: ReadonlyMap<Slot, readonly Batch[]>;
  readonly state: RunState;
  readonly snapshot: Snapshot;
  readonly pacer: Pacer;
  /** Narrows the scan that has this column, for a step that takes its rows a part at a time. */
  readonly window?: { readonly slot: Slot; readonly range?: TimeRange; readonly tag?: TagFilter };
  readonly memory: QueryMemory;
  /** Where the step that is running counts what it reads, if it is being measured. */
  readonly reads?: ReadCounters;
}

/** A step of a physical plan. Its batches are never empty, and are made only as they are taken. */
export type Operator = (run: Run) => AsyncIterable<Batch>;

/** Batches that are already at hand, in the form that operators give. */
export function streamOf(batches: Iterable<Batch>): AsyncIterable<Batch> {
  const iterator = batches[Symbol.iterator]();
  return { [Symbol.asyncIterator]: () => ({ next: () => Promise.resolve(iterator.next()) }) };
}

/** The same run, with values for the parameters of a subquery or a lateral join. */
export function withOuter(
  run: Run,
  parameters: readonly { readonly slot: Slot }[],
  values: readonly Value[],
): Run {
  if (parameters.length === 0) return run;
  const outer = new Map(run.outer);
  parameters.forEach(({ slot }, i) => outer.set(slot, values[i]));
  return { ...run, outer };
}
