import { setTimeout as sleep } from 'node:timers/promises';
import type { ClusterState } from './cluster-state.js';
import { ALL_TAGS, CHANGES_TABLE, rowsTable, SERIES_TABLE } from './cluster/layout.js';
import type { Replica } from './cluster/replica.js';
import type { Shard } from './cluster/shard.js';
import { CLUSTER_LIMITS } from './limits.js';
import { dropRetired } from './reclaim.js';
import { quote } from './wire/quote.js';

/** Keeps a server up with the cluster. Each task has its own loop, so a silent node stalls no other. */
export class Poller {
  private readonly stopping = new AbortController();
  private readonly loops: Promise<void>[] = [];
  private readonly watched = new Set<Replica>();
  /** How many rows each shard's list of series had when it was last read: in all, and by storage id. */
  private readonly listed = new Map<Shard, { total: string; counts: Map<number, string> }>();

  constructor(private readonly state: ClusterState) {}

  async start(): Promise<void> {
    const { cluster, definitions } = this.state;
    await Promise.all(cluster.replicas.map((replica) => this.tend(replica).catch(() => undefined)));
    await this.survey();
    this.repeat('look for nodes', async () => {
      await cluster.findNodes();
      this.watchReplicas();
    });
    this.watchReplicas();
    this.repeat('read the definitions', () => definitions.keepUp());
    this.repeat('read the sizes and the series', () => this.survey());
    this.repeat('drop the rows of dropped tables', () => dropRetired(this.state));
  }

  /** The cluster's connections must be closed too, for the tasks under way to end at once. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.loops);
  }

  private watchReplicas(): void {
    for (const replica of this.state.cluster.replicas) {
      if (this.watched.has(replica)) continue;
      this.watched.add(replica);
      this.repeat(`reach ${replica.node.address}`, () => this.tend(replica));
    }
  }

  private async tend(replica: Replica): Promise<void> {
    const { cluster, definitions } = this.state;
    await replica.probe();
    if (replica.failure !== null) throw new Error(replica.failure);
    const changes = cluster.shards[0].replicas.includes(replica) ? [CHANGES_TABLE] : [];
    await replica.catchUp([...changes, SERIES_TABLE, ...definitions.tables.map(rowsTable)]);
  }

  private async survey(): Promise<void> {
    const { cluster, definitions } = this.state;
    const sizes: typeof definitions.sizes = new Map();
    const sql = `SELECT table, sum(rows), sum(bytes_on_disk), count() FROM system.parts WHERE active AND database = ${quote(cluster.options.database)} GROUP BY table`;
    for (const shard of cluster.shards) {
      for (const [table, rows, bytes, parts] of await shard.run(({ node }) => node.texts(sql))) {
        if (table === SERIES_TABLE.name) await this.readSeries(shard, `${rows} ${bytes}`);
        const storageId = Number(/^rows_(\d+)$/.exec(table)?.[1] ?? 0);
        const { rowCount = 0, sizeBytes = 0, partCount = 0 } = sizes.get(storageId) ?? {};
        sizes.set(storageId, {
          rowCount: rowCount + Number(rows),
          sizeBytes: sizeBytes + Number(bytes),
          partCount: partCount + Number(parts),
        });
      }
    }
    definitions.sizes = sizes;
  }

  /** Queries fetch the series that they meet. This is for those who list them, or search by id. */
  private async readSeries(shard: Shard, total: string): Promise<void> {
    const { cluster, definitions } = this.state;
    const before = this.listed.get(shard);
    if (before?.total === total) return;
    const sql = `SELECT storage, uniqExact(id) FROM ${cluster.nameOf(SERIES_TABLE.name)} WHERE tag = ${ALL_TAGS} GROUP BY storage`;
    const rows = await shard.run(({ node }) => node.texts(sql));
    const counts = new Map(rows.map(([storage, count]) => [Number(storage), count]));
    await definitions.log.refresh();
    const { tables } = definitions;
    for (const table of tables) {
      if (counts.get(table.storageId) !== before?.counts.get(table.storageId))
        await this.state.directory(table).fetchAll(shard);
    }
    this.listed.set(shard, {
      total,
      counts: new Map(tables.map(({ storageId }) => [storageId, counts.get(storageId) ?? '0'])),
    });
  }

  /** A task that keeps failing is logged when it starts to, and when it recovers. */
  private repeat(what: string, task: () => Promise<void>): void {
    const { signal } = this.stopping;
    const { log } = this.state;
    const loop = async (): Promise<void> => {
      for (let isFailing = false; ;) {
        await sleep(CLUSTER_LIMITS.pollMs, undefined, { signal, ref: false }).catch(
          () => undefined,
        );
        if (signal.aborted) return;
        try {
          await task();
          if (isFailing) log.info({}, `ClickHouse: able to ${what} again`);
          isFailing = false;
        } catch (error) {
          if (!isFailing && !signal.aborted)
            log.warn(
              { reason: (error as Error).message },
              `ClickHouse: could not ${what}; trying each second`,
            );
          isFailing = true;
        }
      }
    };
    this.loops.push(loop());
  }
}
