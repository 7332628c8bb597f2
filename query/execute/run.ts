import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Pacer } from '../../catalog/pacer.js';
import type { Value } from '../../catalog/types/sql-type.js';
import type { Batch } from '../../catalog/vector.js';
import type { Snapshot, TimeRange } from '../../storage/store.js';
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
  return typeof value === 'object' && value !== null ? 80 : 16;
}

/** What one execution of a plan works with. */
export interface Run {
  readonly context: CallContext;
  readonly parameters: readonly Value[];
  readonly snapshot: Snapshot;
  readonly pacer: Pacer;
  /** Narrows the scan that has this time column, for a sort that goes a window at a time. */
  readonly window?: { readonly slot: Slot; readonly range: TimeRange };
  readonly memory: QueryMemory;
}

/** A step of a physical plan. Its batches are never empty, and are made only as they are taken. */
export type Operator = (run: Run) => AsyncIterable<Batch>;

/** Batches that are already at hand, in the form that operators give. */
export function streamOf(batches: Iterable<Batch>): AsyncIterable<Batch> {
  const iterator = batches[Symbol.iterator]();
  return { [Symbol.asyncIterator]: () => ({ next: () => Promise.resolve(iterator.next()) }) };
}
