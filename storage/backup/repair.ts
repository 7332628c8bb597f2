import { basename, dirname, join } from 'node:path';
import { type ManifestTable, writeManifest } from '../embedded/manifest.js';
import { type FileSystem, readWholeFile, writeDurably } from '../files/file-system.js';
import { Layout, SEGMENT_SUFFIX } from '../files/layout.js';
import { cutWal } from '../wal/replay.js';
import { salvageSegment } from './salvage.js';
import { verifyFolder } from './verify.js';

export interface Repairs {
  /** What was given up, a line for each file. */
  readonly done: readonly string[];
  /** The damage that is still there, and what to do about it. */
  readonly left: readonly string[];
}

/**
 * Gives up what is damaged in a data folder, whose lock the caller holds, so that the rest can be
 * read: the row groups of a segment that fail their checksums, and the WAL from its first break.
 * The files are first copied to `damaged/`.
 */
export async function repairFolder(files: FileSystem, folder: string): Promise<Repairs> {
  const layout = new Layout(folder);
  const { manifest, damaged, wal } = await verifyFolder(files, folder);
  const [done, left]: string[][] = [[], []];
  const tables: Record<number, ManifestTable | undefined> = { ...manifest.tables };
  let { nextFileNumber } = manifest;

  for (const { file, owner, message } of damaged) {
    const { path, segment } = file;
    const { storageId } = file.table.definition;
    if (segment === null) {
      left.push(
        `${message}; ${owner} has lost its tags, so restore a snapshot, or TRUNCATE or DROP it`,
      );
      continue;
    }
    await setAside(files, layout, path);
    const to = layout.tableFile(storageId, `${nextFileNumber++}-0${SEGMENT_SUFFIX}`);
    const saved = await salvageSegment(files, path, segment, to);
    if (saved !== null) await files.syncFolder(dirname(to));
    const table = tables[storageId] ?? file.table;
    const segments = table.segments.flatMap((each) => (each === segment ? (saved ?? []) : each));
    tables[storageId] = { ...table, segments, mayHaveEmptySeries: true };
    const lost = segment.rowCount - (saved?.rowCount ?? 0);
    const [from, until] = [segment.minUs, segment.maxUs].map((timeUs) =>
      new Date(timeUs / 1000).toISOString(),
    );
    done.push(
      `${owner}: gave up ${lost} of the ${segment.rowCount} rows in ${path}, which spans ${from} to ${until}`,
    );
  }
  if (wal.damage !== null) {
    for (const { position } of wal.tails) await setAside(files, layout, layout.walFile(position));
    const count = wal.tails.reduce((sum, tail) => sum + tail.wholeRecords, 0);
    done.push(`${wal.damage.message}; gave up that record and the ${count} whole ones after it`);
  }
  if (done.length === 0) return { done, left };

  await writeManifest(files, layout, {
    ...manifest,
    nextFileNumber,
    tables,
    walEndPosition: undefined,
  });
  if (wal.damage !== null) await cutWal(files, layout, wal);
  for (const { file } of damaged) if (file.segment !== null) await files.remove(file.path);
  return { done, left };
}

async function setAside(files: FileSystem, layout: Layout, path: string): Promise<void> {
  if (!files.list(dirname(path)).includes(basename(path))) return;
  files.makeFolder(layout.damagedFolder);
  const copy = join(layout.damagedFolder, `${Date.now()}-${basename(path)}`);
  await writeDurably(files, copy, readWholeFile(files, path));
  for (const each of [layout.damagedFolder, layout.root]) await files.syncFolder(each);
}
