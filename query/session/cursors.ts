import { SqlState, SydraError } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import { type Batch, sliceBatch } from '../../catalog/vector.js';
import type { Rows } from '../engine.js';

/** A query whose rows are taken some at a time, by statements that each have their own signal. */
export class Cursor {
  private readonly controller = new AbortController();
  readonly rows: Rows;
  /** What the last FETCH left of a batch. */
  private rest: Batch | undefined;
  /** Whether the transaction that declared it has committed. */
  held = false;

  constructor(
    start: (signal: AbortSignal) => Rows,
    readonly hold: boolean,
  ) {
    this.rows = start(this.controller.signal);
  }

  /** Makes the query take its snapshot now, rather than at the first FETCH. */
  async open(signal: AbortSignal): Promise<void> {
    this.rest = await this.next(signal);
  }

  async *fetch(count: number, signal: AbortSignal): AsyncGenerator<Batch> {
    while (count > 0) {
      const batch = this.rest ?? (await this.next(signal));
      if (batch === undefined) return;
      const taken = Math.min(count, batch.rowCount);
      this.rest = taken < batch.rowCount ? sliceBatch(batch, taken, batch.rowCount) : undefined;
      count -= taken;
      yield sliceBatch(batch, 0, taken);
    }
  }

  private async next(signal: AbortSignal): Promise<Batch | undefined> {
    const abort = (): void => this.controller.abort(signal.reason);
    this.controller.signal.throwIfAborted();
    signal.addEventListener('abort', abort);
    try {
      const next = await this.rows.batches.next();
      return next.done ? undefined : next.value;
    } catch (error) {
      // A query that has failed has ended, and must not seem to have run out of rows.
      this.controller.abort(error);
      throw error;
    } finally {
      signal.removeEventListener('abort', abort);
    }
  }
}

/** A connection's cursors, by name. */
export class Cursors {
  private readonly open = new Map<string, Cursor>();

  add(name: string, make: () => Cursor): Cursor {
    if (this.open.has(name))
      throw new SydraError(SqlState.duplicateCursor, `cursor "${name}" already exists`);
    if (this.open.size >= LIMITS.portals)
      throw limitExceeded('the number of cursors', LIMITS.portals);
    const cursor = make();
    this.open.set(name, cursor);
    return cursor;
  }

  find(name: string): Cursor | undefined {
    return this.open.get(name);
  }

  get(name: string): Cursor {
    const cursor = this.find(name);
    if (cursor === undefined)
      throw new SydraError(SqlState.invalidCursorName, `cursor "${name}" does not exist`);
    return cursor;
  }

  /** `null` closes them all. */
  close(name: string | null): void {
    for (const each of name === null ? [...this.open.keys()] : [name]) {
      void this.get(each).rows.batches.return?.();
      this.open.delete(each);
    }
  }

  endTransaction(committed: boolean): void {
    for (const [name, cursor] of this.open) {
      cursor.held ||= cursor.hold && committed;
      if (!cursor.held) this.close(name);
    }
  }
}
