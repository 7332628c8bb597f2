import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { usesCluster } from '../cluster.js';
import type { Config } from '../config/schema.js';
import { existingDataFolder, findServer, type ServerClient } from './server-client.js';

/** Works through the server that holds the data folder or, if none does, on the folder itself. */
export async function withDatabase<T>(
  config: Config,
  folder: 'existing' | 'may be new',
  work: (client: ServerClient, place: string) => Promise<T>,
): Promise<T> {
  const server = findServer(config);
  if (server !== undefined) return work(server, `through the server at ${server.url}`);
  const path = folder === 'existing' ? existingDataFolder(config) : resolve(config.data_dir);
  if (!existsSync(path)) console.error(`Making the data folder ${path}`);
  const { withFolderClient } = await import('./folder-client.js');
  return withFolderClient(config, (client) =>
    work(client, usesCluster(config) ? 'in ClickHouse' : `in ${path}`),
  );
}
