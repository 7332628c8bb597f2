import { KEEP_ALL, type RetentionSettings } from '../retention/policy.js';
import type { Claim } from '../transaction/claim.js';
import { Upkeep } from './upkeep.js';

import type { Definitions } from '../../catalog/relation.js';
import type { TableDefinition } from '../../catalog/table.js';

import { Compactor } from '../compaction/compactor.js';
import { DISK } from '../files/disk.js';
import type { FileSystem } from '../files/file-system.js';
import { closed, toStorageError } from '../files/framing.js';
import { Layout } from '../files/layout.js';
import { inlineRunner, ThreadRunner } from '../jobs/job-runner.js';
import type { Log } from '../log.js';
import type {
  BackupSummary,
  CommittedRows,
  Downsampled,
  HorizonLimit,
  Reclaimed,
  Retention,
  SeriesList,
  Snapshot,
  Store,
  StoreStatistics,
  Transaction,
  Write,
} from '../store.js';
import { type Committer, EmbeddedTransaction } from '../transaction/embedded-transaction.js';
import { GroupCommit } from '../transaction/group-commit.js';
import { IngestHolds } from '../transaction/ingest-holds.js';
import type { Operation } from '../wal/operations.js';
import { replayWal } from '../wal/replay.js';
import { Wal } from '../wal/wal.js';
import { Flusher } from './flusher.js';
import { openManifest, removeUnlistedFiles } from './manifest.js';
import { planWrite } from './plan-write.js';
import { EmbeddedSnapshot } from './snapshot.js';
import { StoreState } from './store-state.js';
import { watchTable } from './write-watchers.js';

const TICK_MS = 1000;
/** Rows that trickle in are flushed at this age, which bounds the WAL that a restart replays. */
const MAX_MEMTABLE_AGE_MS = 10 * 60_000;
/** Compaction follows each flush, and runs this often besides, for partitions that have settled. */
const COMPACTION_PERIOD_MS = 60_000;

export interface EmbeddedStoreOptions {
  /** The caller must hold the folder's lock. */
  readonly folder: string;
  readonly fsync: 'always' | 'interval' | 'none';
  readonly syncWithinMs: number;
  readonly memtableMaxBytes: number;
  readonly retention?: RetentionSettings;
  readonly log: Log;
  /** In place of the disk. Jobs then run on the main thread. */
  readonly files?: FileSystem;
}

/** The store that lives in a data folder: a WAL, memtables and segments. */
export class EmbeddedStore implements Store, Committer {
  readonly claims = new Set<Claim>();
  readonly holds = new IngestHolds();
  readonly group = new GroupCommit((operations) => this.log(operations));
  private readonly flusher: Flusher;
  private readonly compactor: Compactor;
  private readonly upkeep: Upkeep;
  private compacting = false;
  private readonly ticker = setInterval(() => this.tick(), TICK_MS).unref();
  private syncTimer: NodeJS.Timeout | null = null;
  private compactionDueAtMs = 0;
  /** After a failed flush, only the ticker tries again, rather than every write. */
  private flushFailure: Error | null = null;
  private closing: Promise<void> | null = null;

  private constructor(
    private readonly options: EmbeddedStoreOptions,
    private readonly state: StoreState,
    private readonly wal: Wal,
  ) {
    this.flusher = new Flusher(state, wal);
    this.compactor = new Compactor(state);
    const { flusher, compactor } = this;
    this.upkeep = new Upkeep({ state, wal, flusher, compactor }, this);
  }

  /** Opens or creates a store, and recovers whatever a crash left in it. */
  static async open(options: EmbeddedStoreOptions): Promise<EmbeddedStore> {
    const { folder, log, retention = KEEP_ALL, files = DISK } = options;
    const layout = new Layout(folder);
    const jobs = files === DISK ? new ThreadRunner() : inlineRunner(files);
    try {
      files.makeFolder(folder);
      const manifest = await openManifest(files, layout);
      files.makeFolder(layout.walFolder);
      files.makeFolder(layout.tablesFolder);
      // A killed process may have renamed this manifest into place and not synced that.
      await files.syncFolder(folder);
      const state = new StoreState({ files, layout, jobs, log, retention }, manifest);
      const apply = state.apply.bind(state);
      const recovered = await replayWal(files, layout, manifest, apply, log);
      state.recovered();
      await removeUnlistedFiles(files, layout, manifest);
      return new EmbeddedStore(options, state, new Wal(files, layout, recovered));
    } catch (error) {
      await jobs.close();
      throw toStorageError(error, `open the data folder ${folder}`);
    }
  }

  get definitions(): Definitions {
    return this.state.schema;
  }

  get bufferedBytes(): number {
    return this.state.active.sizeBytes + (this.state.frozen?.sizeBytes ?? 0);
  }

  get failure(): Error | null {
    if (this.closing !== null) return closed();
    return this.wal.error ?? this.state.files.doubt ?? this.flushFailure;
  }

  async write(write: Write): Promise<void> {
    if (this.holds.any) {
      const tables = write.tables.map(({ table }) =>
        this.definitions.findRelation(write.database, table),
      );
      await this.holds.passed(
        tables.flatMap((each) => (each?.kind === 'table' ? each.storageId : [])),
      );
    }
    this.log(planWrite(this.state, write));
    await this.settle();
  }

