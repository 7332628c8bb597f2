import type { Pacer } from '../../../catalog/pacer.js';
import type { TableDefinition } from '../../../catalog/table.js';
import { type Batch, BATCH_ROWS } from '../../../catalog/vector.js';
import type { ResolvedRows } from '../../memtable/table-memtable.js';
import { BatchBuilder } from '../../read/batch-builder.js';
import { fieldIdsOf } from '../../row-key.js';
import type { FieldBounds, ScanRequest, TimeRange } from '../../store.js';
import type { ClusterState } from '../cluster-state.js';
import { fieldColumn, fieldName, rowsTable, SERIES_TABLE } from '../cluster/layout.js';
import type { Shard } from '../cluster/shard.js';
import type { SeriesDirectory } from '../series-directory.js';
import { holdsTimestamps, restoreTimestamps } from '../wire/timestamps.js';
import { fanOut } from './fan-out.js';
import { OwnWrites } from './own-writes.js';
import { RowMerger, type Writes } from './row-merger.js';
import { conditionsOf, where } from './selection.js';
import { Slices } from './slices.js';

/** What a scan reads besides what its request says. */
export interface ScanInput {
  /** A transaction's rows, oldest first. */
  readonly own: readonly ResolvedRows[];
  /** Whether the table is one that only that transaction knows of. */
  readonly isPrivate: boolean;
  /** Narrows the scan to these series, and perhaps to these positions. */
  readonly only?: { readonly series: ReadonlySet<number>; readonly times?: ReadonlySet<number> };
}

/** Every column of the rows in a range, and their locators. */
export function wholeRows(table: TableDefinition, range: TimeRange): ScanRequest {
  const { columns } = table;
  return {
    table,
    tags: [],
    range,
    columns,
    bounds: [],
    direction: 'forward',
    limitPerSeries: Infinity,
    withLocator: true,
  };
}

/** ClickHouse picks and sorts the writes that matter, and they are merged into rows here. */
export class Scan {
  private readonly directory: SeriesDirectory;
  /** Those that the batches have, and then those that only the bounds name. */
  private readonly fieldIds: number[];
  private readonly bounds: FieldBounds[];

  constructor(
    private readonly state: ClusterState,
    private readonly request: ScanRequest,
    private readonly input: ScanInput,
    private readonly pacer: Pacer,
  ) {
    const stored = fieldIdsOf(request.table);
    this.directory = state.directory(request.table);
    this.bounds = request.bounds.filter(({ columnId }) => stored.includes(columnId));
    const { fieldIds } = this.newBuilder();
    this.fieldIds = [
      ...fieldIds,
      ...this.bounds
        .map(({ columnId }) => columnId)
        .filter((id, i, all) => !fieldIds.includes(id) && all.indexOf(id) === i),
    ];
  }

  async *batches(): AsyncGenerator<Batch> {
    const { state, request, input } = this;
    if (request.limitPerSeries <= 0) return;
    const conditions = input.isPrivate ? null : await conditionsOf(state, request);
    const sources = state.cluster.shards.map((shard) => this.read(shard, conditions, input.only));
    // A shard whose long answer waited for those of the others could give up on it.
    if (this.mayBeLong) for (const source of sources) yield* source;
    else yield* fanOut(sources);
  }

  private get mayBeLong(): boolean {
    const { limitPerSeries, tags } = this.request;
    return limitPerSeries === Infinity && tags.length === 0 && this.input.only === undefined;
  }

  private newBuilder(): BatchBuilder {
    const { table, columns, withLocator } = this.request;
    return new BatchBuilder(table, columns, withLocator, this.directory.index);
  }

  /** With `skipped`, it reads again a series of which too few of the chosen keys turned out to be rows. */
  private async *read(
    shard: Shard,
    conditions: readonly string[] | null,
    only: ScanInput['only'],
    skipped?: number,
  ): AsyncGenerator<Batch> {
    const { request, pacer, fieldIds } = this;
    const builder = this.newBuilder();
    const required = this.bounds.map(({ columnId }) => fieldIds.indexOf(columnId));
    const merger = new RowMerger(builder, required, request.limitPerSeries, skipped);
    const own = this.ownWrites(shard, only);
    const choosesKeys = skipped === undefined && this.input.own.length === 0;
    const mayFallShort = choosesKeys && request.limitPerSeries < Infinity;
    function* flush(): Generator<Batch> {
      merger.endRun();
      if (builder.buffer.rowCount > 0) yield builder.finish(builder.buffer.rowCount);
    }
    const makeUp = (short: NonNullable<RowMerger['short']>): AsyncGenerator<Batch> => {
      merger.short = undefined;
      return this.read(shard, conditions, { series: new Set([short.series]) }, short.rowCount);
    };

    const statementOf = (slice: readonly string[]): string | null =>
      conditions && this.statement(shard, [...conditions, ...slice], only, choosesKeys);
    for await (const writes of this.inSlices(shard, statementOf)) {
      for (let row = 0; row < writes.series.length; row++) {
        own?.feed(merger, writes, row);
        merger.add(writes, row);
        if (mayFallShort && merger.short !== undefined) {
          yield* flush();
          yield* makeUp(merger.short);
        }
        if (builder.buffer.rowCount >= BATCH_ROWS) {
          yield* flush();
          if (pacer.due) await pacer.pause();
        }
      }
    }
    own?.feed(merger);
    merger.end();
    yield* flush();
    if (mayFallShort && merger.short !== undefined) yield* makeUp(merger.short);
  }

