import type { Pacer } from '../../../catalog/pacer.js';
import { columnType } from '../../../catalog/table.js';
import { toInt64 } from '../../../catalog/types/int64.js';
import type { Value } from '../../../catalog/types/sql-type.js';
import {
  type Batch,
  BATCH_ROWS,
  rowRange,
  takeRows,
  type Vector,
} from '../../../catalog/vector.js';
import type { Column } from '../../column.js';
import type { AggregateRequest, PartialAggregate } from '../../store.js';
import { toVector } from '../../value-coding.js';
import type { ClusterState } from '../cluster-state.js';
import { rowsTable, SERIES_TABLE } from '../cluster/layout.js';
import type { Shard } from '../cluster/shard.js';
import type { SeriesDirectory } from '../series-directory.js';
import { type Block, integerAt } from '../wire/native-reader.js';
import { AggregateSql, TOTALS_START } from './aggregate-sql.js';
import { fanOut } from './fan-out.js';
import { conditionsOf, timeConditions } from './selection.js';

/** With fewer series than this to a group, combining them costs ClickHouse more than it saves. */
const SERIES_WORTH_COMBINING = 16;

/** Has each shard reduce its rows to buckets. Only the cells that need it pay for the merge rule. */
export class Aggregation {
  private readonly sql: AggregateSql;
  private readonly directory: SeriesDirectory;

  constructor(
    private readonly state: ClusterState,
    private readonly request: AggregateRequest,
    private readonly pacer: Pacer,
  ) {
    this.sql = new AggregateSql(state.cluster, request);
    this.directory = state.directory(request.table);
  }

  async *batches(): AsyncGenerator<Batch> {
    const conditions = await conditionsOf(this.state, this.request);
    if (conditions === null) return;
    const sql = this.sql.plain(conditions, this.isWorthCombining());
    yield* fanOut(this.state.cluster.shards.map((shard) => this.read(shard, sql)));
  }

  /** A guess, from the series that this server knows. The answer is the same either way. */
  private isWorthCombining(): boolean {
    const { index } = this.directory;
    const series = index.select(this.request.tags);
    const mostGroups = series.length / SERIES_WORTH_COMBINING;
    return (
      mostGroups >= 1 &&
      this.request.groupBy.every(({ id }) => {
        const [{ codes }, seen] = [index.column(id), new Set<number>()];
        return series.every((each) => seen.add(codes[each]).size <= mostGroups);
      })
    );
  }

  private async *read(shard: Shard, sql: string): AsyncGenerator<Batch> {
    for await (const [block, series] of this.select(shard, sql)) {
      const [, starts, mixed] = block.columns.map(({ values }) => values);
      const all = rowRange(0, block.rowCount);
      yield* this.toBatches(
        block,
        series,
        all.filter((row) => mixed[row] === 0),
      );
      const left = all.filter((row) => mixed[row] !== 0);
      if (left.length > 0)
        yield* this.readMixed(
          shard,
          Array.from(left, (row) => [series[row], starts[row]]),
        );
    }
  }

  private async *readMixed(
    shard: Shard,
    cells: readonly (readonly [series: number, startUs: number])[],
  ): AsyncGenerator<Batch> {
    const { range, buckets } = this.request;
    const wanted = new Set(cells.map((cell) => cell.join()));
    const ids = [...new Set(cells.map(([series]) => series))].map((series) =>
      this.directory.idOf(series),
    );
    const conditions = [`series IN (${ids.join()})`, ...timeConditions(range)];
    if (buckets !== null) {
      const starts = cells.map(([, startUs]) => startUs).sort((a, b) => a - b);
      conditions.push(
        ...timeConditions({
          startUs: starts[0],
          endUs: starts[starts.length - 1] + buckets.widthUs,
        }),
      );
    }
    for await (const [block, series] of this.select(shard, this.sql.merging(conditions))) {
      const starts = block.columns[1].values;
      yield* this.toBatches(
        block,
        series,
        rowRange(0, block.rowCount).filter((row) => wanted.has(`${series[row]},${starts[row]}`)),
      );
    }
  }

  private async *select(shard: Shard, sql: string): AsyncGenerator<[Block, series: Int32Array]> {
    for await (const block of shard.select(
      [SERIES_TABLE, rowsTable(this.request.table)],
      sql,
      this.pacer.signal,
    ))
      yield [block, await this.directory.numbersOf(shard, block.columns[0], block.rowCount)];
  }

  private *toBatches(block: Block, series: Int32Array, rows: Int32Array): Generator<Batch> {
    const { groupBy, aggregates, counters } = this.request;
    const { rowCount } = block;
    const columns: Vector[] = [
      ...groupBy.map((tag) =>
        this.directory.index.column(tag.id).vector(columnType(tag), series, rowCount),
      ),
      { kind: 'numbers', values: block.columns[1].values, nulls: null },
      ...aggregates.map((aggregate) => this.toTotals(block, aggregate)),
    ];
    if (counters) for (const row of rows) counters.rowsScanned += block.columns[3].values[row];
    if (rows.length === rowCount && rowCount <= BATCH_ROWS) {
      yield { rowCount, columns };
      return;
    }
    for (let start = 0; start < rows.length; start += BATCH_ROWS)
      yield takeRows({ rowCount, columns }, rows.subarray(start, start + BATCH_ROWS));
  }

  private toTotals({ rowCount, columns }: Block, { kind, column }: PartialAggregate): Vector {
    if (column === null) return { kind: 'numbers', values: columns[3].values, nulls: null };
    const totals = columns[TOTALS_START + this.sql.placeOf(kind, column)];
    const rough = kind === 'sum' ? this.sql.placeOf('roughSum', column) : -1;
    if (rough >= 0 && columns[TOTALS_START + rough].values.some((sum) => Math.abs(sum) > 2 ** 62))
      return unwrapped(totals, columns[TOTALS_START + rough].values);
    return toVector(totals, rowCount, columnType(column));
  }
}

function unwrapped(sums: Column, rough: Float64Array): Vector {
  const values = Array.from(rough, (sum, row): Value => {
    if (sums.nulls?.[row] === 1) return null;
    const turns = BigInt(Math.round((sum - sums.values[row]) / 2 ** 64));
    return toInt64(integerAt(sums, row) + (turns << 64n));
  });
  return { kind: 'values', values };
}
