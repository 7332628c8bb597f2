import type { Config } from '../config/schema.js';
import { openCore } from '../embedded/core.js';
import { createLogger } from './logger.js';
import { existingDataFolder, findServer } from './server-client.js';

/** Compacts through the server that holds the data folder or, if none does, the folder itself. */
export async function compact(config: Config): Promise<void> {
  const path = existingDataFolder(config);
  const server = findServer(config);
  if (server === undefined) {
    const { folder, scheduler, store } = await openCore(config, await createLogger(config));
    try {
      await scheduler.runNow();
      await store.compact();
    } finally {
      await folder.close();
    }
  } else {
    await server.json({ method: 'POST', path: '/__admin/compact' });
  }
  console.log(`Compacted ${path}${server ? ` through the server at ${server.url}` : ''}`);
}
