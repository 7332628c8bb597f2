import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Manifest } from '../embedded/manifest.js';
import { type FileSystem, readWholeFile } from '../files/file-system.js';
import { damaged, toStorageError } from '../files/framing.js';
import { Layout } from '../files/layout.js';
import { RowGroupReader } from '../segment/row-group.js';
import { SegmentFiles } from '../segment/segment-files.js';
import { readSeries } from '../series/series-file.js';
import type { BackupSummary } from '../store.js';
import { scanWal, type WalScan } from '../wal/scan.js';
import { type ListedFile, listedFiles, visitFolder } from './visit-folder.js';

export interface DamagedFile {
  readonly file: ListedFile;
  /** The table's name, with its database's. */
  readonly owner: string;
  readonly message: string;
}

export interface Verdict extends BackupSummary {
  readonly manifest: Manifest;
  readonly damaged: readonly DamagedFile[];
  readonly wal: WalScan;
}

/** Checks every checksum in a data folder, and changes nothing. An unreadable manifest raises. */
export function verifyFolder(files: FileSystem, folder: string): Promise<Verdict> {
  const layout = new Layout(folder);
  const faults = new Map<string, string>();
  return visitFolder(files, layout, {
    file(listed, held) {
      try {
        if (held === null) faults.set(listed.path, `${listed.path} is missing`);
        else verifyFile(held, listed);
      } catch (error) {
        faults.set(listed.path, toStorageError(error, `read ${listed.path}`).message);
      }
    },
    finish(manifest, held) {
      const listed = listedFiles(manifest, layout);
      const wal = scanWal(held, layout, manifest);
      const all = [
        ...listed,
        ...wal.extents,
        { sizeBytes: readWholeFile(files, layout.manifest).length },
      ];
      return {
        manifest,
        fileCount: all.length,
        sizeBytes: all.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0),
        damaged: listed.flatMap((file) => {
          const message = faults.get(file.path);
          return message === undefined ? [] : [{ file, owner: ownerOf(file, manifest), message }];
        }),
        wal,
      };
    },
  });
}

/** Raises what a verdict has found, after `summary`, if it has found anything. */
export function requireSound({ damaged, wal }: Verdict, summary: string): void {
  const lines = [
    ...(wal.damage === null ? [] : [wal.damage.message]),
    ...damaged.map(({ owner, message }) => `${message} (${owner})`),
  ];
  if (lines.length === 0) return;
  throw new SydraError(SqlState.dataCorrupted, [`${summary}:`, ...lines].join('\n  '));
}

function ownerOf({ table }: ListedFile, { databases }: Manifest): string {
  const database = databases.find(({ id }) => id === table.databaseId)?.name;
  return `table ${JSON.stringify(table.definition.name)} of database ${JSON.stringify(database)}`;
}

function verifyFile(files: FileSystem, { path, sizeBytes, segment }: ListedFile): void {
  if (segment === null) {
    const events = readSeries(files, path, sizeBytes)[Symbol.iterator]();
    while (!events.next().done);
    return;
  }
  const open = new SegmentFiles(files);
  try {
    const index = open.index({ path, ...segment });
    const groups = new RowGroupReader(open, []);
    let rowCount = 0;
    for (const group of index.endOffset.keys()) rowCount += groups.verifyGroup(path, index, group);
    if (rowCount !== segment.rowCount) {
      throw damaged(path, 0, 'it is not the file that the manifest describes');
    }
  } finally {
    open.closeAll();
  }
}
