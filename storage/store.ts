import type { Pacer } from '../catalog/pacer.js';
import type {
  DatabaseDefinition,
  Definitions,
  RelationDefinition,
  TableSize,
} from '../catalog/relation.js';
import type { RoleDefinition } from '../catalog/role.js';
import type { ColumnDefinition, MetricMetadata, TableDefinition } from '../catalog/table.js';
import type { SqlType, Value } from '../catalog/types/sql-type.js';
import type { Batch, Vector } from '../catalog/vector.js';
import type { Column } from './column.js';

/** All that the query engine and the server know of storage. */
export interface Store {
  readonly definitions: Definitions;
  /** Where scans run, as EXPLAIN names it, if that is not this process. */
  readonly remote?: string;

  /**
   * Applies all of a write or none of it, creating the database, tables and columns that it names.
   * Once the promise resolves the rows are visible, and as durable as the fsync policy promises.
   * A row whose series and time exist is merged field by field, and the later write wins.
   */
  write(write: Write): Promise<void>;
  /** The memory held by rows that are not yet in segments. */
  readonly bufferedBytes: number;

  snapshot(): Snapshot;
  begin(): Transaction;

  /**
   * Tells a listener of the rows that each commit inserts or updates in a table, which need not
   * exist yet. It is called within the commit, so it must be quick. Returns the way to stop.
   */
  watch(database: string, table: string, listener: (written: CommittedRows) => void): () => void;
  /** The same object for as long as its series keep their places. Some may have no rows. */
  series(table: TableDefinition): SeriesList;
  statistics(): StoreStatistics;
  /** Copies all that is committed to a new or empty folder, while writes go on. */
  backUp(folder: string): Promise<BackupSummary>;

  /** Moves every buffered row to its lasting form. */
  flush(): Promise<void>;
  /** Flushes, merges what can be merged, and frees the disk of all that is deleted or hidden. */
  compact(): Promise<void>;
  /** The retention in force for a table; `null` where its rows never expire. */
  retentionOf(table: TableDefinition): Retention | null;
  /**
   * Hides the rows that have expired by `nowUs`, frees their disk, and forgets empty series.
   * `limit` may keep the horizon from moving as far as it is due to.
   */
  expire(table: TableDefinition, nowUs: number, limit?: HorizonLimit): Promise<Reclaimed>;
  /** Carries out the table's downsampling policy as of `nowUs`. */
  downsample(table: TableDefinition, nowUs: number): Promise<Downsampled>;
  /** Why writes are being refused, if they are. */
  readonly failure: Error | null;
  close(): Promise<void>;
}

export interface Retention {
  readonly durationUs: number;
  readonly source: 'table' | 'namespace' | 'default';
}

export type HorizonLimit = (dueUs: number) => number;

/** The rows that some work took off the disk, and the bytes that it freed. */
export interface Reclaimed {
  readonly rowCount: number;
  readonly sizeBytes: number;
}

/** Its rows are those that went into buckets. */
export interface Downsampled extends Reclaimed {
  /** Why rows are left: the run had had its share of time, or gave way to a change of them. */
  readonly unfinished: 'time' | 'writer' | null;
}

export interface CommittedRows {
  readonly table: TableDefinition;
  readonly rowCount: number;
  /**
   * With all of the table's columns, and a locator. A field that ingest did not name is NULL. It
   * may be called later, and costs nothing until it is.
   */
  rows(): Batch;
}

/** A table's series. New ones join at the end. */
export interface SeriesList {
  readonly count: number;
  /** One tag of the series from `start` up to, but not including, `end`. */
  tag(column: ColumnDefinition, start: number, end: number): Vector;
}

/** Counted since the store was opened. */
export interface WorkStatistics {
  readonly count: number;
  readonly failures: number;
  readonly elapsedMs: number;
  readonly writtenBytes: number;
}

export interface TableStatistics extends TableSize {
  readonly database: string;
  readonly table: string;
  readonly seriesCount: number;
  readonly segmentCount: number;
}

export interface StoreStatistics {
  readonly bufferedBytes: number;
  readonly wal: {
    /** Of the files that there are now. */
    readonly sizeBytes: number;
    readonly fileCount: number;
    /** These three are counted since the store was opened. */
    readonly writtenBytes: number;
    readonly records: number;
    readonly syncs: number;
  };
  readonly flushes: WorkStatistics;
  readonly compactions: WorkStatistics;
  readonly tables: readonly TableStatistics[];
}

export interface BackupSummary {
  readonly fileCount: number;
  readonly sizeBytes: number;
}

export interface Write {
  readonly database: string;
  /** At most one for each table. */
  readonly tables: readonly TableWrite[];
}

export interface TableWrite {
  readonly table: string;
  /** Of the definition that the rows were checked against, if the table existed. */
  readonly revision: number | undefined;
  readonly rowCount: number;
  readonly series: readonly SeriesKey[];
  /** For each row, an index into `series`. */
  readonly seriesOfRow: Int32Array;
  readonly time: Column;
  readonly fields: readonly FieldWrite[];
}

export interface FieldWrite {
  readonly key: string;
  readonly type: SqlType;
  readonly metric?: MetricMetadata;
  readonly column: Column;
}

/** A set of tags. A writer that keeps the object for later writes spares the store a look-up. */
export interface SeriesKey {
  /** Sorted, without repeats. */
  readonly names: readonly string[];
  readonly values: readonly string[];
  /** The store's note of what it found, which means nothing to anyone else. */
  foundIn: object | null;
  foundAs: number;
}

