import { SqlState, SydraError } from '../../catalog/errors.js';
import type { TableSize } from '../../catalog/relation.js';
import { type TableDefinition, timeColumnOf } from '../../catalog/table.js';
import type { FileSystem } from '../files/file-system.js';
import { toStorageError } from '../files/framing.js';
import type { Layout } from '../files/layout.js';
import type { JobRunner } from '../jobs/job-runner.js';
import type { Log } from '../log.js';
import { Memtable } from '../memtable/memtable.js';
import type { ResolvedRows } from '../memtable/table-memtable.js';
import { type SegmentFile, SegmentFiles } from '../segment/segment-files.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import { readSeries } from '../series/series-file.js';
import { SeriesIndex } from '../series/series-index.js';
import type { TableStatistics } from '../store.js';
import { RecentWrites } from '../transaction/recent-writes.js';
import type { Operation, SchemaChange } from '../wal/operations.js';
import { type Manifest, type ManifestTable, manifestTables, writeManifest } from './manifest.js';
import { Schema } from './schema.js';
import { Serial } from './serial.js';
import { type Version, VersionPins } from './versions.js';

export interface Environment {
  readonly files: FileSystem;
  readonly layout: Layout;
  readonly jobs: JobRunner;
  readonly log: Log;
  /** How long a table's rows are kept; 0 keeps them all. */
  readonly retentionDays: (tableName: string) => number;
}

/** What is kept in memory of one table's rows, besides those in memtables. */
export interface Storage {
  readonly series: SeriesIndex;
  /** Why its series file could not be read. Using the table raises this; others still work. */
  fault: SydraError | null;
  /** Whether a committed table has it. */
  live: boolean;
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
  readonly segments: SegmentFiles;
  readonly pins = new VersionPins();
  /** Takes new writes. */
  active: Memtable;
  /** Is being flushed, or waits for another attempt. */
  frozen: Memtable | null = null;

  private readonly spareSlabs: SharedArrayBuffer[] = [];
  private readonly commits = new Serial();
  private readonly storages = new Map<number, Storage>();
  private readonly removals = new Set<Promise<void>>();
  private readonly observers = new Set<RowObserver>();
  private sequence = 0;
  private nextFileNumber: number;

  constructor(
    readonly environment: Environment,
    public manifest: Manifest,
  ) {
    const { files, layout, log } = environment;
    this.segments = new SegmentFiles(files);
    this.active = this.newMemtable();
    this.nextFileNumber = manifest.nextFileNumber;
    this.nextId = manifest.nextId;
    this.counters = new Map(manifest.counters);
    for (const definition of manifest.databases)
      this.changeSchema({ kind: 'database', definition });
    for (const definition of manifest.roles) this.changeSchema({ kind: 'role', definition });
    for (const view of manifest.views) this.changeSchema({ kind: 'relation', ...view });
    for (const { databaseId, definition, seriesBytes } of manifestTables(manifest)) {
      this.changeSchema({ kind: 'relation', databaseId, definition });
      const storage = this.storage(definition);
      const path = layout.seriesFile(definition.storageId);
      try {
        for (const added of readSeries(files, path, seriesBytes)) storage.series.add(added);
      } catch (error) {
        storage.fault = toStorageError(error, `read ${path}`);
        log.error({ table: definition.name }, storage.fault.message);
      }
    }
  }

  /** Applies one WAL record, with nothing in between that a reader could see. */
  apply(operations: readonly Operation[]): void {
    const { active } = this;
    this.sequence++;
    active.firstWriteAtMs ??= Date.now();
    for (const operation of operations) {
      switch (operation.kind) {
        case 'ids':
          this.nextId = Math.max(this.nextId, operation.nextId);
          break;
        case 'counter':
          this.counters.set(operation.id, operation.value);
          break;
        case 'series': {
          // A transaction has already added the series of a table that it created.
          const storage = this.storages.get(operation.storageId);
          if (storage?.fault === null && operation.added.first >= storage.series.count)
            storage.series.add(operation.added);
          active.table(operation.storageId).newSeries.push(operation.added);
          break;
        }
        case 'rows':
          active.table(operation.storageId).append(operation.rows, this.sequence);
          this.recentWrites.record(this.sequence, operation.storageId, operation.rows);
          break;
        default:
          this.changeSchema(operation);
      }
    }
    if (this.observers.size === 0) return;
    for (const each of operations) {
      if (each.kind !== 'rows') continue;
      for (const observer of this.observers) observer(each.storageId, each.rows);
    }
  }

