import type { FileSystem } from '../files/file-system.js';
import { toStorageError } from '../files/framing.js';
import type { Layout } from '../files/layout.js';
import type { JobRunner } from '../jobs/job-runner.js';
import type { Log } from '../log.js';
import { Memtable } from '../memtable/memtable.js';
import { type SegmentFile, SegmentFiles } from '../segment/segment-files.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import { readSeries } from '../series/series-file.js';
import type { Operation } from '../wal/operations.js';
import { type Manifest, manifestTables, writeManifest } from './manifest.js';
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

/** What writes, readers, flushes and compactions share, and the only ways in which it changes. */
export class StoreState {
  readonly schema: Schema;
  readonly segments: SegmentFiles;
  readonly pins = new VersionPins();
  /** Takes new writes. */
  active: Memtable;
  /** Is being flushed, or waits for another attempt. */
  frozen: Memtable | null = null;

  private readonly spareSlabs: SharedArrayBuffer[] = [];
  private readonly commits = new Serial();
  private readonly removals = new Set<Promise<void>>();
  private sequence = 0;
  private nextFileNumber: number;

  constructor(
    readonly environment: Environment,
    public manifest: Manifest,
  ) {
    const { files, layout, log } = environment;
    this.segments = new SegmentFiles(files);
    this.active = new Memtable(this.spareSlabs);
    this.nextFileNumber = manifest.nextFileNumber;
    this.schema = new Schema(manifest.nextId);
    for (const { id, name } of manifest.databases) this.schema.addDatabase(id, name);
    for (const { databaseId, definition, seriesBytes } of manifestTables(manifest)) {
      const table = this.schema.defineTable(databaseId, definition);
      const path = layout.seriesFile(definition.id);
      try {
        for (const added of readSeries(files, path, seriesBytes)) table.series.add(added);
      } catch (error) {
        table.fault = toStorageError(error, `read ${path}`);
        log.error({ table: definition.name }, table.fault.message);
      }
    }
  }

  /** Applies one WAL record, with nothing in between that a reader could see. */
  apply(operations: readonly Operation[]): void {
    const { schema, active } = this;
    this.sequence++;
    active.firstWriteAtMs ??= Date.now();
    for (const operation of operations) {
      switch (operation.kind) {
        case 'database':
          schema.addDatabase(operation.id, operation.name);
          break;
        case 'table':
          schema.defineTable(operation.databaseId, operation.definition);
          break;
        case 'series': {
          const table = schema.table(operation.tableId);
          if (table.fault === null) table.series.add(operation.added);
          active.table(operation.tableId).newSeries.push(operation.added);
          break;
        }
        case 'rows':
          active.table(operation.tableId).append(operation.rows, this.sequence);
          break;
      }
    }
  }

  currentVersion(): Version {
    const memtables = this.frozen === null ? [this.active] : [this.frozen, this.active];
    return { manifest: this.manifest, memtables, sequence: this.sequence };
  }

  freeze(): Memtable {
    this.frozen = this.active;
    this.active = new Memtable(this.spareSlabs);
    return this.frozen;
  }

  /** Lets go of the frozen memtable, at the very step at which its segments become live. */
  dropFrozen(): void {
    const { frozen } = this;
    if (frozen === null) return;
    this.frozen = null;
    this.pins.retire(
      (version) => version.memtables.includes(frozen),
      () => frozen.arena.release(),
    );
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

  segmentFile(tableId: number, { name, sizeBytes }: SegmentInfo): SegmentFile {
    return { path: this.environment.layout.segmentFile(tableId, name), sizeBytes };
  }

  /** Deletes a segment that the manifest has ceased to list, once no reader uses it. */
  retireSegment(tableId: number, segment: SegmentInfo): void {
    const { path } = this.segmentFile(tableId, segment);
    const remove = (): void => {
      this.segments.close(path);
      const removal: Promise<void> = this.environment.files
        .remove(path)
        .catch((err: unknown) => this.environment.log.warn({ err }, 'could not remove a segment'))
        .finally(() => this.removals.delete(removal));
      this.removals.add(removal);
    };
    this.pins.retire(
      ({ manifest }) => manifest.tables[tableId]?.segments.includes(segment) ?? false,
      remove,
    );
  }

  async removalsDone(): Promise<void> {
    await Promise.all(this.removals);
  }

  /** The earliest time that retention keeps in a table. */
  keepFromUs(tableName: string): number {
    const days = this.environment.retentionDays(tableName);
    return days === 0 ? -Infinity : Math.ceil(Date.now() - days * 86_400_000) * 1000;
  }
}