  begin(): Transaction {
    return new EmbeddedTransaction(this.state, this);
  }

  log(operations: readonly Operation[]): void {
    if (this.closing !== null) throw closed();
    if (operations.length === 0) return;
    if (this.state.files.doubt !== null) throw this.state.files.doubt;
    this.state.apply(operations, this.wal.append(operations));
    this.flushIfFull();
  }

  makeRoom(): Promise<void> | undefined {
    const isBehind =
      this.state.frozen !== null && this.state.active.sizeBytes >= this.options.memtableMaxBytes;
    return isBehind ? this.flush() : undefined;
  }

  async settle(): Promise<void> {
    if (this.options.fsync === 'always') await this.wal.sync();
    if (this.options.fsync === 'interval') this.syncSoon();
  }

  snapshot(): Snapshot {
    return new EmbeddedSnapshot(this.state);
  }

  watch(database: string, table: string, listener: (written: CommittedRows) => void): () => void {
    return watchTable(this.state, database, table, listener);
  }

  series(table: TableDefinition): SeriesList {
    return this.state.storage(table).series;
  }

  statistics(): StoreStatistics {
    const { state } = this;
    return {
      bufferedBytes: this.bufferedBytes,
      wal: this.wal.statistics(),
      flushes: this.flusher.meter.statistics,
      compactions: this.compactor.meter.statistics,
      tables: state.schema
        .databases()
        .flatMap(({ name }) =>
          state.schema
            .relations(name)
            .flatMap((each) => (each.kind === 'table' ? state.statisticsOf(name, each) : [])),
        ),
    };
  }

  backUp(folder: string): Promise<BackupSummary> {
    return this.state.environment.jobs.run('snapshot', { from: this.options.folder, to: folder });
  }

  async flush(): Promise<void> {
    await this.flusher.flush();
    this.flushFailure = null;
  }

  compact(): Promise<void> {
    return this.upkeep.compactFully();
  }

  retentionOf(table: TableDefinition): Retention | null {
    return this.state.retentionOf(table);
  }

  expire(table: TableDefinition, nowUs: number, limit?: HorizonLimit): Promise<Reclaimed> {
    return this.upkeep.expire(table, nowUs, limit);
  }

  downsample(table: TableDefinition, nowUs: number): Promise<Downsampled> {
    return this.upkeep.downsample(table, nowUs);
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    clearInterval(this.ticker);
    clearTimeout(this.syncTimer ?? undefined);
    const compactorStopped = this.compactor.stop();
    await this.flush().catch((err: unknown) =>
      this.options.log.warn({ err }, 'the last flush failed; its rows stay in the WAL'),
    );
    // This cuts short a long compaction, whose unfinished file the next start removes.
    await this.state.environment.jobs.close();
    await compactorStopped;
    await this.state.files.removalsDone();
    this.state.files.segments.closeAll();
    await this.wal.close();
  }

  /** Starts the sync half way through the interval, which leaves it the other half to finish. */
  private syncSoon(): void {
    this.syncTimer ??= setTimeout(() => {
      this.syncTimer = null;
      this.wal.sync().catch((err: unknown) => this.options.log.error({ err }, 'WAL sync failed'));
    }, this.options.syncWithinMs / 2).unref();
  }

  private tick(): void {
    this.state.dropSpareSlabsIfIdle();
    const { active, frozen } = this.state;
    const ageMs = Date.now() - (active.firstWriteAtMs ?? Infinity);
    // The files of a dropped table go at the first flush after the drop.
    const hasDropped = Object.keys(this.state.manifest.tables).some(
      (id) => !this.state.isLive(Number(id)),
    );
    const hasFailed =
      frozen !== null ||
      this.wal.failed ||
      this.state.files.doubt !== null ||
      this.flushFailure !== null;
    if (ageMs >= MAX_MEMTABLE_AGE_MS || hasFailed || hasDropped) this.flushInBackground();
    else if (this.wal.error !== null) this.probe();
    else this.flushIfFull();
    if (Date.now() >= this.compactionDueAtMs) this.compactInBackground();
  }

  /** Finds out that there is room again, even if every writer has been told to stay away. */
  private probe(): void {
    try {
      this.log([{ kind: 'ids', nextId: this.state.nextId }]);
    } catch {
      // The WAL keeps the error.
    }
  }

  private flushIfFull(): void {
    if (this.state.active.sizeBytes < this.options.memtableMaxBytes) return;
    if (this.flushFailure === null || this.state.frozen === null) this.flushInBackground();
  }

  private flushInBackground(): void {
    if (!this.flusher.idle || this.closing !== null) return;
    this.flush().then(
      () => {
        this.compactionDueAtMs = 0;
        this.flushIfFull();
        this.compactInBackground();
      },
      (err: Error) => {
        if (this.flushFailure === null)
          this.options.log.error({ err }, 'flush failed; trying each second');
        this.flushFailure = err;
      },
    );
  }

  private compactInBackground(): void {
    if (this.compacting || this.closing !== null) return;
    this.compacting = true;
    this.compactionDueAtMs = Date.now() + COMPACTION_PERIOD_MS;
    this.compactor
      .compactAll('usual')
      .finally(() => (this.compacting = false))
      .catch((err: unknown) => {
        if (this.closing === null) this.options.log.error({ err }, 'compaction failed');
      });
  }
}
