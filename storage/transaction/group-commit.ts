import type { Operation } from '../wal/operations.js';

interface Waiter {
  readonly operations: () => readonly Operation[];
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

/**
 * Logs the transactions that commit in one turn of the event loop as one record, since a small
 * record costs little more than its system call. They must not depend on one another's order.
 */
export class GroupCommit {
  private waiters: Waiter[] = [];

  constructor(private readonly log: (operations: readonly Operation[]) => void) {}

  /** `operations` is called just before the record is written, and may throw to stay out of it. */
  join(operations: Waiter['operations']): Promise<void> {
    if (this.waiters.length === 0) setImmediate(() => this.write());
    return new Promise((resolve, reject) => this.waiters.push({ operations, resolve, reject }));
  }

  private write(): void {
    const { waiters } = this;
    this.waiters = [];
    const all: Operation[] = [];
    for (const { operations, reject } of waiters) {
      try {
        for (const operation of operations()) all.push(operation);
      } catch (error) {
        reject(error);
      }
    }
    try {
      if (all.length > 0) this.log(all);
      for (const { resolve } of waiters) resolve();
    } catch (error) {
      for (const { reject } of waiters) reject(error);
    }
  }
}
