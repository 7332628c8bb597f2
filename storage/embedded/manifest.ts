import { basename, dirname } from 'node:path';
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { DatabaseDefinition } from '../../catalog/relation.js';
import type { RoleDefinition } from '../../catalog/role.js';
import { DEFAULT_DATABASE, type TableDefinition } from '../../catalog/table.js';
import type { StoredChanges } from '../changes/change-log.js';
import { type FileSystem, readWholeFile, writeDurably } from '../files/file-system.js';
import {
  checkFileHeader,
  damaged,
  FILE_HEADER_BYTES,
  fileHeader,
  frame,
  readFrames,
} from '../files/framing.js';
import { type Layout, SEGMENT_SUFFIX, SERIES_SUFFIX, WAL_SUFFIX } from '../files/layout.js';
import type { Horizon } from '../retention/horizon.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import type { WalBounds } from '../wal/scan.js';
import type { PlacedRelation } from './schema.js';

/** Databases and tables are numbered from where PostgreSQL numbers its users' objects. */
const FIRST_ID = 16_384;

export interface ManifestTable {
  readonly databaseId: number;
  readonly definition: TableDefinition;
  /** Its name within the table's folder, and how much of it is valid. */
  readonly seriesFile: string;
  readonly seriesBytes: number;
  /** Within a partition, oldest first. */
  readonly segments: readonly SegmentInfo[];
  readonly changes?: StoredChanges;
  readonly horizon?: Horizon;
  /** Retention has cut every segment off at this time. */
  readonly droppedBeforeUs?: number;
  readonly mayHaveEmptySeries?: boolean;
}

/** The store as it was at `walPosition`. It is never changed, only replaced. */
export interface Manifest extends WalBounds {
  readonly nextId: number;
  readonly nextFileNumber: number;
  /** Counts the changes to rows that are not in the WAL. With a position it makes a change mark. */
  readonly markOffset: number;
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

/** The files in a table's folder. */
export function fileNamesOf({ seriesFile, seriesBytes, segments }: ManifestTable): string[] {
  return [...(seriesBytes > 0 ? [seriesFile] : []), ...segments.map(({ name }) => name)];
}

/** Changes nothing. A folder without a manifest gives `null`, unless it holds other data. */
export function readManifest(files: FileSystem, layout: Layout): Manifest | null {
  const path = layout.manifest;
  if (files.list(layout.root).includes('manifest')) {
    const bytes = readWholeFile(files, path);
    checkFileHeader(bytes, 'manifest', path);
    const payloads = [...readFrames(bytes.subarray(FILE_HEADER_BYTES), path, FILE_HEADER_BYTES)];
    if (payloads.length !== 1) throw damaged(path, FILE_HEADER_BYTES, 'the file is cut short');
    return JSON.parse(payloads[0].toString()) as Manifest;
  }

  if (files.list(layout.root).includes(basename(layout.restoring))) {
    const message = `a restore to ${layout.root} did not finish; run it again`;
    throw new SydraError(SqlState.objectNotInPrerequisiteState, message);
  }
  const hasWal = files.list(layout.walFolder).some((name) => name.endsWith(WAL_SUFFIX));
  if (hasWal || files.list(layout.tablesFolder).length > 0) {
    throw new SydraError(SqlState.dataCorrupted, `${path} is missing, but its folder holds data`);
  }
  return null;
}

/** Reads a folder's manifest, or gives a new folder its first. */
export async function openManifest(files: FileSystem, layout: Layout): Promise<Manifest> {
  const found = readManifest(files, layout);
  if (found !== null) return found;
  const manifest: Manifest = {
    walPosition: 0,
    nextId: FIRST_ID + 1,
    nextFileNumber: 1,
    markOffset: 0,
    databases: [{ id: FIRST_ID, name: DEFAULT_DATABASE }],
    roles: [],
    views: [],
    counters: [],
    tables: {},
  };
  await writeManifest(files, layout, manifest);
  // The folder may be new too. Its parent need not be ours to read.
  await files.syncFolder(dirname(layout.root)).catch(() => undefined);
  return manifest;
}

export async function writeManifest(
  files: FileSystem,
  layout: Layout,
  manifest: Manifest,
): Promise<void> {
  await writeManifestDraft(files, layout, manifest);
  await publishManifest(files, layout);
}

export function writeManifestDraft(
  files: FileSystem,
  layout: Layout,
  manifest: Manifest,
): Promise<void> {
  const bytes = Buffer.concat([fileHeader('manifest'), frame(toJson(manifest))]);
  return writeDurably(files, `${layout.manifest}.new`, bytes);
}

/** A commit changes few of the tables, and the others' text is as it was. */
const TABLE_TEXTS = new WeakMap<ManifestTable, Buffer>();

function toJson({ tables, ...rest }: Manifest): Buffer {
  const members: Buffer[] = [];
  for (const [id, table] of Object.entries(tables)) {
    if (table === undefined) continue;
    let text = TABLE_TEXTS.get(table);
    if (text === undefined)
      TABLE_TEXTS.set(table, (text = Buffer.from(`,"${id}":${JSON.stringify(table)}`)));
    members.push(members.length === 0 ? text.subarray(1) : text);
  }
  const head = `${JSON.stringify(rest).slice(0, -1)},"tables":{`;
  return Buffer.concat([Buffer.from(head), ...members, Buffer.from('}}')]);
}

export async function publishManifest(files: FileSystem, layout: Layout): Promise<void> {
  await files.rename(`${layout.manifest}.new`, layout.manifest);
  await files.syncFolder(layout.root);
}

/** Removes dropped tables, and the files of work that did not finish or did not tidy up. */
export async function removeUnlistedFiles(
  files: FileSystem,
  layout: Layout,
  manifest: Manifest,
): Promise<void> {
  for (const id of files.list(layout.tablesFolder).map(Number).filter(Number.isInteger)) {
    const table = manifest.tables[id];
    if (table === undefined) await files.remove(layout.tableFolder(id));
    const listed = new Set(table && fileNamesOf(table));
    for (const name of files.list(layout.tableFolder(id))) {
      const isOurs = name.endsWith(SEGMENT_SUFFIX) || name.endsWith(SERIES_SUFFIX);
      if (isOurs && !listed.has(name)) await files.remove(layout.tableFile(id, name));
    }
  }
}
