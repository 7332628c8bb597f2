import { SqlState, SydraError } from '../../catalog/errors.js';
import type { TableSize } from '../../catalog/relation.js';
import type { TableDefinition } from '../../catalog/table.js';
import type { RangeSet } from '../changes/range-set.js';
import { totalOf } from '../compaction/segment-list.js';
import type { FileSystem } from '../files/file-system.js';
import type { Layout } from '../files/layout.js';
import type { JobRunner } from '../jobs/job-runner.js';
import type { Log } from '../log.js';
import { Memtable } from '../memtable/memtable.js';
import type { ResolvedRows, TableMemtable } from '../memtable/table-memtable.js';
import type { Horizon } from '../retention/horizon.js';
import { retentionOf, type RetentionSettings } from '../retention/policy.js';
import type { SegmentFile } from '../segment/segment-files.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import type { Retention, TableStatistics, TimeRange } from '../store.js';
import type { ChangeList } from '../transaction/change-list.js';
import { RecentWrites } from '../transaction/recent-writes.js';
import type { Operation, SchemaChange } from '../wal/operations.js';
import { LiveFiles } from './live-files.js';
import { type Manifest, type ManifestTable, manifestTables } from './manifest.js';
import { Schema } from './schema.js';
import { TableStorage } from './table-storage.js';
import { type Version, VersionPins } from './versions.js';

export interface Environment {
  readonly files: FileSystem;
  readonly layout: Layout;
  readonly jobs: JobRunner;
  readonly log: Log;
  readonly retention: RetentionSettings;
}

type RowObserver = (storageId: number, rows: ResolvedRows) => void;

/** What writes, readers, flushes and compactions share, and the only ways in which it changes. */
export class StoreState {
  readonly schema = new Schema({
    sizeOf: (table) => this.sizeOf(table),
    sequenceValue: (id) => this.counters.get(id),
  });
  readonly counters: Map<number, number>;
  readonly recentWrites = new RecentWrites();
  nextId: number;
  readonly pins = new VersionPins();
  readonly files: LiveFiles;
  /** Of the transactions that have changed something and not yet ended. */
  readonly openChanges = new Set<ChangeList>();
  /** Takes new writes. */
  active: Memtable;
  /** Is being flushed, or waits for another attempt. */
  frozen: Memtable | null = null;

  private readonly spareSlabs: SharedArrayBuffer[] = [];
  private lastSeenActive: Memtable | undefined;
  private readonly storages = new Map<number, TableStorage>();
  private readonly observers = new Set<RowObserver>();
  /** Names the last change: its end in the WAL, plus the manifest's `markOffset`. */
  private sequence: number;
  private marksRead = 0;

  constructor(
    readonly environment: Environment,
    manifest: Manifest,
  ) {
    this.files = new LiveFiles(environment, this.pins, manifest);
    this.active = this.newMemtable();
    this.sequence = manifest.walPosition + manifest.markOffset;
    this.nextId = manifest.nextId;
    this.counters = new Map(manifest.counters);
    for (const definition of manifest.databases)
      this.changeSchema({ kind: 'database', definition });
    for (const definition of manifest.roles) this.changeSchema({ kind: 'role', definition });
    for (const view of manifest.views) this.changeSchema({ kind: 'relation', ...view });
    for (const table of manifestTables(manifest)) this.load(table);
  }

  get manifest(): Manifest {
    return this.files.manifest;
  }

  /** Comes once, after the last record that recovery applies. */
  recovered(): void {
    for (const { changes } of this.storages.values()) changes.recovered(this.sequence);
  }

  /** Applies one WAL record, with nothing in between that a reader could see. */
  apply(operations: readonly Operation[], endPosition: number): void {
    this.sequence = endPosition + this.manifest.markOffset;
    this.active.firstWriteAtMs ??= Date.now();
    for (const operation of operations) this.applyOne(operation);
    if (this.observers.size === 0) return;
    for (const each of operations) {
      if (each.kind !== 'rows') continue;
      for (const observer of this.observers) observer(each.storageId, each.rows);
    }
  }

  /** From here on, changes are told apart from those before. */
  noteMarkRead(): void {
    this.marksRead++;
  }

  noteLostRows(storageId: number): void {
    const storage = this.storages.get(storageId);
    if (storage !== undefined) [storage.lostRowsAt, storage.lastCensusAt] = [this.sequence, null];
  }

