import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { TableDefinition } from '../../catalog/table.js';
import type { Schema } from '../embedded/schema.js';
import type { StoreState } from '../embedded/store-state.js';
import type { Memtable } from '../memtable/memtable.js';
import type { ResolvedRows } from '../memtable/table-memtable.js';
import type { TimeRange } from '../store.js';
import type { SchemaChange } from '../wal/operations.js';
import { SchemaOverlay } from './definition-changes.js';
import type { KeySet } from './key-set.js';

export type Change =
  /** `before` is the relation or role as the transaction saw it, which must not have changed since. */
  | {
      readonly kind: 'schema';
      readonly change: SchemaChange;
      readonly before?: { readonly id: number };
    }
  /** `keys` is `null` for rows that no other writer can have the keys of. */
  | {
      readonly kind: 'rows';
      readonly table: TableDefinition;
      readonly rows: ResolvedRows;
      readonly keys: KeySet | null;
      /** The last write that the statement could see. */
      readonly basis: number;
    }
  /** The transaction relies on having seen all of the table's rows. */
  | { readonly kind: 'readAll'; readonly table: TableDefinition; readonly basis: number };

/** What a transaction has done so far, and how the store looks with that done to it. */
export class ChangeList {
  readonly changes: Change[] = [];
  sizeBytes = 0;
  private schemaChanges = 0;
  /** Both are made only when the transaction reads what it wrote, and from where they left off. */
  private readonly overlay = new SchemaOverlay();
  private own: { memtable: Memtable; applied: number } | null = null;

  constructor(private readonly state: StoreState) {}

  add(change: Change): void {
    const sizeBytes = sizeOf(change);
    if (this.sizeBytes + sizeBytes > LIMITS.writeBytes) {
      throw limitExceeded("the size in bytes of one transaction's changes", LIMITS.writeBytes);
    }
    this.sizeBytes += sizeBytes;
    this.schemaChanges += Number(change.kind === 'schema');
    this.changes.push(change);
    this.state.openChanges.add(this);
  }

  truncate(length: number): void {
    if (length >= this.changes.length) return;
    for (const change of this.changes.splice(length)) {
      this.sizeBytes -= sizeOf(change);
      this.schemaChanges -= Number(change.kind === 'schema');
    }
    if (length === 0) this.state.openChanges.delete(this);
    this.overlay.reset();
    if (this.own !== null) this.state.retireMemtable(this.own.memtable);
    this.own = null;
  }

  get changesSchema(): boolean {
    return this.schemaChanges > 0;
  }

  *rowsOf(storageId: number): Generator<ResolvedRows> {
    for (const change of this.changes) {
      if (change.kind === 'rows' && change.table.storageId === storageId) yield change.rows;
    }
  }

  /** Whether a change rests on which rows a table has in a stretch of time. */
  reliesOn(storageId: number, range: TimeRange): boolean {
    return this.changes.some(
      (change) =>
        change.kind !== 'schema' &&
        change.table.storageId === storageId &&
        (change.kind === 'readAll' || change.keys?.reaches(range)),
    );
  }

  /** What must be waited for before the changes from `from` on can be checked, if anything must. */
  fence(from: number): Promise<unknown> | undefined {
    for (const change of this.changes.slice(from)) {
      const fence =
        change.kind !== 'schema' && this.state.findStorage(change.table.storageId)?.fence;
      if (fence) return fence;
    }
    return undefined;
  }

  /** Raises `40001` if another transaction has changed what this one changes. */
  schema(): Schema {
    const base = this.state.schema;
    return this.changesSchema ? this.overlay.over(base, this.changes) : base;
  }

  /** The transaction's rows, numbered by their change; `null` if it has changed nothing. */
  memtable(): Memtable | null {
    if (this.changes.length === 0) return null;
    const own = (this.own ??= { memtable: this.state.newMemtable(), applied: 0 });
    for (; own.applied < this.changes.length; own.applied++) {
      const change = this.changes[own.applied];
      if (change.kind === 'rows')
        own.memtable.table(change.table.storageId).append(change.rows, own.applied + 1);
    }
    return own.memtable;
  }
}

export function sizeOf(change: Change): number {
  const overheadBytes = 500;
  if (change.kind !== 'rows') return overheadBytes;
  const { rowCount, fields } = change.rows;
  let sizeBytes = overheadBytes + rowCount * (20 + 9 * fields.size);
  for (const { dictionary } of fields.values())
    for (const word of dictionary ?? []) sizeBytes += word.length;
  return sizeBytes;
}
