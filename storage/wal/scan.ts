import type { SydraError } from '../../catalog/errors.js';
import { type FileSystem, readWholeFile } from '../files/file-system.js';
import { checkFileHeader, damaged, FILE_HEADER_BYTES, fileHeader } from '../files/framing.js';
import { type Layout, WAL_SUFFIX } from '../files/layout.js';
import { readRecord } from './record-frame.js';

/** What a manifest says of the log. */
export interface WalBounds {
  readonly walPosition: number;
  /** In a snapshot: where its WAL ends. A WAL that ends sooner is damaged, not torn. */
  readonly walEndPosition?: number;
}

/** What a file holds after the log's first break. */
export interface WalTail {
  readonly position: number;
  readonly offset: number;
  readonly bytes: Buffer;
  readonly wholeRecords: number;
}

export interface WalScan {
  /** The part of each file that lies before the first break. */
  readonly extents: readonly { readonly position: number; readonly sizeBytes: number }[];
  readonly endPosition: number;
  readonly tails: readonly WalTail[];
  /** Set where the break can't be a torn tail. */
  readonly damage: SydraError | null;
}

type Visit = (payload: Buffer, endPosition: number) => void;

/** In ascending order. */
export function listWal(files: FileSystem, layout: Layout): number[] {
  return files
    .list(layout.walFolder)
    .filter((name) => name.endsWith(WAL_SUFFIX))
    .map((name) => Number.parseInt(name, 10))
    .sort((a, b) => a - b);
}

/**
 * Visits every whole record up to the first that is not, and changes nothing.
 *
 * A crash can tear only what was not yet synced, though there it can spare a later record and lose
 * an earlier one. So a break is a torn tail unless a record after it says that the log had been
 * synced past it: then it is damage.
 */
export function scanWal(
  files: FileSystem,
  layout: Layout,
  { walPosition, walEndPosition = 0 }: WalBounds,
  visit: Visit = () => undefined,
): WalScan {
  const live = listWal(files, layout).filter((position) => position >= walPosition);
  // A file is read only once, since a server may be adding to it.
  let last: { position: number; bytes: Buffer } | undefined;
  const read = (position: number): Buffer => {
    if (last?.position !== position) {
      last = { position, bytes: readWholeFile(files, layout.walFile(position)) };
    }
    return last.bytes;
  };

  let endPosition = walPosition;
  const extents: { position: number; sizeBytes: number }[] = [];
  for (const [i, position] of live.entries()) {
    if (position !== endPosition) break;
    // What a failed write left past the start of the next file is no part of the log.
    const bytes = read(position).subarray(0, (live.at(i + 1) ?? Infinity) - position);
    const sizeBytes = scanFile(bytes, position, layout.walFile(position), visit);
    if (sizeBytes > 0) extents.push({ position, sizeBytes });
    endPosition += sizeBytes;
  }

  const tails = live.slice(Math.max(extents.length - 1, 0)).map((position) => {
    const offset = Math.max(endPosition - position, 0);
    return inspectTail(read(position), position, offset);
  });
  let damage: SydraError | null = null;
  if (walEndPosition > endPosition || tails.some((tail) => tail.syncedPosition > endPosition)) {
    const broken =
      tails.find(({ bytes }) => bytes.length > 0)?.position ?? extents.at(-1)?.position;
    const position = Math.min(broken ?? endPosition, endPosition);
    const what = 'a record that had been synced is missing or fails its checksum';
    damage = damaged(layout.walFile(position), endPosition - position, what);
  }
  return { extents, endPosition, tails: tails.filter(({ bytes }) => bytes.length > 0), damage };
}

/** Returns how many of the file's bytes are whole. */
function scanFile(bytes: Buffer, position: number, path: string, visit: Visit): number {
  if (!bytes.subarray(0, FILE_HEADER_BYTES).equals(fileHeader('wal'))) {
    // A torn header is cut short or ends in zeros; anything else is another version's, or damage.
    if (bytes.subarray(4, FILE_HEADER_BYTES).some((byte) => byte > 1)) {
      checkFileHeader(bytes, 'wal', path);
    }
    return 0;
  }
  let offset = FILE_HEADER_BYTES;
  for (let record; (record = readRecord(bytes, position, offset)) !== null;) {
    visit(record.payload, position + record.endOffset);
    offset = record.endOffset;
  }
  return offset;
}

/** Looks for whole records after a break. They start at multiples of eight bytes. */
function inspectTail(
  file: Buffer,
  position: number,
  offset: number,
): WalTail & { syncedPosition: number } {
  let wholeRecords = 0;
  let syncedPosition = 0;
  for (let at = offset; at < file.length;) {
    const record = readRecord(file, position, at);
    at = record?.endOffset ?? at + 8;
    if (record === null) continue;
    wholeRecords++;
    syncedPosition = Math.max(syncedPosition, record.syncedPosition);
  }
  return { position, offset, bytes: file.subarray(offset), wholeRecords, syncedPosition };
}
