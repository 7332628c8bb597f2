import type { TableDefinition } from '../../../catalog/table.js';
import type { Column } from '../../column.js';
import type { ResolvedRows } from '../../memtable/table-memtable.js';
import { ACTION_ID } from '../../row-key.js';
import type { ClusterState } from '../cluster-state.js';
import { fieldColumn, KEY_COLUMNS, rowsTable, SERIES_TABLE } from '../cluster/layout.js';
import type { SeriesDirectory } from '../series-directory.js';
import { encodeBlock, WORD } from '../wire/native-writer.js';
import { holdsTimestamps, withoutInfinities } from '../wire/timestamps.js';

/** A version is the writer's clock in microseconds times this, plus a count within the write. */
const VERSIONS_PER_US = 1024;

export interface TableRows {
  readonly table: TableDefinition;
  readonly rows: ResolvedRows;
}

export function lanes(values: Float64Array, remainders: Float64Array | null = null): Column {
  return { values, remainders, nulls: null, dictionary: null };
}

/** Sends rows to the shards of their series. */
export class RowWriter {
  /** Of the blocks that ClickHouse has yet to acknowledge. */
  bufferedBytes = 0;
  private lastUs = 0;

  constructor(private readonly state: ClusterState) {}

  /** Rows are newer the later they are listed. A migration gives the moment that they date from. */
  async write(list: readonly TableRows[], asOfUs?: number): Promise<void> {
    this.state.cluster.requireAllShards();
    const outcomes = await Promise.allSettled(list.flatMap((each) => this.send(each, asOfUs)));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  private send({ table, rows }: TableRows, asOfUs: number | undefined): Promise<void>[] {
    const { cluster } = this.state;
    const directory = this.state.directory(table);
    const fields = table.columns.flatMap((definition) => {
      const column = rows.fields.get(definition.id);
      if (column === undefined) return [];
      return {
        shape: fieldColumn(definition),
        column: holdsTimestamps(definition) ? withoutInfinities(column) : column,
      };
    });
    const shapes = [...KEY_COLUMNS, ...fields.map(({ shape }) => shape)];
    const slots = slotsOf(rows);
    const columns = [
      seriesIdsOf(directory, rows),
      lanes(rows.time.values),
      rows.time.remainders && lanes(rows.time.remainders),
      shapesOf(rows),
      asOfUs === undefined
        ? this.versionsOf(rows, slots)
        : lanes(new Float64Array(rows.rowCount).fill(asOfUs * VERSIONS_PER_US)),
      rows.fields.get(ACTION_ID) ?? null,
      ...fields.map(({ column }) => column),
    ];
    const remote = rowsTable(table);
    return splitByShard(directory, rows, slots, cluster.shards.length).map(async (own, i) => {
      if (own.length === 0) return;
      const [shard, block] = [cluster.shards[i], encodeBlock(shapes, columns, own)];
      this.bufferedBytes += block.length;
      await shard
        .run(async (replica) => {
          await shard.prepare(SERIES_TABLE, replica);
          await shard.prepare(remote, replica);
          await directory.list(replica, rows.series, own);
          await replica.inserts.add(replica.nameOf(remote.name), shapes, block);
        })
        .finally(() => (this.bufferedBytes -= block.length));
    });
  }

  /** The count rises only where a key may repeat, which leaves the column all but constant. */
  private versionsOf({ rowCount, time }: ResolvedRows, { seriesOfSlot, slotOfRow }: Slots): Column {
    const latestUs = new Float64Array(seriesOfSlot.length).fill(-Infinity);
    let counts: Float64Array | null = null;
    let count = 0;
    for (let row = 0; row < rowCount; row++) {
      if (time.values[row] <= latestUs[slotOfRow[row]]) count++;
      else latestUs[slotOfRow[row]] = time.values[row];
      if (count > 0) (counts ??= new Float64Array(rowCount))[row] = count;
    }
    const nowUs = Math.max(Date.now() * 1000, this.lastUs + 1);
    this.lastUs = nowUs + Math.floor(count / VERSIONS_PER_US);
    return lanes(new Float64Array(rowCount).fill(nowUs * VERSIONS_PER_US), counts);
  }
}

function seriesIdsOf({ ids }: SeriesDirectory, { rowCount, series }: ResolvedRows): Column {
  const [values, remainders] = [new Float64Array(rowCount), new Float64Array(rowCount)];
  for (let row = 0; row < rowCount; row++) {
    values[row] = ids.values[series[row]];
    remainders[row] = ids.remainders?.[series[row]] ?? 0;
  }
  return lanes(values, remainders);
}

/** Each shard's rows, by series. If their times are in order too, ClickHouse has nothing to sort. */
function splitByShard(
  { shards, ids }: SeriesDirectory,
  { rowCount, series }: ResolvedRows,
  slots: Slots,
  shardCount: number,
): Int32Array[] {
  const { seriesOfSlot, slotOfRow } = slots;
  const next = new Int32Array(seriesOfSlot.length);
  for (let row = 0; row < rowCount; row++) next[slotOfRow[row]]++;
  const sizes = new Int32Array(shardCount);
  const byId = [...seriesOfSlot.keys()].sort(
    (a, b) => ids.values[seriesOfSlot[a]] - ids.values[seriesOfSlot[b]],
  );
  for (const slot of byId) {
    const [shard, count] = [shards[seriesOfSlot[slot]], next[slot]];
    next[slot] = sizes[shard];
    sizes[shard] += count;
  }
  const lists = Array.from(sizes, (size) => new Int32Array(size));
  for (let row = 0; row < rowCount; row++) lists[shards[series[row]]][next[slotOfRow[row]]++] = row;
  return lists;
}

/** A write's own series, numbered from 0. */
interface Slots {
  readonly seriesOfSlot: readonly number[];
  readonly slotOfRow: Int32Array;
}

function slotsOf({ rowCount, series }: ResolvedRows): Slots {
  const slots = new Map<number, number>();
  const slotOfRow = new Int32Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    let slot = slots.get(series[row]);
    if (slot === undefined) slots.set(series[row], (slot = slots.size));
    slotOfRow[row] = slot;
  }
  return { seriesOfSlot: [...slots.keys()], slotOfRow };
}

/** Two sums of 32-bit hashes, over the fields that a row has. The action counts as one. */
function shapesOf({ rowCount, fields }: ResolvedRows): Column {
  const [high, low] = [new Float64Array(rowCount), new Float64Array(rowCount)];
  let [allHigh, allLow] = [0, 0];
  for (const [id, { nulls, values }] of fields) {
    const name = id === ACTION_ID ? -values[0] : id;
    const [a, b] = [scramble(2 * name) * WORD, scramble(2 * name + 1)];
    [allHigh, allLow] = [allHigh + a, allLow + b];
    if (nulls === null) continue;
    for (let row = 0; row < rowCount; row++) {
      high[row] -= nulls[row] * a;
      low[row] -= nulls[row] * b;
    }
  }
  for (let row = 0; row < rowCount; row++) {
    high[row] += allHigh;
    low[row] += allLow;
  }
  return lanes(high, low);
}

function scramble(value: number): number {
  let hash = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  hash = Math.imul(hash ^ (hash >>> 15), 0x846ca68b);
  return (hash ^ (hash >>> 16)) >>> 0;
}
