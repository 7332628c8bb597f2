import type { DatabaseDefinition, RelationDefinition } from '../../catalog/relation.js';
import type { RoleDefinition } from '../../catalog/role.js';
import type { TableDefinition } from '../../catalog/table.js';
import type { Batch } from '../../catalog/vector.js';
import { concurrentChange, type Schema } from '../embedded/schema.js';
import { EmbeddedSnapshot } from '../embedded/snapshot.js';
import type { StoreState } from '../embedded/store-state.js';
import type { Version } from '../embedded/versions.js';
import type { ResolvedRows } from '../memtable/table-memtable.js';
import { Action, FIRST_ROW_NUMBER, rowCounterOf } from '../row-key.js';
import type { NewSeries } from '../series/series-index.js';
import { SeriesNumbering } from '../series/series-numbering.js';
import type { Isolation, Snapshot, Transaction } from '../store.js';
import type { Operation, SchemaChange } from '../wal/operations.js';
import { type Change, ChangeList } from './change-list.js';
import { Claim } from './claim.js';
import { commitRecord } from './commit-record.js';
import { checkRoomForDatabase, checkRoomForRole, placeRelation } from './definition-changes.js';
import type { GroupCommit } from './group-commit.js';
import type { IngestHolds } from './ingest-holds.js';
import { KeySet } from './key-set.js';
import { RowPlacer } from './place-rows.js';
import { locatedRows } from './row-changes.js';

const MAX_GROUPED_BYTES = 64 * 1024;

/** How a transaction reaches the WAL. */
export interface Committer {
  /** Logs and applies operations in one step. */
  log(operations: readonly Operation[]): void;
  readonly group: GroupCommit;
  readonly holds: IngestHolds;
  /** Where a memtable has filled before the last one was flushed: waits for a flush, and fails with it. */
  makeRoom(): Promise<void> | undefined;
  /** Resolves when what was logged is as durable as the fsync policy promises. */
  settle(): Promise<void>;
  readonly claims: Set<Claim>;
}

/**
 * Keeps its changes to itself until it commits them as one WAL record. A statement works on a
 * snapshot without locks, and then claims the keys that it wrote: if another writer has had one of
 * them meanwhile, the statement runs again. Ingest takes no claims, so the commit checks once more.
 */
export class EmbeddedTransaction implements Transaction {
  isolation: Isolation = 'read committed';
  private readonly list: ChangeList;
  /** Under repeatable read, the version that every statement sees. */
  private pinned: Version | null = null;
  private basis = 0;
  private watching = false;
  private readonly held: Claim;
  private endHold: (() => void) | undefined;

  /** The series of the tables that only this transaction knows of, by storage id. */
  private readonly privateSeries = new Map<number, NewSeries[]>();
  private readonly usedCounters = new Set<number>();

  constructor(
    private readonly state: StoreState,
    private readonly committer: Committer,
  ) {
    this.list = new ChangeList(state);
    this.held = new Claim(this.list.changes, committer.claims);
  }

  get definitions(): Schema {
    return this.list.schema();
  }

  get changesDefinitions(): boolean {
    return this.list.changesSchema;
  }

  snapshot(): Snapshot {
    const version = this.baseVersion();
    const memtable = this.list.memtable();
    const own = memtable === null ? [] : [{ memtable, sequence: this.list.changes.length }];
    return new EmbeddedSnapshot(
      this.state,
      {
        ...version,
        memtables: [...version.memtables, ...own],
      },
      (storageId) => this.list.rowsOf(storageId),
    );
  }

  savepoint(): number {
    return this.list.changes.length;
  }

  rollbackTo(savepoint: number): void {
    this.list.truncate(savepoint);
    this.held.shrinkTo(savepoint);
  }

  startWriting(): void {
    this.basis = this.baseVersion().sequence;
    if (!this.watching) this.state.recentWrites.watch(this, this.basis);
    this.watching = true;
  }

  async claim(signal: AbortSignal): Promise<boolean> {
    const { held } = this;
    const fresh = this.list.changes.slice(held.length);
    for (let holder = held.holder(); holder !== undefined; holder = held.holder()) {
      await held.waitFor(holder, signal);
    }
    const fence = this.list.fence(held.length);
    if (fence !== undefined) return fence.then(() => this.claim(signal));
    if (fresh.some((change) => this.isStale(change))) {
      if (this.isolation !== 'read committed') throw concurrentChange('update');
      this.endHold ??= this.committer.holds.add(
        fresh.flatMap((each) => (each.kind === 'schema' ? [] : each.table.storageId)),
      );
      return false;
    }
    held.coverAll();
    return true;
  }

  async commit(): Promise<void> {
    const { changes } = this.list;
    if (changes.length === 0 && this.usedCounters.size === 0) return this.rollback();
    const checked = (): Operation[] => {
      if (changes.some((change) => this.isStale(change))) throw concurrentChange('update');
      if (this.changesDefinitions && !this.definitions.viewsAreSound()) throw concurrentChange();
      const { privateSeries, usedCounters } = this;
      return commitRecord(this.state, this.list, { privateSeries, usedCounters });
    };
    try {
      if (this.held.length < changes.length) await this.list.fence(this.held.length);
      // A change of definitions may be the DROP that frees a full disk.
      if (!this.changesDefinitions) await this.committer.makeRoom();
      // Claims keep the rows of a group's members apart.
      const isSmall =
        changes.every((each) => each.kind === 'rows') && this.list.sizeBytes < MAX_GROUPED_BYTES;
      if (isSmall) await this.committer.group.join(checked);
      else this.committer.log(checked());
    } finally {
      this.rollback();
    }
    await this.committer.settle();
  }

