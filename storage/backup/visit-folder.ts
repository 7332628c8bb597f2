import { basename } from 'node:path';
import { SqlState, SydraError } from '../../catalog/errors.js';
import {
  type Manifest,
  type ManifestTable,
  manifestTables,
  readManifest,
} from '../embedded/manifest.js';
import type { FileSystem, OpenFile } from '../files/file-system.js';
import type { Layout } from '../files/layout.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import { listWal } from '../wal/scan.js';

/** How many files the last pass may hold open. It doubles with each pass that leaves more. */
const FIRST_HELD_FILES = 128;
const MAX_PASSES = 100;

/** A table's file as a manifest lists it. A series file may go on past `sizeBytes`. */
export interface ListedFile {
  readonly table: ManifestTable;
  readonly name: string;
  readonly path: string;
  readonly sizeBytes: number;
  /** `null` for the series file. */
  readonly segment: SegmentInfo | null;
}

export interface FolderVisitor<T> {
  /**
   * It may be shown files that the final manifest no longer lists, and a series file twice. `files`
   * is `null` if the file is missing.
   */
  file(listed: ListedFile, files: FileSystem | null): void | Promise<void>;
  /** Every file of this manifest has been shown, and `files` has the WAL that goes with it. */
  finish(manifest: Manifest, files: FileSystem): T | Promise<T>;
}

export function listedFiles(manifest: Manifest, layout: Layout): ListedFile[] {
  return manifestTables(manifest).flatMap((table) => {
    const listed = (name: string, sizeBytes: number, segment: SegmentInfo | null): ListedFile => {
      const path = layout.tableFile(table.definition.storageId, name);
      return { table, name, path, sizeBytes, segment };
    };
    return [
      ...(table.seriesBytes > 0 ? [listed(table.seriesFile, table.seriesBytes, null)] : []),
      ...table.segments.map((each) => listed(each.name, each.sizeBytes, each)),
    ];
  });
}

export function requireManifest(files: FileSystem, layout: Layout): Manifest {
  const manifest = readManifest(files, layout);
  if (manifest !== null) return manifest;
  const message = `${layout.root} is not a SydraDB data folder or snapshot`;
  throw new SydraError(SqlState.invalidParameterValue, message);
}

/**
 * Goes through a data folder as it was at one moment, without a lock and without the help of the
 * server that may be writing to it. What a manifest lists never changes, so passes catch up with
 * the manifest until few files are left. Those and the WAL are then all opened at once, after which
 * it does not matter if they are removed.
 */
export async function visitFolder<T>(
  files: FileSystem,
  layout: Layout,
  visitor: FolderVisitor<T>,
): Promise<T> {
  const visited = new Map<string, number>();
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const manifest = requireManifest(files, layout);
    const pending = listedFiles(manifest, layout).filter(
      ({ path, sizeBytes }) => visited.get(path) !== sizeBytes,
    );
    const held = new HeldFiles(files);
    try {
      if (pending.length > FIRST_HELD_FILES * 2 ** pass) {
        for (const listed of pending) {
          if (!held.hold(listed.path)) continue;
          await visitor.file(listed, held.view([]));
          visited.set(listed.path, listed.sizeBytes);
          held.release();
        }
        continue;
      }
      const walPaths = listWal(files, layout)
        .filter((position) => position >= manifest.walPosition)
        .map((position) => layout.walFile(position));
      const paths = [...walPaths, ...pending.map(({ path }) => path)];
      const missing = new Set(paths.filter((path) => !held.hold(path)));
      // A server removes a file only after it has replaced the manifest that needed it.
      const latest = requireManifest(files, layout);
      const stillNeeded = listedFiles(latest, layout).filter(({ path }) => missing.has(path));
      if (latest.walPosition !== manifest.walPosition || stillNeeded.length < missing.size)
        continue;

      const view = held.view(walPaths.map((path) => basename(path)));
      for (const listed of pending)
        await visitor.file(listed, missing.has(listed.path) ? null : view);
      return await visitor.finish(manifest, view);
    } finally {
      held.release();
    }
  }
  throw new SydraError(
    SqlState.objectInUse,
    `${layout.root} changes too fast to be read; try again`,
  );
}

/** Files that are kept open, and so can be read whatever becomes of their names. */
class HeldFiles {
  private readonly open = new Map<string, OpenFile>();

  constructor(private readonly files: FileSystem) {}

  /** Returns whether the file exists. */
  hold(path: string): boolean {
    try {
      this.open.set(path, this.files.open(path, 'read'));
      return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return false;
      throw error;
    }
  }

  /** For reading only. Any folder that it lists has `names`. */
  view(names: readonly string[]): FileSystem {
    const open = (path: string): OpenFile => {
      const file = this.open.get(path);
      if (file === undefined) throw new Error(`${path} is not held`);
      return Object.assign(Object.create(file) as OpenFile, { close: () => undefined });
    };
    return Object.assign(Object.create(this.files) as FileSystem, { open, list: () => names });
  }

  release(): void {
    for (const file of this.open.values()) file.close();
    this.open.clear();
  }
}
