import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ClickHouseStore } from '../storage/clickhouse/clickhouse-store.js';
import { Layout } from '../storage/files/layout.js';
import type { Log } from '../storage/log.js';
import type { Config } from './config/schema.js';
import { durationMs } from './config/values.js';
import { retentionSettings } from './data-folder.js';

export function usesCluster({ clickhouse }: Config): boolean {
  return clickhouse.url !== undefined || clickhouse.urls.length > 0;
}

/** The client is loaded here, so that a server without a cluster starts as quickly as ever. */
export async function openCluster(config: Config, log: Log): Promise<ClickHouseStore> {
  const { url, urls, timeout, ...rest } = config.clickhouse;
  const { ClickHouseStore } = await import('../storage/clickhouse/clickhouse-store.js');
  return ClickHouseStore.open({
    ...rest,
    urls: url === undefined ? urls : [url],
    timeoutMs: durationMs(timeout),
    retention: retentionSettings(config),
    log,
  });
}

/** What opens the configured cluster in place of the data folder's own store, if there is one. */
export function clusterOpener(
  config: Config,
  log: Log,
): (() => Promise<ClickHouseStore>) | undefined {
  if (!usesCluster(config)) return undefined;
  return async () => {
    const store = await openCluster(config, log);
    const folder = resolve(config.data_dir);
    if (existsSync(new Layout(folder).manifest) && store.state.definitions.migration === undefined)
      log.warn(
        { folder },
        "the data folder's own rows are not served while [clickhouse] is set; sydradb migrate copies them",
      );
    return store;
  };
}
