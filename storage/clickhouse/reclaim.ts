// Giving ClickHouse's disk back. Any server may do any of it, at any time, and more than once.
import type { TableDefinition } from '../../catalog/table.js';
import type { Reclaimed } from '../store.js';
import type { ClusterState } from './cluster-state.js';
import { PARTITION_WIDTH_US, rowsTable, rowsTableName, SERIES_TABLE } from './cluster/layout.js';
import { CLUSTER_LIMITS } from './limits.js';
import { quote } from './wire/quote.js';

/** Drops each partition that lies wholly before `cutUs`. */
export async function dropPartitions(
  { cluster }: ClusterState,
  table: TableDefinition,
  cutUs: number,
): Promise<Reclaimed> {
  const freed = { rowCount: 0, sizeBytes: 0 };
  if (cutUs === -Infinity) return freed;
  const { name } = rowsTable(table);
  const sql = `SELECT partition, sum(rows), sum(bytes_on_disk) FROM system.parts WHERE active AND database = ${quote(cluster.options.database)} AND table = ${quote(name)} GROUP BY partition`;
  for (const shard of cluster.shards) {
    for (const [partition, rows, bytes] of await shard.run(({ node }) => node.texts(sql))) {
      const number = Number(partition);
      // Division towards zero puts a negative partition's times at or below its own multiple.
      const lastUs =
        number < 0 ? number * PARTITION_WIDTH_US : (number + 1) * PARTITION_WIDTH_US - 1;
      if (!(lastUs < cutUs)) continue;
      await shard.run(({ node }) =>
        node.run(`ALTER TABLE ${cluster.nameOf(name)} DROP PARTITION ${number}`),
      );
      freed.rowCount += Number(rows);
      freed.sizeBytes += Number(bytes);
    }
  }
  return freed;
}

export async function mergeParts({ cluster, definitions }: ClusterState): Promise<void> {
  for (const table of [SERIES_TABLE, ...definitions.tables.map(rowsTable)]) {
    const merges = cluster.shards.map((shard) =>
      shard.run(async (replica) => {
        await replica.prepare(table);
        await replica.node.run(`OPTIMIZE TABLE ${cluster.nameOf(table.name)} FINAL`);
      }),
    );
    await Promise.all(merges);
  }
}

/** Drops the storage of dropped and truncated tables. It is forgotten once every node has been seen to. */
export async function dropRetired({
  cluster,
  definitions,
  directories,
}: ClusterState): Promise<void> {
  const due = new Set<number>();
  for (const [storageId, atMs] of definitions.retiredAtMs)
    if (Date.now() - atMs > CLUSTER_LIMITS.dropDelayMs) due.add(storageId);
  if (due.size === 0) return;
  const listing = `SELECT name FROM system.tables WHERE database = ${quote(cluster.options.database)}`;
  for (const shard of cluster.shards) {
    for (const replica of shard.live) {
      const names = new Set((await replica.node.texts(listing)).flat());
      const present = [...due].filter((storageId) => names.has(rowsTableName(storageId)));
      if (present.length > 0 && replica === shard.live[0]) {
        await replica.prepare(SERIES_TABLE);
        await replica.node.run(
          `ALTER TABLE ${cluster.nameOf(SERIES_TABLE.name)} DELETE WHERE storage IN (${present.join()})`,
        );
      }
      for (const storageId of present) await replica.drop(rowsTableName(storageId));
    }
  }
  const isWhole = cluster.replicas.every(({ failure }) => failure === null);
  for (const storageId of due) {
    directories.delete(storageId);
    if (isWhole) definitions.retiredAtMs.delete(storageId);
    else definitions.retiredAtMs.set(storageId, Date.now());
  }
}