  /** Has the rows of each write shown to `observer`, until the function that it returns is called. */
  observe(observer: RowObserver): () => void {
    this.observers.add(observer);
    return () => this.observers.delete(observer);
  }

  /** Raises the table's fault, if it has one. */
  storage({ storageId, name }: TableDefinition): TableStorage {
    const storage = this.storages.get(storageId);
    if (storage === undefined)
      throw new SydraError(
        SqlState.undefinedTable,
        `relation "${name}" has been dropped or truncated`,
      );
    if (storage.fault !== null) throw storage.fault;
    return storage;
  }

  /** Whether or not it has a fault. */
  findStorage(storageId: number): TableStorage | undefined {
    return this.storages.get(storageId);
  }

  statisticsOf(database: string, table: TableDefinition): TableStatistics {
    return {
      database,
      table: table.name,
      ...this.sizeOf(table),
      seriesCount: this.storages.get(table.storageId)?.series.count ?? 0,
      segmentCount: this.manifest.tables[table.storageId]?.segments.length ?? 0,
    };
  }

  isLive(storageId: number): boolean {
    return this.storages.get(storageId)?.live ?? false;
  }

  /** The committed definition of a table that has been flushed, and has no fault. */
  liveTable(storageId: number): TableDefinition | undefined {
    const table = this.schema.relationById(this.manifest.tables[storageId]?.definition.id ?? -1);
    const isSound = this.storages.get(storageId)?.fault === null;
    return table?.kind === 'table' && table.storageId === storageId && isSound ? table : undefined;
  }

  bufferedRows(storageId: number): TableMemtable[] {
    return [this.frozen, this.active].flatMap((each) => each?.tables.get(storageId) ?? []);
  }

  /** Returns whether it is new. */
  openStorage(storageId: number): boolean {
    if (this.storages.has(storageId)) return false;
    this.storages.set(storageId, new TableStorage());
    return true;
  }

  dropStorageIfUnused(storageId: number): void {
    if (this.storages.get(storageId)?.live !== false) return;
    const { sequence } = this;
    this.pins.retire(
      (version) => version.sequence <= sequence,
      () => this.storages.delete(storageId),
    );
  }

  currentVersion(): Version {
    const { manifest, sequence } = this;
    const memtables = this.frozen === null ? [this.active] : [this.frozen, this.active];
    return { manifest, memtables: memtables.map((memtable) => ({ memtable, sequence })), sequence };
  }

  newMemtable(): Memtable {
    return new Memtable(this.spareSlabs);
  }

  /**
   * Lets go of them if no row has come since the last call. While rows keep coming, slabs are wanted
   * again sooner than the collector would free them.
   */
  dropSpareSlabsIfIdle(): void {
    const { active } = this;
    if (active === this.lastSeenActive && active.sizeBytes === 0) this.spareSlabs.length = 0;
    this.lastSeenActive = active;
  }

  retireMemtable(retired: Memtable): void {
    this.pins.retire(
      ({ memtables }) => memtables.some(({ memtable }) => memtable === retired),
      () => retired.arena.release(),
    );
  }

  freeze(): Memtable {
    this.frozen = this.active;
    this.active = this.newMemtable();
    return this.frozen;
  }

  /** Lets go of the frozen memtable, at the very step at which its segments become live. */
  dropFrozen(): void {
    if (this.frozen !== null) this.retireMemtable(this.frozen);
    this.frozen = null;
  }

  /**
   * Changes one table in the manifest, unless it has been dropped. `added` are new files, which go
   * if the change does not come about. With `changed`, it changes what the rows of that time say.
   */
  async changeTable(
    storageId: number,
    added: readonly SegmentInfo[],
    change: (stored: ManifestTable) => ManifestTable,
    changed?: TimeRange,
  ): Promise<void> {
    let isListed = false;
    try {
      await this.files.commit(
        (current) => {
          const stored = current.tables[storageId];
          const tables = { ...current.tables, ...(stored && { [storageId]: change(stored) }) };
          return { ...current, tables, markOffset: current.markOffset + (changed ? 1 : 0) };
        },
        () => {
          isListed = storageId in this.manifest.tables;
          if (changed === undefined) return;
          this.recentWrites.recordRange(++this.sequence, storageId, changed);
          this.changedRanges(storageId)?.add(changed.startUs, changed.endUs);
        },
      );
    } finally {
      if (!isListed)
        this.files.abandon(added.map((each) => this.segmentFile(storageId, each).path));
    }
  }

