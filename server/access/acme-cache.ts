/** The ACME account's key and the certificate, as they are kept between runs. */
import { createHash, generateKeyPairSync } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DISK } from '../../storage/files/disk.js';
import type { Config } from '../config/schema.js';

/** Each authority has a folder, so that a staging certificate is never taken for a real one. */
function cacheFolder({ acme, data_dir: dataFolder }: Config): string {
  const authority = createHash('sha256').update(acme.directory_url).digest('hex').slice(0, 16);
  return join(acme.cache_dir ?? join(dataFolder, 'acme'), authority);
}

/** One file holds the chain and its key, so that they are replaced together. */
export function acmeCertificatePath(config: Config): string {
  return join(cacheFolder(config), 'certificate.pem');
}

export function readCached(path: string): string | undefined {
  return existsSync(path) ? readFileSync(path, 'utf8') : undefined;
}

export function writeCached(path: string, pem: string): void {
  DISK.makeFolder(dirname(path));
  writeFileSync(`${path}.new`, pem, { mode: 0o600, flush: true });
  renameSync(`${path}.new`, path);
}

/** Made on first use. */
export function accountKey(config: Config): string {
  const path = join(cacheFolder(config), 'account.pem');
  const cached = readCached(path);
  if (cached !== undefined) return cached;
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const pem = privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
  writeCached(path, pem);
  return pem;
}
