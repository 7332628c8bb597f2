import { SqlState, SydraError, unlessInvalid, unsupported } from '../../../catalog/errors.js';
import type { DatabaseDefinition, RelationDefinition } from '../../../catalog/relation.js';
import type { RoleDefinition } from '../../../catalog/role.js';
import type { TableDefinition } from '../../../catalog/table.js';
import type { Batch } from '../../../catalog/vector.js';
import { concurrentChange, type Schema } from '../../embedded/schema.js';
import type { ResolvedRows } from '../../memtable/table-memtable.js';
import { Action } from '../../row-key.js';
import type { Isolation, Snapshot, Transaction } from '../../store.js';
import type { Change } from '../../transaction/change-list.js';
import {
  checkRoomForDatabase,
  checkRoomForRole,
  placeRelation,
} from '../../transaction/definition-changes.js';
import { KeySet } from '../../transaction/key-set.js';
import { RowPlacer } from '../../transaction/place-rows.js';
import { locatedRows } from '../../transaction/row-changes.js';
import type { SchemaChange } from '../../wal/operations.js';
import type { ClusterState } from '../cluster-state.js';
import { ClickHouseSnapshot, INCREMENTAL_VIEWS } from '../read/snapshot.js';
import type { RowWriter, TableRows } from '../write/row-writer.js';
import { commitChanges } from './commit.js';
import { DrawnValues } from './drawn-values.js';
import { PendingChanges } from './pending-changes.js';
import type { RecentCommits } from './recent-commits.js';

export const DOWNSAMPLING = 'downsampling on ClickHouse';

export interface Committer {
  readonly writer: RowWriter;
  readonly recent: RecentCommits;
  announce(written: readonly TableRows[]): void;
}

/** Keeps its changes to itself until it commits. It takes no locks: the later of two rivals gives way. */
export class ClickHouseTransaction implements Transaction {
  private readonly pending: PendingChanges;
  private readonly drawn: DrawnValues;
  private basis = 0;
  private claimed = 0;

  constructor(
    private readonly state: ClusterState,
    private readonly committer: Committer,
  ) {
    this.pending = new PendingChanges(state.definitions.schema);
    this.drawn = new DrawnValues(state.definitions);
  }

  get isolation(): Isolation {
    return 'read committed';
  }

  set isolation(level: Isolation) {
    if (level !== this.isolation)
      throw unsupported('REPEATABLE READ on ClickHouse, which has no snapshots,');
  }

  get definitions(): Schema {
    return this.pending.schema();
  }

  get changesDefinitions(): boolean {
    return this.pending.definitionChanges.length > 0;
  }

  snapshot(): Snapshot {
    const { pending } = this;
    // A statement must not read what it goes on to write.
    const seen = pending.rowChanges;
    return new ClickHouseSnapshot(this.state, (table) => ({
      own: seen.filter((each) => each.table.storageId === table.storageId).map(({ rows }) => rows),
      isPrivate: pending.isPrivate(table),
    }));
  }

  savepoint(): number {
    return this.pending.all.length;
  }

  rollbackTo(savepoint: number): void {
    this.pending.truncate(savepoint);
    this.claimed = Math.min(this.claimed, savepoint);
  }

  startWriting(): void {
    this.basis = this.committer.recent.watch(this);
    this.drawn.startStatement();
  }

  async claim(signal: AbortSignal): Promise<boolean> {
    const fresh = this.pending.all.slice(this.claimed);
    if (fresh.length > 0) await this.state.definitions.log.refresh();
    if (!(await this.drawn.reserve())) return false;
    signal.throwIfAborted();
    if (unlessInvalid(() => this.definitions) === undefined) return false;
    const rival = this.rivalOf(fresh);
    if (rival !== undefined) return rival.then(() => false);
    if (fresh.some((change) => this.isStale(change))) return false;
    this.claimed = this.pending.all.length;
    return true;
  }

  async commit(): Promise<void> {
    const { pending, committer, drawn } = this;
    try {
      drawn.startStatement();
      await drawn.reserve();
      if (pending.all.length === 0) return;
      if (this.rivalOf(pending.all) !== undefined) throw concurrentChange('update');
      const work = this.send();
      committer.recent.add(
        pending.rowChanges.flatMap(({ keys }) => keys ?? []),
        work,
      );
      committer.announce(await work);
    } finally {
      this.rollback();
    }
  }

  rollback(): void {
    this.rollbackTo(0);
    this.committer.recent.unwatch(this);
  }

  allocateIds(count: number): number {
    return this.state.definitions.ids.take(count);
  }

  defineRole(definition: RoleDefinition): void {
    checkRoomForRole(this.definitions, definition);
    this.change({ kind: 'role', definition }, this.definitions.objectById(definition.id));
  }

