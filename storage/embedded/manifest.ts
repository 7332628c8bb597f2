import { SqlState, SydraError } from '../../catalog/errors.js';
import type { DatabaseDefinition } from '../../catalog/relation.js';
import type { RoleDefinition } from '../../catalog/role.js';
import { DEFAULT_DATABASE, type TableDefinition } from '../../catalog/table.js';
import { type FileSystem, readWholeFile, writeDurably } from '../files/file-system.js';
import {
  checkFileHeader,
  damaged,
  FILE_HEADER_BYTES,
  fileHeader,
  frame,
  readFrames,
} from '../files/framing.js';
import { type Layout, SEGMENT_SUFFIX, WAL_SUFFIX } from '../files/layout.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import type { PlacedRelation } from './schema.js';

/** Databases and tables are numbered from where PostgreSQL numbers its users' objects. */
const FIRST_ID = 16_384;

export interface ManifestTable {
  readonly databaseId: number;
  readonly definition: TableDefinition;
  /** How much of the series file is valid. */
  readonly seriesBytes: number;
  /** Within a partition, oldest first. */
  readonly segments: readonly SegmentInfo[];
}

/** The store as it was at `walPosition`. It is never changed, only replaced. */
export interface Manifest {
  readonly walPosition: number;
  /** In a snapshot: where its WAL ends. A WAL that ends sooner is damaged, not torn. */
  readonly walEndPosition?: number;
  readonly nextId: number;
  readonly nextFileNumber: number;
  readonly databases: readonly DatabaseDefinition[];
  readonly roles: readonly RoleDefinition[];
  readonly views: readonly PlacedRelation[];
  /** The last value of each sequence, and of each table's row numbers. */
  readonly counters: readonly (readonly [id: number, value: number])[];
  /** By storage id. */
  readonly tables: Readonly<Record<number, ManifestTable | undefined>>;
}

export function manifestTables(manifest: Manifest): ManifestTable[] {
  return Object.values(manifest.tables).filter((table) => table !== undefined);
}

/** Reads a folder's manifest, or gives a new folder its first. */
export async function openManifest(files: FileSystem, layout: Layout): Promise<Manifest> {
  const path = layout.manifest;
  if (files.list(layout.root).includes('manifest')) {
    const bytes = readWholeFile(files, path);
    checkFileHeader(bytes, 'manifest', path);
    const payloads = [...readFrames(bytes.subarray(FILE_HEADER_BYTES), path, FILE_HEADER_BYTES)];
    if (payloads.length !== 1) throw damaged(path, FILE_HEADER_BYTES, 'the file is cut short');
    return JSON.parse(payloads[0].toString()) as Manifest;
  }

  const hasWal = files.list(layout.walFolder).some((name) => name.endsWith(WAL_SUFFIX));
  if (hasWal || files.list(layout.tablesFolder).length > 0) {
    throw new SydraError(SqlState.dataCorrupted, `${path} is missing, but its folder holds data`);
  }
  const manifest: Manifest = {
    walPosition: 0,
    nextId: FIRST_ID + 1,
    nextFileNumber: 1,
    databases: [{ id: FIRST_ID, name: DEFAULT_DATABASE }],
    roles: [],
    views: [],
    counters: [],
    tables: {},
  };
  await writeManifest(files, layout, manifest);
  return manifest;
}

export async function writeManifest(
  files: FileSystem,
  layout: Layout,
  manifest: Manifest,
): Promise<void> {
  const draft = `${layout.manifest}.new`;
  const payload = Buffer.from(JSON.stringify(manifest));
  await writeDurably(files, draft, Buffer.concat([fileHeader('manifest'), frame(payload)]));
  await files.rename(draft, layout.manifest);
  await files.syncFolder(layout.root);
}

/** Removes dropped tables, and the segments of flushes and compactions that did not finish, or did not tidy up. */
export async function removeUnlistedSegments(
  files: FileSystem,
  layout: Layout,
  manifest: Manifest,
): Promise<void> {
  for (const id of files.list(layout.tablesFolder).map(Number).filter(Number.isInteger)) {
    if (manifest.tables[id] === undefined) await files.remove(layout.tableFolder(id));
    const listed = new Set(manifest.tables[id]?.segments.map((segment) => segment.name));
    for (const name of files.list(layout.tableFolder(id))) {
      if (!name.endsWith(SEGMENT_SUFFIX) || listed.has(name)) continue;
      await files.remove(layout.segmentFile(id, name));
    }
  }
}
