import { Arena } from './arena.js';
import { TableMemtable } from './table-memtable.js';

/** The rows of all tables that one stretch of the WAL holds. */
export class Memtable {
  /** By storage id. */
  readonly tables = new Map<number, TableMemtable>();
  readonly arena: Arena;
  /** When its first write came, or `null` while it has had none. */
  firstWriteAtMs: number | null = null;

  constructor(spareSlabs: SharedArrayBuffer[]) {
    this.arena = new Arena(spareSlabs);
  }

  get sizeBytes(): number {
    return this.arena.sizeBytes;
  }

  table(storageId: number): TableMemtable {
    let table = this.tables.get(storageId);
    if (table === undefined) this.tables.set(storageId, (table = new TableMemtable(this.arena)));
    return table;
  }
}