  private ownWrites(shard: Shard, only: ScanInput['only']): OwnWrites | undefined {
    const { directory, input, request } = this;
    if (input.own.length === 0) return undefined;
    const chosen =
      only?.series ??
      (request.tags.length > 0 ? new Set(directory.index.select(request.tags)) : undefined);
    const own = new OwnWrites(directory, request.direction === 'forward' ? 1 : -1);
    own.gather(
      input.own,
      this.fieldIds,
      request.range,
      (series) => directory.shards[series] === shard.number - 1 && (chosen?.has(series) ?? true),
    );
    return own;
  }

  private async *inSlices(
    shard: Shard,
    statementOf: (slice: readonly string[]) => string | null,
  ): AsyncGenerator<Writes> {
    const { cluster, definitions } = this.state;
    const { rowCount } = definitions.schema.sizeOf(this.request.table);
    const slices = new Slices(this.mayBeLong ? rowCount / cluster.shards.length : 0);
    while (slices.conditions !== undefined) {
      const sql = statementOf(slices.conditions);
      if (sql === null) return;
      let rowsRead = 0;
      for await (const writes of this.stored(shard, sql)) {
        rowsRead += writes.series.length;
        yield writes;
      }
      slices.advance(rowsRead);
    }
  }

  private async *stored(shard: Shard, sql: string): AsyncGenerator<Writes> {
    const { table, counters } = this.request;
    const timestamps = new Set(table.columns.filter(holdsTimestamps).map(({ id }) => id));
    for await (const { rowCount, columns } of shard.select(
      [SERIES_TABLE, rowsTable(table)],
      sql,
      this.pacer.signal,
    )) {
      const [ids, times, ties, actions, ...fields] = columns;
      if (counters) counters.rowsScanned += rowCount;
      const distinctIds = [...new Set(this.fieldIds)];
      yield {
        series: await this.directory.numbersOf(shard, ids, rowCount),
        times: times.values,
        ties: ties.values,
        actions: actions.values,
        fields: this.fieldIds.map((id) => {
          const column = fields[distinctIds.indexOf(id)];
          return timestamps.has(id) ? restoreTimestamps(column) : column;
        }),
      };
    }
  }

  private statement(
    shard: Shard,
    selection: readonly string[],
    only: ScanInput['only'],
    choosesKeys: boolean,
  ): string | null {
    const { directory, request } = this;
    const table = this.state.cluster.nameOf(rowsTable(request.table).name);
    const conditions = [...selection];
    if (only !== undefined) {
      const series = [...only.series].filter((each) => directory.shards[each] === shard.number - 1);
      if (series.length === 0) return null;
      conditions.push(`series IN (${series.map((each) => directory.idOf(each)).join()})`);
      if (only.times) conditions.push(`time IN (${[...only.times].join()})`);
    }
    const order = request.direction === 'forward' ? '' : ' DESC';
    const keys = choosesKeys ? this.chosenKeys(table, conditions, order) : undefined;
    if (keys !== undefined) conditions.push(`(series, time) IN (${keys})`);
    const columns = [
      'series',
      'time',
      'tie',
      'action',
      ...[...new Set(this.fieldIds)].map(fieldName),
    ];
    return `SELECT ${columns.join(', ')} FROM ${table}${where(conditions)} ORDER BY series, time${order}, tie${order}, version DESC`;
  }

  /**
   * The keys that can be among the answer. A row that passes a bound has a write that does, but two
   * bounds may be passed by different writes, so only one is used.
   */
  private chosenKeys(
    table: string,
    selection: readonly string[],
    order: string,
  ): string | undefined {
    const { limitPerSeries } = this.request;
    if (limitPerSeries === Infinity) {
      const tests = this.bounds
        .map((bound) => this.rangeTest(bound))
        .filter((test) => test !== undefined);
      return tests.length === 0
        ? undefined
        : `SELECT series, time FROM ${table}${where([...selection, tests[0]])}`;
    }
    const present = this.bounds
      .slice(0, 1)
      .map(({ columnId }) => `isNotNull(${fieldName(columnId)})`);
    const rows = `FROM ${table}${where([...selection, ...present])}`;
    return limitPerSeries === 1
      ? `SELECT series, ${order ? 'max' : 'min'}(time) ${rows} GROUP BY series`
      : `SELECT series, time ${rows} GROUP BY series, time ORDER BY time${order} LIMIT ${BigInt(Math.min(limitPerSeries, 2 ** 53))} BY series`;
  }

  /** It is written so that NaN passes, and the bounds are widened by more than any rounding. */
  private rangeTest({ columnId, min, max }: FieldBounds): string | undefined {
    const column = this.request.table.columns.find(({ id }) => id === columnId);
    if (column === undefined || holdsTimestamps(column) || fieldColumn(column).type === 'String')
      return undefined;
    const slack = (bound: number): number => Math.abs(bound) * 1e-9 + 1e-30;
    const value = `toFloat64(${fieldName(columnId)})`;
    const fails = [
      ...(Math.abs(min) < 1e300 ? [`${value} < ${(min - slack(min)).toExponential()}`] : []),
      ...(Math.abs(max) < 1e300 ? [`${value} > ${(max + slack(max)).toExponential()}`] : []),
    ];
    return fails.length === 0 ? undefined : `NOT ifNull(${fails.join(' OR ')}, 1)`;
  }
}
