import type { Pacer } from '../../catalog/pacer.js';
import type { ColumnDefinition, TableDefinition } from '../../catalog/table.js';
import type { Batch } from '../../catalog/vector.js';
import { Aggregation, type AggregationInput } from '../aggregate/aggregation.js';
import { fieldsToScan, Scan } from '../read/scan.js';
import { SeriesReader } from '../read/series-reader.js';
import type { SeriesIndex } from '../series/series-index.js';
import type { AggregateRequest, RowSelection, ScanRequest, Snapshot, TimeRange } from '../store.js';
import type { StoreState } from './store-state.js';
import type { Version } from './versions.js';

export class EmbeddedSnapshot implements Snapshot {
  private readonly version: Version;

  constructor(private readonly state: StoreState) {
    this.version = state.currentVersion();
    state.pins.pin(this.version);
  }

  scan(request: ScanRequest, pacer: Pacer): AsyncIterable<Batch> {
    const range = this.keptRange(request);
    const input = this.locate({ ...request, range });
    const sources = input.sources(input.series, fieldsToScan(request));
    const reader = new SeriesReader(input.segments, sources);
    return new Scan({ ...request, range }, input.index).batches(reader, input.series, pacer);
  }

  aggregate(request: AggregateRequest, pacer: Pacer): AsyncIterable<Batch> {
    const kept = { ...request, range: this.keptRange(request) };
    return new Aggregation(kept, this.locate(kept)).batches(pacer);
  }

  tagValues(table: TableDefinition, tag: ColumnDefinition): Promise<readonly (string | null)[]> {
    return Promise.resolve(this.seriesIndex(table).tag(tag.id).dictionary);
  }

  release(): void {
    this.state.pins.unpin(this.version);
  }

  /** Expired rows are hidden at once, so no answer depends on when their files are rewritten. */
  private keptRange({ table, range }: RowSelection): TimeRange {
    return { ...range, startUs: Math.max(range.startUs, this.state.keepFromUs(table.name)) };
  }

  private seriesIndex({ id }: TableDefinition): SeriesIndex {
    const { series, fault } = this.state.schema.table(id);
    if (fault !== null) throw fault;
    return series;
  }

  /** Finds the series, segments and memtables that may hold the selected rows. */
  private locate({ table, tags, range }: RowSelection): AggregationInput {
    const { state, version } = this;
    const share = ({ minUs, maxUs }: { minUs: number; maxUs: number }): number =>
      (Math.min(maxUs, range.endUs) - Math.max(minUs, range.startUs) + 1) / (maxUs - minUs + 1);
    const segments = (version.manifest.tables[table.id]?.segments ?? []).filter(
      (segment) => share(segment) > 0,
    );
    const memtables = version.memtables
      .flatMap((memtable) => memtable.tables.get(table.id) ?? [])
      .filter((memtable) => share(memtable) > 0);

    const index = this.seriesIndex(table);
    const series = index.select(tags);
    const rowsInRange = [...segments, ...memtables].reduce(
      (rows, source) => rows + source.rowCount * share(source),
      0,
    );
    const files = segments.map((segment) => state.segmentFile(table.id, segment));
    return {
      index,
      series,
      estimatedRows: (rowsInRange * series.length) / Math.max(index.count, 1),
      sources: (slice, fieldIds) => ({
        segments: files,
        memtables: memtables.map((memtable) => memtable.view(slice, fieldIds, version.sequence)),
        fieldIds,
      }),
      segments: state.segments,
      jobs: state.environment.jobs,
    };
  }
}