  rollback(): void {
    const { state } = this;
    this.rollbackTo(0);

    this.endHold?.();
    if (this.watching) state.recentWrites.unwatch(this);
    if (this.pinned !== null) state.pins.unpin(this.pinned);
    for (const storageId of this.privateSeries.keys()) state.dropStorageIfUnused(storageId);
  }

  allocateIds(count: number): number {
    return (this.state.nextId += count) - count;
  }

  defineRole(definition: RoleDefinition): void {
    checkRoomForRole(this.definitions, definition);
    this.changeSchema({ kind: 'role', definition }, this.definitions.objectById(definition.id));
  }

  dropRole({ id }: RoleDefinition): void {
    this.changeSchema({ kind: 'dropRole', id }, this.definitions.objectById(id));
  }

  defineDatabase(definition: DatabaseDefinition): void {
    checkRoomForDatabase(this.definitions, definition);
    this.changeSchema({ kind: 'database', definition });
  }

  dropDatabase({ id }: DatabaseDefinition): void {
    this.changeSchema({ kind: 'dropDatabase', id });
  }

  define(database: string, definition: RelationDefinition): void {
    const { definitions, state } = this;
    const databaseId = placeRelation(definitions, database, definition);
    const before = definitions.relationById(definition.id);
    if (definition.kind === 'table' && state.openStorage(definition.storageId)) {
      this.privateSeries.set(definition.storageId, []);
    }

    if (
      before?.kind === 'table' &&
      definition.kind === 'table' &&
      before.storageId !== definition.storageId
    )
      this.relyOnAllRows(before);
    this.changeSchema({ kind: 'relation', databaseId, definition }, before);
  }

  drop({ id }: RelationDefinition): void {
    const before = this.definitions.relationById(id);
    // Rows that are acknowledged between here and the commit must not go with the table.
    if (before?.kind === 'table') this.relyOnAllRows(before);
    this.changeSchema({ kind: 'dropRelation', id }, before);
  }

  relyOnAllRows(table: TableDefinition): void {
    this.list.add({ kind: 'readAll', table, basis: this.basis });
  }

  insert(table: TableDefinition, rows: Batch): void {
    const placer = new RowPlacer(table, rows);
    if (placer.hasOutlyingTimes()) this.admitOutlyingTimes(table);
    const numbering = new SeriesNumbering(table, this.state.storage(table).series);
    const series = placer.numberSeries(numbering);
    this.addSeries(table, numbering.additions);
    const counter = rowCounterOf(table);
    const { time, keyed } = placer.place(() =>
      this.setCounter(counter, (this.state.counters.get(counter) ?? FIRST_ROW_NUMBER) + 1),
    );
    this.addRows(
      table,
      { rowCount: rows.rowCount, series, time, fields: placer.fields(this.current(table)) },
      keyed,
    );
  }

  replace(table: TableDefinition, locators: Batch, rows: Batch): void {
    const fields = new RowPlacer(table, rows).fields(this.current(table));
    this.addRows(table, locatedRows(locators, Action.replace, fields), true);
  }

  delete(table: TableDefinition, locators: Batch): void {
    this.addRows(table, locatedRows(locators, Action.delete, new Map()), true);
  }

  setCounter(id: number, value: number): number {
    this.usedCounters.add(id);
    this.state.counters.set(id, value);
    return value;
  }

  private baseVersion(): Version {
    if (this.isolation === 'read committed') return this.state.currentVersion();
    if (this.pinned === null) {
      this.pinned = this.state.currentVersion();
      this.state.pins.pin(this.pinned);
      this.state.recentWrites.watch(this, this.pinned.sequence);
      this.watching = true;
    }
    return this.pinned;
  }

  private changeSchema(change: SchemaChange, before?: { readonly id: number }): void {
    this.list.add({ kind: 'schema', change, before });
  }

  private addRows(table: TableDefinition, rows: ResolvedRows, keyed: boolean): void {
    const keys = keyed ? new KeySet(table.storageId, rows) : null;
    if (rows.rowCount > 0) this.list.add({ kind: 'rows', table, rows, keys, basis: this.basis });
  }

  /** A series without rows is harmless, so one of a shared table is logged at once, for all. */
  private addSeries(table: TableDefinition, added: NewSeries | undefined): void {
    if (added === undefined) return;
    const unlogged = this.privateSeries.get(table.storageId);
    if (unlogged === undefined)
      return this.committer.log([{ kind: 'series', storageId: table.storageId, added }]);
    this.state.storage(table).series.add(added);
    unlogged.push(added);
  }

  private admitOutlyingTimes(table: TableDefinition): void {
    const before = this.current(table);
    const databaseId = this.definitions.placed(table.id)?.databaseId ?? -1;
    if (before.hasOutlyingTimes) return;
    const change: SchemaChange = {
      kind: 'relation',
      databaseId,
      definition: { ...before, hasOutlyingTimes: true },
    };
    if (this.state.schema.relationById(table.id) === before) this.committer.log([change]);
    else this.changeSchema(change, before);
  }

  private current(table: TableDefinition): TableDefinition {
    const found = this.definitions.relationById(table.id);
    if (found?.kind !== 'table') throw concurrentChange();
    return found;
  }

  private isStale(change: Change): boolean {
    if (change.kind === 'schema') return false;
    const { table, basis } = change;
    if (this.privateSeries.has(table.storageId)) return false;
    // Rows that were checked against one definition may not suit a later one.
    const shared = this.state.schema.relationById(table.id);
    if (
      shared?.kind !== 'table' ||
      shared.storageId !== table.storageId ||
      shared.revision > table.revision
    )
      return true;
    if (change.kind === 'rows' && change.keys === null) return false;
    return this.state.recentWrites.touched(
      basis,
      table.storageId,
      change.kind === 'rows' ? change.keys : null,
    );
  }
}
