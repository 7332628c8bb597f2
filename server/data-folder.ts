import { resolve } from 'node:path';
import type { Logger } from 'pino';
import { EmbeddedStore } from '../storage/embedded/embedded-store.js';
import { readManifest } from '../storage/embedded/manifest.js';
import { DISK } from '../storage/files/disk.js';
import { FolderLock } from '../storage/files/folder-lock.js';
import { toStorageError } from '../storage/files/framing.js';
import { Layout } from '../storage/files/layout.js';
import type { RetentionSettings } from '../storage/retention/policy.js';
import type { Store } from '../storage/store.js';
import type { Config } from './config/schema.js';

export interface DataFolder {
  readonly path: string;
  readonly store: Store;
  readonly lock: FolderLock;
  close(): Promise<void>;
}

/** Takes the configured folder's lock, and opens the store in it, or the one that `openStore` gives. */
export async function openDataFolder(
  config: Config,
  log: Logger,
  openStore?: () => Promise<Store>,
): Promise<DataFolder> {
  const path = resolve(config.data_dir);

  let lock: FolderLock | undefined;
  try {
    // A folder of a newer format is refused before the lock can leave a trace in it.
    readManifest(DISK, new Layout(path));
    DISK.makeFolder(path);
    const held = (lock = new FolderLock(path));
    const store = openStore
      ? await openStore()
      : await EmbeddedStore.open({
          folder: path,
          fsync: config.fsync,
          syncWithinMs: config.flush_interval_ms,
          // One memtable is flushed while the next fills, and both must fit under the limit.
          memtableMaxBytes: Math.min(config.memtable_max_bytes, config.mem_limit_bytes / 2),
          retention: retentionSettings(config),
          log,
        });
    return { path, store, lock, close: () => store.close().finally(() => held.release()) };
  } catch (error) {
    lock?.release();
    throw toStorageError(error, `open the data folder ${path}`);
  }
}

export function retentionSettings({
  retention_days: defaultDays,
  retention,
}: Config): RetentionSettings {
  return { defaultDays, daysByNamespace: new Map(Object.entries(retention)) };
}
