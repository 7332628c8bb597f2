import type { Pacer } from '../../catalog/pacer.js';
import { columnType } from '../../catalog/table.js';
import { FLOAT8 } from '../../catalog/types/index.js';
import { toInt64 } from '../../catalog/types/int64.js';
import type { Value } from '../../catalog/types/sql-type.js';
import { type Batch, BATCH_ROWS, sliceBatch, type Vector } from '../../catalog/vector.js';
import type { JobRunner } from '../jobs/job-runner.js';
import { addReads } from '../read/read-counters.js';
import type { TableSources } from '../read/series-reader.js';
import type { SegmentFiles } from '../segment/segment-files.js';
import type { SeriesIndex } from '../series/series-index.js';
import type { AggregateRequest, PartialAggregate } from '../store.js';
import { type AggregateJob, type AggregateResult, aggregateSeries } from './aggregate-job.js';
import type { FieldPlan, Totals } from './field-totals.js';

/** About two milliseconds of work: below this, the trip to a worker costs more than it saves. */
const INLINE_VALUES = 500_000;

/**
 * Series are cut into slices by their number alone. Neither the layout on disk nor the count of
 * cores then changes the order in which floats are added.
 */
const MAX_SLICES = 8;
const MIN_SLICE_SERIES = 64;

/** What an aggregation needs of the snapshot that it runs in. */
export interface AggregationInput {
  readonly index: SeriesIndex;
  readonly series: Int32Array;
  readonly estimatedRows: number;
  sources(series: Int32Array, fieldIds: readonly number[]): TableSources;
  readonly segments: SegmentFiles;
  readonly jobs: JobRunner;
}

/** Runs an aggregate request as jobs, inline or on workers, and turns their results into batches. */
export class Aggregation {
  private readonly fieldIds: number[];
  private readonly fields: FieldPlan[];

  constructor(
    private readonly request: AggregateRequest,
    private readonly input: AggregationInput,
  ) {
    this.fieldIds = [...new Set(request.aggregates.flatMap((each) => each.column?.id ?? []))];
    this.fields = this.fieldIds.map((id) => {
      const uses = request.aggregates.filter((each) => each.column?.id === id);
      const wants = (kind: string): boolean => uses.some((each) => each.kind === kind);
      const integer = uses[0].column?.typeOid !== FLOAT8.oid;
      return { integer, sum: wants('sum'), min: wants('min'), max: wants('max') };
    });
  }

  async *batches(pacer: Pacer): AsyncGenerator<Batch> {
    const inline = this.input.estimatedRows * (this.fields.length + 1) <= INLINE_VALUES;
    for await (const result of inline ? this.runInline(pacer) : this.runOnWorkers(pacer)) {
      const { counters } = this.request;
      if (counters) addReads(counters, result.counters.rowsScanned, result.counters.blocksRead);
      const batch = this.toBatch(result);
      for (let start = 0; start < batch.rowCount; start += BATCH_ROWS) {
        yield sliceBatch(batch, start, Math.min(start + BATCH_ROWS, batch.rowCount));
      }
    }
  }

  private async *runInline(pacer: Pacer): AsyncGenerator<AggregateResult> {
    for (const job of this.jobs(null)) {
      for (let from: AggregateResult['resume'] = job.from; from !== null;) {
        const result = aggregateSeries({ ...job, from }, this.input.segments);
        from = result.resume;
        yield result;
        if (pacer.due) await pacer.pause();
      }
    }
  }

  private async *runOnWorkers({ signal }: Pacer): AsyncGenerator<AggregateResult> {
    const abandoned = new Int32Array(new SharedArrayBuffer(4));
    const abandon = (): number => Atomics.store(abandoned, 0, 1);
    const start = (job: AggregateJob): { job: AggregateJob; pending: Promise<AggregateResult> } => {
      const pending = this.input.jobs.run('aggregate', job);
      pending.catch(abandon);
      return { job, pending };
    };
    const running = [...this.jobs(abandoned)].map(start);
    signal?.addEventListener('abort', abandon);
    try {
      while (running.length > 0) {
        const { job, pending } = running[0];
        const result = await pending;
        signal?.throwIfAborted();
        // Short of a signal, only a failed job abandons the rest, and this rethrows its error.
        if (abandoned[0] !== 0) await Promise.all(running.map((each) => each.pending));
        if (result.resume === null) running.shift();
        else running[0] = start({ ...job, from: result.resume });
        yield result;
      }
    } finally {
      // The snapshot must outlive every job, or a worker could read memory that is in use again.
      signal?.removeEventListener('abort', abandon);
      abandon();
      await Promise.allSettled(running.map((each) => each.pending));
    }
  }

  private *jobs(abandoned: Int32Array | null): Generator<AggregateJob> {
    const { series: selected } = this.input;
    const { range, buckets } = this.request;
    const sliceSize = Math.max(MIN_SLICE_SERIES, Math.ceil(selected.length / MAX_SLICES));
    for (let start = 0; start < selected.length; start += sliceSize) {
      const series = selected.slice(start, start + sliceSize);
      yield {
        sources: this.input.sources(series, this.fieldIds),
        fields: this.fields,
        series,
        groups: this.groupsOf(series),
        range,
        buckets,
        from: { position: 0, startUs: range.startUs },
        abandoned,
      };
    }
  }

  /** Numbers the groups one tag at a time, by pairing the number so far with the tag's code. */
  private groupsOf(series: Int32Array): Int32Array {
    const groups = new Int32Array(series.length);
    for (const column of this.request.groupBy) {
      const { index } = this.input;
      const { codes } = index.column(column.id);
      const numbers = new Map<number, number>();
      for (let i = 0; i < series.length; i++) {
        const pair = groups[i] * (index.count + 1) + codes[series[i]];
        let group = numbers.get(pair);
        if (group === undefined) numbers.set(pair, (group = numbers.size));
        groups[i] = group;
      }
    }
    return groups;
  }

  private toBatch(result: AggregateResult): Batch {
    const rowCount = result.series.length;
    const { groupBy, aggregates } = this.request;
    const columns: Vector[] = [
      ...groupBy.map((tag) =>
        this.input.index.column(tag.id).vector(columnType(tag), result.series, rowCount),
      ),
      { kind: 'numbers', values: result.bucketStartsUs, nulls: null },
      ...aggregates.map(({ kind, column }): Vector => {
        if (column === null) return { kind: 'numbers', values: result.rowCounts, nulls: null };
        return totalVector(result.fields[this.fieldIds.indexOf(column.id)], kind, rowCount);
      }),
    ];
    return { rowCount, columns };
  }
}

function totalVector(totals: Totals, kind: PartialAggregate['kind'], rowCount: number): Vector {
  const { count, exact } = totals;
  if (kind === 'count') return { kind: 'numbers', values: count, nulls: null };
  if (exact.size > 0) {
    const values = Array.from({ length: rowCount }, (_, slot): Value => {
      const wide = exact.get(slot);
      if (wide !== undefined) return toInt64(wide[kind]);
      return count[slot] === 0 ? null : totals[kind][slot];
    });
    return { kind: 'values', values };
  }
  let nulls: Uint8Array | null = null;
  for (let slot = 0; slot < rowCount; slot++) {
    if (count[slot] === 0) (nulls ??= new Uint8Array(rowCount))[slot] = 1;
  }
  return { kind: 'numbers', values: totals[kind], nulls };
}
