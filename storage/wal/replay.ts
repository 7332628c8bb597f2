import { type FileSystem, readWholeFile, writeDurably } from '../files/file-system.js';
import { checkFileHeader, damaged, FILE_HEADER_BYTES, fileHeader } from '../files/framing.js';
import { type Layout, WAL_SUFFIX } from '../files/layout.js';
import type { Log } from '../log.js';
import { decodeOperations, type Operation } from './operations.js';
import { readRecord } from './record-frame.js';
import type { WalState } from './wal.js';

/**
 * Applies every whole record from `startPosition` on, and cuts the log at the first that is not.
 *
 * A crash can tear only what was not yet synced, though there it can spare a later record and lose
 * an earlier one. So a break is a torn tail unless a record after it says that the log had been
 * synced past it: then it is damage, and the store refuses to open rather than drop good records.
 */
export async function replayWal(
  files: FileSystem,
  layout: Layout,
  startPosition: number,
  apply: (operations: Operation[], endPosition: number) => void,
  log: Log,
): Promise<WalState> {
  const found = files
    .list(layout.walFolder)
    .filter((name) => name.endsWith(WAL_SUFFIX))
    .map((name) => Number.parseInt(name, 10))
    .sort((a, b) => a - b);
  const live = found.filter((position) => position >= startPosition);
  const read = (position: number): Buffer => readWholeFile(files, layout.walFile(position));

  let endPosition = startPosition;
  for (const [i, position] of live.entries()) {
    if (position !== endPosition) break;
    // What a failed write left past the start of the next file is no part of the log.
    const bytes = read(position).subarray(0, (live.at(i + 1) ?? Infinity) - position);
    endPosition += replayFile(bytes, position, layout.walFile(position), apply);
  }

  const kept = live.filter((position) => position < endPosition);
  const tails = live.slice(Math.max(kept.length - 1, 0)).map((position) => {
    const offset = Math.max(endPosition - position, 0);
    return { position, offset, ...inspectTail(read(position), position, offset) };
  });
  if (tails.some((tail) => tail.syncedPosition > endPosition)) {
    const position = tails[0].position > endPosition ? endPosition : tails[0].position;
    const what = 'a record that had been synced is missing or fails its checksum';
    throw damaged(layout.walFile(position), endPosition - position, what);
  }

  for (const { position, offset, bytes, wholeRecords } of tails) {
    if (bytes.length === 0) continue;
    const file = layout.walFile(position);
    if (wholeRecords > 0) await writeDurably(files, `${file}.torn`, bytes);
    log.warn({ file, offset, cutBytes: bytes.length, wholeRecords }, 'cut a torn tail off the WAL');
  }
  for (const position of found.toReversed()) {
    if (!kept.includes(position)) await files.remove(layout.walFile(position));
  }
  for (const [i, position] of kept.entries()) {
    const sizeBytes = (kept.at(i + 1) ?? endPosition) - position;
    await writeDurably(files, layout.walFile(position), Buffer.alloc(0), sizeBytes);
  }
  await files.syncFolder(layout.walFolder);
  return { filePositions: kept, endPosition };
}

/** Returns how many of the file's bytes are whole. */
function replayFile(
  bytes: Buffer,
  position: number,
  path: string,
  apply: (operations: Operation[], endPosition: number) => void,
): number {
  if (!bytes.subarray(0, FILE_HEADER_BYTES).equals(fileHeader('wal'))) {
    // A torn header is cut short or ends in zeros; anything else is another version's, or damage.
    if (bytes.subarray(4, FILE_HEADER_BYTES).some((byte) => byte > 1)) {
      checkFileHeader(bytes, 'wal', path);
    }
    return 0;
  }
  let offset = FILE_HEADER_BYTES;
  for (let record; (record = readRecord(bytes, position, offset)) !== null;) {
    apply(decodeOperations(record.payload), position + record.endOffset);
    offset = record.endOffset;
  }
  return offset;
}

/** Looks for whole records after a break. They start at multiples of eight bytes. */
function inspectTail(
  file: Buffer,
  position: number,
  offset: number,
): { bytes: Buffer; wholeRecords: number; syncedPosition: number } {
  let wholeRecords = 0;
  let syncedPosition = 0;
  for (let at = offset; at < file.length;) {
    const record = readRecord(file, position, at);
    at = record?.endOffset ?? at + 8;
    if (record === null) continue;
    wholeRecords++;
    syncedPosition = Math.max(syncedPosition, record.syncedPosition);
  }
  return { bytes: file.subarray(offset), wholeRecords, syncedPosition };
}
