import type { Logger } from 'pino';
import { Engine } from '../../query/engine.js';
import type { Store } from '../../storage/store.js';
import { clusterOpener } from '../cluster.js';
import type { Config } from '../config/schema.js';
import { type DataFolder, openDataFolder } from '../data-folder.js';
import { Ingester } from '../ingest/ingester.js';
import { WriteMemory } from '../ingest/write-memory.js';
import { createScheduler } from '../maintenance/create-scheduler.js';
import type { Scheduler } from '../maintenance/scheduler.js';
import { VERSION } from '../version.js';

/** The database without its listeners. Closing its folder ends it. */
export interface Core {
  readonly folder: DataFolder;
  readonly store: Store;
  readonly engine: Engine;
  readonly ingester: Ingester;
  readonly writeMemory: WriteMemory;
  /** Runs retention and the like once it is started, which a brief command does not do. */
  readonly scheduler: Scheduler;
}

export async function openCore(config: Config, log: Logger): Promise<Core> {
  const folder = await openDataFolder(config, log, clusterOpener(config, log));
  try {
    const { store } = folder;
    const engine = await Engine.start(store, {
      serverVersion: VERSION,
      memoryLimitBytes: config.mem_limit_bytes,
      hasToken: config.auth_token !== undefined,
    });
    const writeMemory = new WriteMemory(
      store,
      config.mem_limit_bytes,
      Math.max(2 * config.memtable_max_bytes, config.mem_limit_bytes / 4),
    );
    const ingester = new Ingester(store, engine);
    const scheduler = createScheduler(engine, log);
    const close = (): Promise<void> => scheduler.stop().then(() => folder.close());
    return { folder: { ...folder, close }, store, engine, ingester, writeMemory, scheduler };
  } catch (error) {
    await folder.close();
    throw error;
  }
}