  /** Has the rows of each write shown to `observer`, until the function that it returns is called. */
  observe(observer: RowObserver): () => void {
    this.observers.add(observer);
    return () => this.observers.delete(observer);
  }

  /** Raises the table's fault, if it has one. */
  storage({ storageId, name }: TableDefinition): Storage {
    const storage = this.storages.get(storageId);
    if (storage === undefined)
      throw new SydraError(
        SqlState.undefinedTable,
        `relation "${name}" has been dropped or truncated`,
      );
    if (storage.fault !== null) throw storage.fault;
    return storage;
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

  isSound(storageId: number): boolean {
    return this.isLive(storageId) && this.storages.get(storageId)?.fault === null;
  }

  /** Returns whether it is new. */
  openStorage(storageId: number): boolean {
    if (this.storages.has(storageId)) return false;
    this.storages.set(storageId, { series: new SeriesIndex(), fault: null, live: false });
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

  /** Writes a changed manifest, then makes it live and calls `whenLive` in one step. */
  commit(change: (current: Manifest) => Manifest, whenLive: () => void): Promise<void> {
    return this.commits.run(async () => {
      const next = { ...change(this.manifest), nextFileNumber: this.nextFileNumber };
      await writeManifest(this.environment.files, this.environment.layout, next);
      this.manifest = next;
      whenLive();
    });
  }

  takeFileNumber(): number {
    return this.nextFileNumber++;
  }

  segmentFile(storageId: number, { name, sizeBytes }: SegmentInfo): SegmentFile {
    return { path: this.environment.layout.segmentFile(storageId, name), sizeBytes };
  }

  /** Deletes a segment that the manifest has ceased to list, once no reader uses it. */
  retireSegment(storageId: number, segment: SegmentInfo): void {
    const { path } = this.segmentFile(storageId, segment);
    this.pins.retire(
      ({ manifest }) => manifest.tables[storageId]?.segments.includes(segment) ?? false,
      () => this.remove(path, [path]),
    );
  }

  /** The same for all the files of a table. */
  retireTable({ definition: { storageId }, segments }: ManifestTable): void {
    const paths = segments.map((segment) => this.segmentFile(storageId, segment).path);
    this.pins.retire(
      ({ manifest }) => manifest.tables[storageId] !== undefined,
      () => this.remove(this.environment.layout.tableFolder(storageId), paths),
    );
  }

  async removalsDone(): Promise<void> {
    await Promise.all(this.removals);
  }

  /** The earliest time that retention keeps in a table. */
  keepFromUs(table: TableDefinition): number {
    const days = this.environment.retentionDays(table.name);
    if (days === 0 || timeColumnOf(table) === undefined) return -Infinity;
    return Math.ceil(Date.now() - days * 86_400_000) * 1000;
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
    let [rowCount, sizeBytes] = [0, stored?.seriesBytes ?? 0];
    for (const segment of stored?.segments ?? []) {
      rowCount += segment.rowCount;
      sizeBytes += segment.sizeBytes;
    }
    for (const memtable of [this.frozen, this.active])
      rowCount += memtable?.tables.get(storageId)?.rowCount ?? 0;
    return { rowCount, sizeBytes };
  }

  private remove(path: string, segmentPaths: readonly string[]): void {
    for (const each of segmentPaths) this.segments.close(each);
    const removal: Promise<void> = this.environment.files
      .remove(path)
      .catch((err: unknown) => this.environment.log.warn({ err, path }, 'could not remove a file'))
      .finally(() => this.removals.delete(removal));
    this.removals.add(removal);
  }
}
