import { unsupported } from '../../../catalog/errors.js';
import type { Pacer } from '../../../catalog/pacer.js';
import {
  type ColumnDefinition,
  columnType,
  type TableDefinition,
  timeColumnOf,
} from '../../../catalog/table.js';
import type { Value } from '../../../catalog/types/sql-type.js';
import { type Batch, valueAt, type Vector } from '../../../catalog/vector.js';
import { bucketStart } from '../../read/buckets.js';
import type {
  AggregateRequest,
  KeyMatches,
  RowSelection,
  ScanRequest,
  Snapshot,
} from '../../store.js';
import { fromWord } from '../../value-coding.js';
import type { ClusterState } from '../cluster-state.js';
import { Aggregation } from './aggregate.js';
import { lookUpRows } from './look-up.js';
import { Scan, type ScanInput } from './scan.js';
import { storedWords } from './selection.js';

export const INCREMENTAL_VIEWS = 'an incremental materialized view on ClickHouse';

/** ClickHouse has no snapshots across statements: each read sees what its shards have as it starts. */
export class ClickHouseSnapshot implements Snapshot {
  private readonly nowUs = Date.now() * 1000;

  constructor(
    private readonly state: ClusterState,
    private readonly inputOf: (table: TableDefinition) => ScanInput = () => ({
      own: [],
      isPrivate: false,
    }),
  ) {}

  scan(request: ScanRequest, pacer: Pacer): AsyncIterable<Batch> {
    return new Scan(
      this.state,
      this.retained(request),
      this.inputOf(request.table),
      pacer,
    ).batches();
  }

  aggregate(request: AggregateRequest, pacer: Pacer): AsyncIterable<Batch> {
    const { own, isPrivate } = this.inputOf(request.table);
    if (own.length > 0 || isPrivate) return this.rowsAsPartials(request, pacer);
    return new Aggregation(this.state, this.retained(request), pacer).batches();
  }

  async tagValues(table: TableDefinition, tag: ColumnDefinition): Promise<readonly Value[]> {
    const type = columnType(tag);
    const words = await storedWords(this.state, table.storageId, tag.id);
    const known = this.state.directory(table).index.column(tag.id);
    for (const { series } of this.inputOf(table).own) {
      for (const word of Array.from(new Set(series), (each) => known.wordOf(each)))
        if (word !== null) words.add(word);
    }
    return [null, ...Array.from(words, (word) => fromWord(word, type))];
  }

  lookUp(
    table: TableDefinition,
    batch: Batch,
    pacer: Pacer,
    nanoseconds?: Float64Array | null,
  ): Promise<KeyMatches> {
    return lookUpRows(
      this.state,
      { table, batch, nanoseconds, fromUs: this.retainedFromUs(table) },
      this.inputOf(table),
      pacer,
    );
  }

  /** No server sees the writes of the others, so none can say what has changed. */
  get changeMark(): never {
    throw unsupported(INCREMENTAL_VIEWS);
  }

  changedSince(): never {
    throw unsupported(INCREMENTAL_VIEWS);
  }

  retainedFromUs(table: TableDefinition): number {
    return this.state.hiddenBeforeUs(table, this.nowUs);
  }

  release(): void {
    // Nothing is pinned.
  }

  private retained<T extends RowSelection>(request: T): T {
    const { table, range } = request;
    return {
      ...request,
      range: { ...range, startUs: Math.max(range.startUs, this.retainedFromUs(table)) },
    };
  }

  /** ClickHouse can't add up rows that it has yet to be sent, so each row is a group of its own. */
  private async *rowsAsPartials(request: AggregateRequest, pacer: Pacer): AsyncGenerator<Batch> {
    const { table, groupBy, buckets, aggregates } = request;
    const fields = [...new Set(aggregates.flatMap(({ column }) => column ?? []))];
    const time = buckets && timeColumnOf(table);
    const columns = [...groupBy, ...fields, ...(time ? [time] : [])];
    const scan = {
      ...request,
      columns,
      bounds: [],
      direction: 'forward',
      limitPerSeries: Infinity,
      withLocator: false,
    } as const;
    for await (const { rowCount, columns: vectors } of this.scan(scan, pacer)) {
      const numbers = (of: (row: number) => number): Vector => ({
        kind: 'numbers',
        values: Float64Array.from({ length: rowCount }, (_, row) => of(row)),
        nulls: null,
      });
      const starts = numbers((row) =>
        time
          ? bucketStart(
              Number(valueAt(vectors[columns.length - 1], row)),
              buckets.widthUs,
              buckets.originUs,
            )
          : 0,
      );
      const totals = aggregates.map(({ kind, column }): Vector => {
        if (column === null) return { kind: 'constant', value: 1 };
        const vector = vectors[columns.indexOf(column)];
        return kind === 'count' ? numbers((row) => Number(valueAt(vector, row) !== null)) : vector;
      });
      yield { rowCount, columns: [...vectors.slice(0, groupBy.length), starts, ...totals] };
    }
  }
}