/** The rows as they stood at one moment. It pins files and memory until it is released. */
export interface Snapshot {
  /** Rows with the columns asked for: one series after another, each in the order asked for. */
  scan(request: ScanRequest, pacer: Pacer): AsyncIterable<Batch>;
  /**
   * Partial aggregates, with these columns: the tags of `groupBy`, the start of the bucket, and one
   * for each aggregate. A group may come in several rows, which the caller combines.
   */
  aggregate(request: AggregateRequest, pacer: Pacer): AsyncIterable<Batch>;
  /** At least every value that the tag has in some row. */
  tagValues(table: TableDefinition, tag: ColumnDefinition): Promise<readonly Value[]>;
  /**
   * The stored rows that have the keys of `rows`, which has all of the table's columns. Ingest's
   * keys have `nanoseconds` too.
   */
  lookUp(
    table: TableDefinition,
    rows: Batch,
    pacer: Pacer,
    nanoseconds?: Float64Array | null,
  ): Promise<KeyMatches>;
  /**
   * A number that only grows, across restarts too. A crash takes back only marks that nothing
   * durable can have recorded. It is best read before any wait, which keeps `changedSince` tight.
   */
  readonly changeMark: number;
  /**
   * Sorted ranges that cover the time of every row that was inserted, updated, deleted or
   * downsampled after the snapshot with that mark. They may cover more. Expiry is no change.
   */
  changedSince(table: TableDefinition, mark: number): readonly TimeRange[];
  /** The time before which retention has hidden or dropped rows, or `-Infinity`. */
  retainedFromUs(table: TableDefinition): number;
  release(): void;
}

/** How many columns of numbers a locator has. */
export const LOCATOR_COLUMNS = 3;

export interface KeyMatches {
  /** For each row of `stored`, the row that was asked about. */
  readonly inputRows: Int32Array;
  /** With all of the table's columns, and a locator. */
  readonly stored: Batch;
}

export type Isolation = 'read committed' | 'repeatable read';

/** Changes that others see all at once, or never. It must end in `commit` or `rollback`. */
export interface Transaction {
  /** Can be changed until the first snapshot. */
  isolation: Isolation;
  /** These and each snapshot include the transaction's own changes. */
  readonly definitions: Definitions;
  /** Once it does, reading `definitions` raises `40001` if another writer has changed the same ones. */
  readonly changesDefinitions: boolean;
  snapshot(): Snapshot;
  savepoint(): number;
  rollbackTo(savepoint: number): void;

  /** Comes before each statement that changes anything, and before its snapshot. */
  startWriting(): void;
  /**
   * Comes after it, and waits for the transactions that hold any of its keys. With `false` the
   * statement worked on rows that have since changed, and must be rolled back and run again.
   */
  claim(signal: AbortSignal): Promise<boolean>;
  commit(): Promise<void>;
  rollback(): void;

  /** The first of some consecutive ids that nothing has had. */
  allocateIds(count: number): number;
  defineRole(definition: RoleDefinition): void;
  dropRole(definition: RoleDefinition): void;
  defineDatabase(definition: DatabaseDefinition): void;
  dropDatabase(definition: DatabaseDefinition): void;
  /** Adds a relation, or replaces the one with its id. */
  define(database: string, definition: RelationDefinition): void;
  drop(definition: RelationDefinition): void;
  /** Makes any other write to the table a conflict, as a new constraint needs. */
  relyOnAllRows(table: TableDefinition): void;

  /** Rows have all of the table's columns. The caller has made sure that their keys are free. */
  insert(table: TableDefinition, rows: Batch): void;
  /** The rows keep their tags and time. */
  replace(table: TableDefinition, locators: Batch, rows: Batch): void;
  delete(table: TableDefinition, locators: Batch): void;
  /** Sets a sequence's last value. That is seen at once, and no rollback undoes it. */
  setCounter(id: number, value: number): number;
}

/** Both ends are included, and may be infinite. */
export interface TimeRange {
  readonly startUs: number;
  readonly endUs: number;
}

export interface TagFilter {
  readonly column: ColumnDefinition;
  /** Of the column's type. */
  readonly values: readonly Value[];
}

/**
 * Rows whose field is NULL are left out, before `limitPerSeries` counts. Those whose field is
 * outside the bounds (both included) may be. With infinite bounds the field may be of any type.
 */
export interface FieldBounds {
  readonly columnId: number;
  readonly min: number;
  readonly max: number;
}

/** What reads have done. A block is up to 1,024 rows of a segment. */
export interface ReadCounters {
  rowsScanned: number;
  blocksRead: number;
  /** The table's other blocks, which an index, statistics or a limit spared the read. */
  blocksSkipped: number;
}

export interface RowSelection {
  /** The store adds to these as it reads. */
  readonly counters?: ReadCounters;
  readonly table: TableDefinition;
  /** A series must pass all of them. */
  readonly tags: readonly TagFilter[];
  readonly range: TimeRange;
}

export interface ScanRequest extends RowSelection {
  readonly columns: readonly ColumnDefinition[];
  readonly bounds: readonly FieldBounds[];
  readonly direction: 'forward' | 'backward';
  readonly limitPerSeries: number;
  /** Adds the columns that say where each row is, for `replace` and `delete`. */
  readonly withLocator: boolean;
}

export interface Bucketing {
  readonly widthUs: number;
  readonly originUs: number;
}

export interface PartialAggregate {
  readonly kind: 'count' | 'sum' | 'min' | 'max';
  /** An integer or `double precision` field; `null` counts rows. Integer sums are exact. */
  readonly column: ColumnDefinition | null;
}

export interface AggregateRequest extends RowSelection {
  readonly groupBy: readonly ColumnDefinition[];
  /** With `null`, all of the range is one bucket. */
  readonly buckets: Bucketing | null;
  readonly aggregates: readonly PartialAggregate[];
}
