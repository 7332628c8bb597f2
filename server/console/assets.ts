import { readdir, readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';

/** Where `scripts/build-console.js` puts the bundle. */
const FOLDER = fileURLToPath(new URL('bundle', import.meta.url));

const TYPES = new Map([
  ['.js', 'text/javascript; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.svg', 'image/svg+xml'],
  ['.txt', 'text/plain; charset=utf-8'],
]);

export interface Asset {
  readonly type: string;
  readonly plain: Buffer;
  readonly gzipped: Buffer;
}

/** By file name, which has a hash of the content in it. Empty if the console was not built. */
export async function readAssets(): Promise<Map<string, Asset>> {
  const names = await readdir(FOLDER).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return [];
    throw error;
  });
  const assets = new Map<string, Asset>();
  for (const name of names) {
    const type = TYPES.get(extname(name));
    if (type === undefined) continue;
    const plain = await readFile(join(FOLDER, name));
    assets.set(name, { type, plain, gzipped: await promisify(gzip)(plain) });
  }
  return assets;
}
