import { createHash } from 'node:crypto';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { TableDefinition } from '../../catalog/table.js';
import { rowRange } from '../../catalog/vector.js';
import { type Column, ColumnBuffer } from '../column.js';
import { tagIdsOf } from '../row-key.js';
import { SeriesIndex, type TagValues } from '../series/series-index.js';
import type { Cluster } from './cluster/cluster.js';
import { ALL_TAGS, SERIES_TABLE } from './cluster/layout.js';
import type { Replica } from './cluster/replica.js';
import type { Shard } from './cluster/shard.js';
import { CLUSTER_LIMITS } from './limits.js';
import { integerAt, textAt } from './wire/native-reader.js';
import { encodeBlock } from './wire/native-writer.js';

/** The tags that a series has, by column id, in order. */
type TagPairs = readonly (readonly [id: number, word: string])[];

/**
 * One table's series, as far as this server knows them. In the cluster a series goes by its id, a
 * hash of its tags on which all servers agree; here it goes by its number in `index`.
 */
export class SeriesDirectory {
  readonly index = new SeriesIndex();
  /** These three are by number. */
  readonly ids = new ColumnBuffer();
  readonly shards: number[] = [];
  /** The replica that is known to list the series. Its fellows may not yet, if it has just died. */
  private readonly listedOn: (Replica | undefined)[] = [];
  private readonly numbers = new Map<bigint, number>();
  private readonly tagIds = new Set<number>();

  constructor(
    private readonly cluster: Cluster,
    private readonly storageId: number,
  ) {}

  /** Numbers series by their words for each of the table's tags. */
  numbering(table: TableDefinition): { numberOf(words: TagValues): number } {
    const tagIds = tagIdsOf(table);
    return {
      numberOf: (words) => {
        const pairs = tagIds.flatMap((id, i) =>
          words[i] === null ? [] : [[id, words[i]] as const],
        );
        return this.numberOf(
          table,
          pairs.sort((a, b) => a[0] - b[0]),
        );
      },
    };
  }

  private numberOf(table: TableDefinition, pairs: TagPairs): number {
    const id = createHash('sha256').update(JSON.stringify(pairs)).digest().readBigUInt64LE() >> 1n;
    const known = this.numbers.get(id);
    if (known === undefined) {
      if (this.index.count >= LIMITS.seriesPerTable)
        throw limitExceeded(`the number of series of "${table.name}"`, LIMITS.seriesPerTable);
      return this.add(id, pairs);
    }
    if (pairs.every(([tag, word]) => this.index.column(tag).wordOf(known) === word)) return known;
    throw new SydraError(
      SqlState.programLimitExceeded,
      `two series of "${table.name}" have the hash ${id}; change a tag of the newer`,
    );
  }

  /** The numbers here of another directory's series. */
  adopt(table: TableDefinition, from: SeriesDirectory, series: Int32Array): Int32Array {
    const numbers = new Map(
      [...new Set(series)].map((each) => [each, this.numberOf(table, from.pairsOf(each))]),
    );
    return series.map((each) => numbers.get(each) ?? -1);
  }

  private pairsOf(series: number): TagPairs {
    return [...this.tagIds]
      .sort((a, b) => a - b)
      .flatMap((id) => {
        const word = this.index.column(id).wordOf(series);
        return word === null ? [] : [[id, word] as const];
      });
  }

  idOf(series: number): bigint {
    return integerAt(this.ids, series);
  }

  /** The number of each row's series, having fetched the tags of those that are new here. */
  async numbersOf(shard: Shard, ids: Column, rowCount: number): Promise<Int32Array> {
    const numbers = new Int32Array(rowCount);
    const { values, remainders } = ids;
    const unknown = new Set<bigint>();
    const fill = (): void => {
      unknown.clear();
      for (let row = 0; row < rowCount; row++) {
        const repeats =
          row > 0 && values[row] === values[row - 1] && remainders?.[row] === remainders?.[row - 1];
        numbers[row] = repeats ? numbers[row - 1] : (this.numbers.get(integerAt(ids, row)) ?? -1);
        if (!repeats && numbers[row] < 0) unknown.add(integerAt(ids, row));
      }
    };
    fill();
    if (unknown.size === 0) return numbers;
    await this.fetch(shard, [...unknown]);
    fill();
    if (unknown.size === 0) return numbers;
    throw new SydraError(
      SqlState.ioError,
      `a replica of shard ${shard.number} has rows whose series it has yet to fetch`,
    );
  }

  /** Learns of every series that the shard lists. */
  async fetchAll(shard: Shard): Promise<void> {
    const sql = `SELECT id FROM ${this.listing}`;
    for await (const { rowCount, columns } of shard.select([SERIES_TABLE], sql))
      await this.numbersOf(shard, columns[0], rowCount);
  }

  /** Comes before their rows are sent, so that no reader meets a series that it can't name. */
  async list(replica: Replica, seriesOfRow: Int32Array, rows: Int32Array): Promise<void> {
    const fresh = new Set<number>();
    for (const row of rows)
      if (this.listedOn[seriesOfRow[row]] !== replica) fresh.add(seriesOfRow[row]);
    if (fresh.size === 0) return;
    const columns = SERIES_TABLE.columns.map(() => new ColumnBuffer());
    const [storages, tags, words, ids, lists] = columns;
    for (const series of fresh) {
      const pairs = this.pairsOf(series);
      for (const [tag, word] of [[ALL_TAGS, ''] as const, ...pairs]) {
        storages.push(this.storageId);
        tags.push(tag);
        words.pushText(word);
        ids.pushRow(this.ids, series);
        lists.pushText(tag === ALL_TAGS ? JSON.stringify(pairs) : '');
      }
    }
    const block = encodeBlock(SERIES_TABLE.columns, columns, rowRange(0, ids.length));
    await replica.inserts.add(replica.nameOf(SERIES_TABLE.name), SERIES_TABLE.columns, block);
    for (const series of fresh) this.listedOn[series] = replica;
  }

  private get listing(): string {
    return `${this.cluster.nameOf(SERIES_TABLE.name)} WHERE storage = ${this.storageId} AND tag = ${ALL_TAGS} AND word = ''`;
  }

  private async fetch(shard: Shard, ids: readonly bigint[]): Promise<void> {
    for (let start = 0; start < ids.length; start += CLUSTER_LIMITS.listedSeries) {
      const listed = ids.slice(start, start + CLUSTER_LIMITS.listedSeries).join();
      const sql = `SELECT id, tags FROM ${this.listing} AND id IN (${listed})`;
      for await (const { rowCount, columns } of shard.select([SERIES_TABLE], sql)) {
        for (let row = 0; row < rowCount; row++) {
          const id = integerAt(columns[0], row);
          if (!this.numbers.has(id)) this.add(id, JSON.parse(textAt(columns[1], row)) as TagPairs);
        }
      }
    }
  }

  private add(id: bigint, pairs: TagPairs): number {
    const number = this.index.count;
    const tagIds = pairs.map(([tag]) => tag);
    for (const tag of tagIds) this.tagIds.add(tag);
    this.index.add({ numbers: [number], tagIds, series: [pairs.map(([, word]) => word)] });
    this.ids.push(Number(id));
    this.ids.setRemainder(Number(id - BigInt(Number(id))));
    this.shards.push(this.cluster.shardOf(id));
    this.listedOn.push(undefined);
    this.numbers.set(id, number);
    return number;
  }
}