  dropRole({ id }: RoleDefinition): void {
    this.change({ kind: 'dropRole', id }, this.definitions.objectById(id));
  }

  defineDatabase(definition: DatabaseDefinition): void {
    checkRoomForDatabase(this.definitions, definition);
    this.change({ kind: 'database', definition });
  }

  dropDatabase({ id }: DatabaseDefinition): void {
    this.change({ kind: 'dropDatabase', id });
  }

  define(database: string, definition: RelationDefinition): void {
    const { definitions } = this;
    if (definition.kind === 'table' && definition.downsampling?.length)
      throw unsupported(DOWNSAMPLING);
    if (definition.kind === 'table' && definition.view?.refresh === 'incremental')
      throw unsupported(INCREMENTAL_VIEWS);
    const before = definitions.relationById(definition.id);
    const databaseId = placeRelation(definitions, database, definition);
    this.change({ kind: 'relation', databaseId, definition }, before);
  }

  drop({ id }: RelationDefinition): void {
    this.change({ kind: 'dropRelation', id }, this.definitions.relationById(id));
  }

  /** Only a change of the definition is a conflict: no server sees another's rows on their way. */
  relyOnAllRows(table: TableDefinition): void {
    this.pending.add({ kind: 'readAll', table, basis: this.basis });
  }

  insert(table: TableDefinition, rows: Batch): void {
    const placer = new RowPlacer(table, rows);
    const before = this.current(table);
    if (!before.hasOutlyingTimes && placer.hasOutlyingTimes()) {
      const databaseId = this.definitions.placed(table.id)?.databaseId ?? -1;
      this.change(
        { kind: 'relation', databaseId, definition: { ...before, hasOutlyingTimes: true } },
        before,
      );
    }
    const series = placer.numberSeries(this.state.directory(table).numbering(table));
    const { time, keyed } = placer.place(() => this.state.definitions.rowNumbers.take(1));
    this.addRows(
      table,
      { rowCount: rows.rowCount, series, time, fields: placer.fields(this.current(table)) },
      keyed,
    );
  }

  replace(table: TableDefinition, locators: Batch, rows: Batch): void {
    this.addRows(
      table,
      locatedRows(locators, Action.replace, new RowPlacer(table, rows).fields(this.current(table))),
    );
  }

  delete(table: TableDefinition, locators: Batch): void {
    this.addRows(table, locatedRows(locators, Action.delete, new Map()));
  }

  setCounter(id: number, value: number): number {
    this.drawn.add(id, value);
    return value;
  }

  private async send(): Promise<TableRows[]> {
    const { state, pending } = this;
    state.cluster.requireAllShards();
    await state.definitions.log.refresh();
    if (pending.rowChanges.some((change) => this.isStale(change))) throw concurrentChange();
    return commitChanges(state, this.committer.writer, pending);
  }

  private change(change: SchemaChange, before?: { readonly id: number }): void {
    this.pending.add({ kind: 'schema', change, before });
  }

  private addRows(table: TableDefinition, rows: ResolvedRows, keyed = true): void {
    const { pending } = this;
    if (rows.rowCount === 0) return;
    const isShared = (each: TableDefinition): boolean =>
      each.view === undefined && !pending.isPrivate(each);
    const other = pending.all.find(
      (each) =>
        each.kind === 'rows' &&
        each.table.id !== table.id &&
        isShared(table) &&
        isShared(each.table),
    );
    if (other?.kind === 'rows') {
      throw new SydraError(
        SqlState.featureNotSupported,
        `a transaction on ClickHouse can not change the rows of both "${other.table.name}" and "${table.name}"`,
        {
          hint: 'ClickHouse has no atomic writes across tables. Commit the changes to each by themselves.',
        },
      );
    }
    pending.add({
      kind: 'rows',
      table,
      rows,
      keys: keyed ? new KeySet(table.storageId, rows) : null,
      basis: this.basis,
    });
  }

  private current({ id }: TableDefinition): TableDefinition {
    const table = this.definitions.relationById(id);
    if (table?.kind === 'table') return table;
    throw concurrentChange();
  }

  private rivalOf(changes: readonly Change[]): Promise<unknown> | undefined {
    for (const change of changes) {
      const rival =
        change.kind === 'rows' &&
        change.keys &&
        this.committer.recent.rivalOf(change.keys, change.basis);
      if (rival) return rival;
    }
    return undefined;
  }

  /** Rows that were checked against one definition may not suit a later one. */
  private isStale(change: Change): boolean {
    if (change.kind === 'schema' || this.pending.isPrivate(change.table)) return false;
    const { id, storageId, revision } = change.table;
    const shared = this.state.definitions.schema.relationById(id);
    return shared?.kind !== 'table' || shared.storageId !== storageId || shared.revision > revision;
  }
}
