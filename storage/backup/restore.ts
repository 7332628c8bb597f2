import { join } from 'node:path';
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { FileSystem } from '../files/file-system.js';
import { Layout } from '../files/layout.js';
import type { BackupSummary } from '../store.js';
import { copyFolder } from './snapshot-job.js';
import { requireSound, verifyFolder } from './verify.js';

/** In the order in which they are moved away: a folder that has lost its manifest does not open. */
const PARTS = ['manifest', 'wal', 'tables'];

export interface Restored extends BackupSummary {
  /** Where the data that was replaced now is. */
  readonly replaced: string | null;
}

/** Raises if a restore would replace something. */
export function requireNoData(files: FileSystem, folder: string): void {
  if (!files.list(folder).some((name) => PARTS.includes(name))) return;
  const message = `${folder} holds data; restore to another folder, or say --force to set it aside`;
  throw new SydraError(SqlState.objectInUse, message);
}

/**
 * Makes a data folder, whose lock the caller holds, a copy of a snapshot. What it held is moved to
 * a folder within it, and only once the copy is whole and verified. A crash leaves the old data, or
 * the new, or a folder that does not open until it is restored again.
 */
export async function restoreFolder(
  files: FileSystem,
  snapshot: string,
  folder: string,
): Promise<Restored> {
  const { restoring } = new Layout(folder);
  const present = PARTS.filter((name) => files.list(folder).includes(name));
  // After a restore that broke off, this folder may be all that keeps an empty store from opening.
  for (const name of files.list(restoring)) await files.remove(join(restoring, name));
  await copyFolder(files, { from: snapshot, to: restoring });
  const verdict = await verifyFolder(files, restoring);
  requireSound(verdict, `the copy of ${snapshot} is damaged, and nothing was replaced`);

  const move = async (name: string, from: string, to: string): Promise<void> => {
    await files.rename(join(from, name), join(to, name));
    for (const each of [to, from]) await files.syncFolder(each);
  };
  const replaced = join(folder, `replaced-${new Date().toISOString().replaceAll(/[-:.]/g, '')}`);
  if (present.length > 0) files.makeFolder(replaced);
  for (const name of present) await move(name, folder, replaced);
  for (const name of PARTS.toReversed()) await move(name, restoring, folder);
  await files.remove(restoring);
  const { fileCount, sizeBytes } = verdict;
  return { fileCount, sizeBytes, replaced: present.length > 0 ? replaced : null };
}
