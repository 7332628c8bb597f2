import { dirname, isAbsolute, relative, sep } from 'node:path';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { type Manifest, manifestTables, writeManifest } from '../embedded/manifest.js';
import type { StoreState } from '../embedded/store-state.js';
import { toStorageError } from '../files/framing.js';
import { Layout } from '../files/layout.js';
import type { BackupSummary } from '../store.js';
import type { Wal, WalExtent } from '../wal/wal.js';
import type { FileCopy } from './copy-job.js';

/**
 * Copies the store as it is at this moment: a manifest, its files, and the WAL so far. Nothing is
 * written to the data folder, so it works on a full disk. The copy is itself a data folder, whose
 * manifest comes last.
 */
export async function backUp(state: StoreState, wal: Wal, folder: string): Promise<BackupSummary> {
  const { files, layout, jobs } = state.environment;
  if (isWithin(folder, layout.root)) {
    throw new SydraError(SqlState.invalidParameterValue, `${folder} is within the data folder`);
  }
  const target = new Layout(folder);
  const version = state.currentVersion();
  state.pins.pin(version);
  const kept = wal.keep(version.manifest.walPosition);
  let started = false;
  try {
    if (files.list(folder).length > 0) {
      throw new SydraError(SqlState.objectInUse, `${folder} is not empty`);
    }
    started = true;
    files.makeFolder(target.tablesFolder);
    const copies = filesOf(version.manifest, kept.extents, layout, target);
    await jobs.run('copy', copies);
    await files.syncFolder(target.tablesFolder);
    await files.syncFolder(folder);
    await writeManifest(files, target, { ...version.manifest, walEndPosition: kept.endPosition });
    await files.syncFolder(dirname(folder));
    const sizeBytes = copies.reduce((sum, copy) => sum + copy.sizeBytes, 0);
    return { fileCount: copies.length + 1, sizeBytes };
  } catch (error) {
    const names = started ? files.list(folder) : [];
    await Promise.allSettled(names.map((name) => files.remove(folder + sep + name)));
    throw toStorageError(error, `write a snapshot to ${folder}`);
  } finally {
    state.pins.unpin(version);
    await kept.release();
  }
}

/** Every file that a manifest needs, and where it goes in another folder. */
export function filesOf(
  manifest: Manifest,
  walExtents: readonly WalExtent[],
  from: Layout,
  to: Layout,
): FileCopy[] {
  const copy = (pathIn: (layout: Layout) => string, sizeBytes: number): FileCopy => ({
    from: pathIn(from),
    to: pathIn(to),
    sizeBytes,
  });
  return [
    ...walExtents.map(({ position, sizeBytes }) => copy((at) => at.walFile(position), sizeBytes)),
    ...manifestTables(manifest).flatMap(
      ({ definition: { storageId }, seriesFile, seriesBytes, segments }) => [
        ...(seriesBytes === 0
          ? []
          : [copy((at) => at.tableFile(storageId, seriesFile), seriesBytes)]),
        ...segments.map(({ name, sizeBytes }) =>
          copy((at) => at.tableFile(storageId, name), sizeBytes),
        ),
      ],
    ),
  ];
}

export function isWithin(path: string, folder: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}