  takeFileNumber(): number {
    return this.files.takeFileNumber();
  }

  segmentFile(storageId: number, { name, sizeBytes, minUs }: SegmentInfo): SegmentFile {
    return { path: this.environment.layout.tableFile(storageId, name), sizeBytes, minUs };
  }

  retentionOf(table: TableDefinition): Retention | null {
    return retentionOf(table, this.environment.retention);
  }

  /** A shorter retention waits for the horizon to move, but a longer one counts at once. */
  hiddenBeforeUs(table: TableDefinition, sequence = Infinity): number {
    const horizon = this.storages.get(table.storageId)?.horizons.at(sequence);
    if (!horizon) return -Infinity;
    return Math.min(
      horizon.fromUs,
      horizon.atUs - (this.retentionOf(table)?.durationUs ?? Infinity),
    );
  }

  private load(table: ManifestTable): void {
    const { files, layout, log } = this.environment;
    const { databaseId, definition, seriesFile, seriesBytes } = table;
    const storage = new TableStorage(table);
    this.storages.set(definition.storageId, storage);
    this.changeSchema({ kind: 'relation', databaseId, definition });
    storage.loadSeries(files, layout.tableFile(definition.storageId, seriesFile), seriesBytes);
    if (storage.fault !== null) log.error({ table: definition.name }, storage.fault.message);
  }

  private applyOne(operation: Operation): void {
    const { active, sequence, storages } = this;
    switch (operation.kind) {
      case 'ids':
        this.nextId = Math.max(this.nextId, operation.nextId);
        return;
      case 'counter':
        this.counters.set(operation.id, operation.value);
        return;
      case 'series':
      case 'forget': {
        const event =
          operation.kind === 'series' ? operation.added : { forgotten: operation.forgotten };
        storages.get(operation.storageId)?.changeSeries(event);
        active.table(operation.storageId).seriesEvents.push(event);
        return;
      }
      case 'horizon':
        return this.moveHorizon(operation.storageId, operation.horizon);
      case 'rows': {
        const { storageId, rows } = operation;
        active.table(storageId).append(rows, sequence);
        this.recentWrites.record(sequence, storageId, rows);
        this.changedRanges(storageId)?.addTimes(rows.time.values, rows.rowCount);
        return;
      }
      default:
        this.changeSchema(operation);
    }
  }

  /** Rows that a horizon shows again by moving back count as changed. */
  private moveHorizon(storageId: number, horizon: Horizon | null): void {
    const horizons = this.storages.get(storageId)?.horizons;
    const beforeUs = horizons?.at(Infinity)?.fromUs ?? -Infinity;
    const fromUs = horizon?.fromUs ?? -Number.MAX_SAFE_INTEGER;
    if (fromUs < beforeUs) this.changedRanges(storageId)?.add(fromUs, beforeUs);
    horizons?.set(
      this.sequence,
      horizon,
      this.pins.versions().map(({ sequence }) => sequence),
    );
  }

  private changedRanges(storageId: number): RangeSet | undefined {
    return this.storages.get(storageId)?.changes.rangesAt(this.sequence, this.marksRead);
  }

  private changeSchema(change: SchemaChange): void {
    const replaced = this.schema.apply(change);
    const kept =
      change.kind === 'relation' && change.definition.kind === 'table'
        ? change.definition.storageId
        : -1;
    const setLive = (storageId: number, live: boolean): void => {
      this.openStorage(storageId);
      Object.assign(this.storages.get(storageId) ?? {}, { live });
    };
    if (kept >= 0) setLive(kept, true);
    for (const table of replaced) {
      if (table.kind !== 'table' || table.storageId === kept) continue;
      setLive(table.storageId, false);
      this.dropStorageIfUnused(table.storageId);
    }
  }

  private sizeOf({ storageId }: TableDefinition): TableSize {
    const stored = this.manifest.tables[storageId];
    let { rowCount, sizeBytes } = totalOf(stored?.segments ?? []);
    for (const rows of this.bufferedRows(storageId)) rowCount += rows.rowCount;
    sizeBytes += stored?.seriesBytes ?? 0;
    return { rowCount, sizeBytes };
  }
}
