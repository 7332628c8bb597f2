import { resolve } from 'node:path';
import type { ReloadReport } from '../config/reload.js';
import type { Config } from '../config/schema.js';
import { findServer } from './server-client.js';

/** Calls an admin route of the server that holds the configured data folder. */
export async function askServer(
  config: Config,
  action: 'status' | 'config' | 'reload',
): Promise<void> {
  const server = findServer(config);
  if (server === undefined)
    throw new Error(
      `no server is running on ${resolve(config.data_dir)}; set --data-dir or --config`,
    );
  const path = `/__admin/${action}`;
  if (action !== 'reload')
    return console.log(JSON.stringify(await server.json({ method: 'GET', path }), null, 2));

  const { applied, restartRequired } = await server.json<ReloadReport>({ method: 'POST', path });
  console.log(
    `Reloaded. ${applied.length === 0 ? 'No key was applied' : `Applied: ${applied.join(', ')}`}.`,
  );
  if (restartRequired.length > 0)
    console.log(`These need a restart: ${restartRequired.join(', ')}.`);
}
