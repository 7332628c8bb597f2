import { existsSync } from 'node:fs';
import { request } from 'node:http';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { findLockHolder } from '../../storage/files/folder-lock.js';
import { Layout } from '../../storage/files/layout.js';
import type { Config } from '../config/schema.js';
import { openDataFolder } from '../data-folder.js';
import { createLogger } from './logger.js';

/** Compacts through the server that holds the data folder or, if none does, the folder itself. */
export async function compact(config: Config): Promise<void> {
  const path = resolve(config.data_dir);
  if (!existsSync(new Layout(path).manifest))
    throw new Error(`${path} is not a SydraDB data folder; set --data-dir`);
  const url = findLockHolder(path)?.url;
  if (url === undefined) {
    const folder = await openDataFolder(config, await createLogger(config));
    await folder.store.compact().finally(() => folder.close());
  } else {
    await post(`${url}/__admin/compact`, config.auth_token);
  }
  console.log(`Compacted ${path}${url === undefined ? '' : ` through the server at ${url}`}`);
}

/** Unlike `fetch`, this waits for as long as the work takes. */
function post(url: string, token: string | undefined): Promise<void> {
  const auth = token === undefined ? undefined : `sydra:${token}`;
  return new Promise((done, fail) => {
    const sent = request(url, { method: 'POST', auth, agent: false }, (response) => {
      text(response)
        .then((body) => {
          if (response.statusCode === 200) return done();
          fail(new Error(`the server refused: ${(JSON.parse(body) as { error: string }).error}`));
        })
        .catch(fail);
    });
    sent.on('error', fail).end();
  });
}
