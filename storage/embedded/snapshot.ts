import type { ResolvedRows } from '../memtable/table-memtable.js';
import { MAX_TIME_US } from '../row-key.js';
import type { Pacer } from '../../catalog/pacer.js';
import { type ColumnDefinition, columnType, type TableDefinition } from '../../catalog/table.js';
import type { Value } from '../../catalog/types/sql-type.js';
import type { Batch } from '../../catalog/vector.js';
import { Aggregation, type AggregationInput } from '../aggregate/aggregation.js';
import { lookUpKeys } from '../read/look-up.js';
import { Scan } from '../read/scan.js';
import { SeriesReader } from '../read/series-reader.js';
import type {
  AggregateRequest,
  KeyMatches,
  RowSelection,
  ScanRequest,
  Snapshot,
  TimeRange,
} from '../store.js';
import type { StoreState } from './store-state.js';
import type { Version } from './versions.js';

export class EmbeddedSnapshot implements Snapshot {
  constructor(
    private readonly state: StoreState,
    private readonly version: Version = state.currentVersion(),
    /** A transaction's own rows, by storage id. */
    private readonly uncommitted: (storageId: number) => Iterable<ResolvedRows> = () => [],
  ) {
    state.pins.pin(version);
  }

  scan(request: ScanRequest, pacer: Pacer): AsyncIterable<Batch> {
    const range = this.keptRange(request);
    const input = this.locate({ ...request, range });
    const scan = new Scan({ ...request, range }, input.index);
    const reader = new SeriesReader(
      input.segments,
      input.sources(input.series, scan.fieldIds),
      request.counters,
    );
    return scan.batches(reader, input.series, pacer);
  }

  aggregate(request: AggregateRequest, pacer: Pacer): AsyncIterable<Batch> {
    const kept = { ...request, range: this.keptRange(request) };
    return new Aggregation(kept, this.locate(kept)).batches(pacer);
  }

  tagValues(table: TableDefinition, tag: ColumnDefinition): Promise<readonly Value[]> {
    return Promise.resolve(this.state.storage(table).series.column(tag.id).values(columnType(tag)));
  }

  lookUp(
    table: TableDefinition,
    rows: Batch,
    pacer: Pacer,
    nanoseconds?: Float64Array | null,
  ): Promise<KeyMatches> {
    const openReader = (
      series: Int32Array,
      range: TimeRange,
      fieldIds: readonly number[],
    ): SeriesReader => {
      const input = this.locate({ table, tags: [], range }, series);
      return new SeriesReader(input.segments, input.sources(series, fieldIds));
    };
    const index = this.state.storage(table).series;
    return lookUpKeys(
      { table, batch: rows, nanoseconds, fromUs: this.hiddenBeforeUs(table) },
      index,
      openReader,
      pacer,
    );
  }

  get changeMark(): number {
    this.state.noteMarkRead();
    return this.version.sequence;
  }

  changedSince(table: TableDefinition, mark: number): readonly TimeRange[] {
    const { changes, horizons } = this.state.storage(table);
    const ranges = changes.since(mark);
    for (const { time, rowCount } of this.uncommitted(table.storageId))
      ranges.addTimes(time.values, rowCount);
    // These rows show again since the table's retention grew, and the horizon has yet to follow.
    const horizonUs = horizons.at(this.version.sequence)?.fromUs ?? -Infinity;
    const shownUs = this.hiddenBeforeUs(table);
    if (shownUs < horizonUs) ranges.add(shownUs, horizonUs);
    return ranges.toPairs().map(([startUs, endUs]) => ({
      startUs: startUs < -MAX_TIME_US ? -Infinity : Math.min(startUs, MAX_TIME_US),
      endUs: endUs > MAX_TIME_US ? Infinity : Math.max(endUs, -MAX_TIME_US),
    }));
  }

  retainedFromUs(table: TableDefinition): number {
    const droppedUs = this.version.manifest.tables[table.storageId]?.droppedBeforeUs ?? -Infinity;
    return Math.max(droppedUs, this.hiddenBeforeUs(table));
  }

  release(): void {
    this.state.pins.unpin(this.version);
  }

  private hiddenBeforeUs(table: TableDefinition): number {
    return this.state.hiddenBeforeUs(table, this.version.sequence);
  }

  /** No answer depends on when the files of expired rows are rewritten. */
  private keptRange({ table, range }: RowSelection): TimeRange {
    return { ...range, startUs: Math.max(range.startUs, this.hiddenBeforeUs(table)) };
  }

  /** Finds the series, segments and memtables that may hold the selected rows. */
  private locate(
    { table, tags, range, counters }: RowSelection,
    chosen?: Int32Array,
  ): AggregationInput {
    const { state, version } = this;
    const share = ({ minUs, maxUs }: { minUs: number; maxUs: number }): number =>
      (Math.min(maxUs, range.endUs) - Math.max(minUs, range.startUs) + 1) / (maxUs - minUs + 1);
    const stored = version.manifest.tables[table.storageId]?.segments ?? [];
    if (counters) for (const { groupCount } of stored) counters.blocksSkipped += groupCount;
    const segments = stored.filter((segment) => share(segment) > 0);
    const memtables = version.memtables.flatMap(({ memtable, sequence }) => {
      const rows = memtable.tables.get(table.storageId);
      return rows !== undefined && rows.rowCount > 0 && share(rows) > 0 ? [{ rows, sequence }] : [];
    });

    const index = state.storage(table).series;
    const series = chosen ?? index.select(tags);
    const rowsInRange = [...segments, ...memtables.map(({ rows }) => rows)].reduce(
      (rows, source) => rows + source.rowCount * share(source),
      0,
    );
    const files = segments.map((segment) => state.segmentFile(table.storageId, segment));
    return {
      index,
      series,
      estimatedRows: (rowsInRange * series.length) / Math.max(index.count, 1),
      sources: (slice, fieldIds) => ({
        segments: files,
        memtables: memtables.map(({ rows, sequence }) => rows.view(slice, fieldIds, sequence)),
        fieldIds,
      }),
      segments: state.files.segments,
      jobs: state.environment.jobs,
    };
  }
}
