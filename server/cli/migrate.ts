import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import {
  type MigratedTable,
  Migration,
  type MigrationListener,
} from '../../storage/clickhouse/migrate.js';
import { Layout } from '../../storage/files/layout.js';
import { openCluster, usesCluster } from '../cluster.js';
import type { Config } from '../config/schema.js';
import { openDataFolder } from '../data-folder.js';
import { quietLogger } from '../embedded/quiet-logger.js';
import { counted, printable } from './terminal-text.js';
import { tableLines } from './text-table.js';

const PROGRESS_PERIOD_MS = 1000;

export async function migrate(config: Config): Promise<void> {
  const path = resolve(config.data_dir);
  if (!usesCluster(config))
    throw new Error('there is no cluster to migrate to; set clickhouse.url or clickhouse.urls');
  if (!existsSync(new Layout(path).manifest))
    throw new Error(`${path} holds no data to migrate; set --data-dir`);
  const log = quietLogger(config);
  const folder = await openDataFolder(config, log);
  try {
    const cluster = await openCluster(config, log);
    report(
      await new Migration(folder.store, path, cluster, progressLines())
        .run()
        .finally(() => cluster.close()),
    );
  } finally {
    await folder.close();
  }
}

function progressLines(): MigrationListener {
  let shownAtMs = -Infinity;
  return {
    warn: (message) => console.error(`Warning: ${printable(message)}`),
    progress(doneRows, totalRows, table) {
      if (performance.now() - shownAtMs < PROGRESS_PERIOD_MS && doneRows < totalRows) return;
      shownAtMs = performance.now();
      const percent = Math.floor((100 * doneRows) / totalRows);
      console.error(`${percent}% of ${counted(totalRows, 'row')}, at ${printable(table)}`);
    },
  };
}

function report(tables: readonly MigratedTable[]): void {
  const columns = ['table', 'in the folder', 'copied now', 'in the cluster'].map((name, i) => ({
    name,
    alignsRight: i > 0,
  }));
  const rows = tables.map(({ name, sourceRows, copiedRows, clusterRows }) => [
    name,
    ...[sourceRows, copiedRows, clusterRows].map(String),
  ]);
  console.log(tableLines(columns, rows).join('\n'));
  const differing = tables.filter(({ sourceRows, clusterRows }) => sourceRows !== clusterRows);
  if (differing.length > 0)
    throw new Error(
      `the counts of ${counted(differing.length, 'table')} differ; has a server written to the cluster?`,
    );
  console.log(`The counts of ${counted(tables.length, 'table')} match.`);
}
