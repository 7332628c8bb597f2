import type { Pacer } from '../catalog/pacer.js';
import type { ColumnDefinition, MetricMetadata, TableDefinition } from '../catalog/table.js';
import type { SqlType } from '../catalog/types/sql-type.js';
import type { Batch } from '../catalog/vector.js';
import type { Column } from './column.js';

/** All that the query engine and the server know of storage. */
export interface Store {
  /** Changes whenever a database or a table's definition does. */
  readonly schemaVersion: number;
  hasDatabase(database: string): boolean;
  tables(database: string): TableDefinition[];
  findTable(database: string, name: string): TableDefinition | undefined;

  /**
   * Applies all of a write or none of it, creating the database, tables and columns that it names.
   * Once the promise resolves the rows are visible, and as durable as the fsync policy promises.
   * A row whose series and time exist is merged field by field, and the later write wins.
   */
  write(write: Write): Promise<void>;
  /** The memory held by rows that are not yet in segments. */
  readonly bufferedBytes: number;

  snapshot(): Snapshot;

  /** Moves every buffered row to its lasting form. */
  flush(): Promise<void>;
  /** Flushes, applies retention, and merges what can be merged. */
  compact(): Promise<void>;
  close(): Promise<void>;
}

export interface Write {
  readonly database: string;
  /** At most one for each table. */
  readonly tables: readonly TableWrite[];
}

export interface TableWrite {
  readonly table: string;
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
  tagValues(table: TableDefinition, tag: ColumnDefinition): Promise<readonly (string | null)[]>;
  release(): void;
}

/** Both ends are included, and may be infinite. */
export interface TimeRange {
  readonly startUs: number;
  readonly endUs: number;
}

export interface TagFilter {
  readonly columnId: number;
  readonly values: readonly (string | null)[];
}

/** Rows whose field is NULL or outside these bounds (both included) may be left out. */
export interface FieldBounds {
  readonly columnId: number;
  readonly min: number;
  readonly max: number;
}

export interface RowSelection {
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
}

export interface Bucketing {
  readonly widthUs: number;
  readonly originUs: number;
}

export interface PartialAggregate {
  readonly kind: 'count' | 'sum' | 'min' | 'max';
  /** A `bigint` or `double precision` field; `null` counts rows. Integer sums are exact. */
  readonly column: ColumnDefinition | null;
}

export interface AggregateRequest extends RowSelection {
  readonly groupBy: readonly ColumnDefinition[];
  /** With `null`, all of the range is one bucket. */
  readonly buckets: Bucketing | null;
  readonly aggregates: readonly PartialAggregate[];
}
