import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { removeUnlistedFiles, writeManifest } from '../embedded/manifest.js';
import type { FileSystem } from '../files/file-system.js';
import { toStorageError } from '../files/framing.js';
import { Layout } from '../files/layout.js';
import type { BackupSummary } from '../store.js';
import { listWal, scanWal } from '../wal/scan.js';
import { requireSound, verifyFolder } from './verify.js';
import { requireManifest, visitFolder } from './visit-folder.js';

const CHUNK_BYTES = 1024 * 1024;

export interface SnapshotJob {
  readonly from: string;
  /** New or empty. */
  readonly to: string;
}

/**
 * Copies a data folder as it is at one moment, and verifies the copy, which is itself a data
 * folder. Nothing is written to the original, so it may be in use, or on a full disk. A copy of
 * damaged files is kept, since it may be the best that there is.
 */
export async function runSnapshotJob(job: SnapshotJob, files: FileSystem): Promise<BackupSummary> {
  await copyFolder(files, job);
  const verdict = await verifyFolder(files, job.to);
  requireSound(verdict, `the snapshot in ${job.to} was written, but has damaged files`);
  return { fileCount: verdict.fileCount, sizeBytes: verdict.sizeBytes };
}

/** The manifest comes last, so that an unfinished copy is never taken for a whole one. */
export async function copyFolder(files: FileSystem, { from, to }: SnapshotJob): Promise<void> {
  const [source, target] = [new Layout(from), new Layout(to)];
  const way = relative(from, to);
  if (way.split(sep)[0] !== '..' && !isAbsolute(way)) {
    throw new SydraError(SqlState.invalidParameterValue, `${to} is within ${from}`);
  }
  const copier = new Copier(files);
  let started = false;
  try {
    requireManifest(files, source);
    if (files.list(to).length > 0) throw new SydraError(SqlState.objectInUse, `${to} is not empty`);
    started = true;
    for (const folder of [target.tablesFolder, target.walFolder]) files.makeFolder(folder);
    await visitFolder(files, source, {
      async file({ table, name, path, sizeBytes }, held) {
        const copy = target.tableFile(table.definition.storageId, name);
        if (held !== null) await copier.copy(held, path, copy, sizeBytes);
      },
      async finish(manifest, held) {
        const { extents, endPosition, damage } = scanWal(held, source, manifest);
        const everything = listWal(held, source).map((position) => ({
          position,
          sizeBytes: Infinity,
        }));
        for (const { position, sizeBytes } of damage === null ? extents : everything) {
          await copier.copy(held, source.walFile(position), target.walFile(position), sizeBytes);
        }
        for (const folder of [...copier.folders, target.tablesFolder, to])
          await files.syncFolder(folder);
        await removeUnlistedFiles(files, target, manifest);
        const walEndPosition = Math.max(endPosition, manifest.walEndPosition ?? 0);
        await writeManifest(files, target, { ...manifest, walEndPosition });
      },
    });
    // The folder may be new. Its parent need not be ours to read.
    await files.syncFolder(dirname(to)).catch(() => undefined);
  } catch (error) {
    const names = started ? files.list(to) : [];
    await Promise.allSettled(names.map((name) => files.remove(join(to, name))));
    throw toStorageError(error, `copy ${from} to ${to}`);
  }
}

class Copier {
  /** Those that it has put files in. */
  readonly folders = new Set<string>();
  private readonly chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);

  constructor(private readonly files: FileSystem) {}

  /** Copies as much of `sizeBytes` as there is. That some is missing is for a verdict to say. */
  async copy(held: FileSystem, from: string, to: string, sizeBytes: number): Promise<void> {
    const { files, chunk } = this;
    if (!this.folders.has(dirname(to))) files.makeFolder(dirname(to));
    this.folders.add(dirname(to));
    const [source, target] = [held.open(from, 'read'), files.open(to, 'write')];
    try {
      for (let offset = 0, readBytes = 1; readBytes > 0; offset += readBytes) {
        readBytes = source.read(chunk.subarray(0, sizeBytes - offset), offset);
        if (readBytes > 0) target.write(chunk.subarray(0, readBytes), offset);
      }
      await target.sync();
    } finally {
      target.close();
    }
  }
}
