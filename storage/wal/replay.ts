import { type FileSystem, writeDurably } from '../files/file-system.js';
import type { Layout } from '../files/layout.js';
import type { Log } from '../log.js';
import { decodeOperations, type Operation } from './operations.js';
import { listWal, scanWal, type WalBounds, type WalScan } from './scan.js';
import type { WalState } from './wal.js';

/**
 * Applies every whole record that the manifest lacks, and cuts off a torn tail. Where the log is
 * damaged the store refuses to open, rather than drop good records.
 */
export async function replayWal(
  files: FileSystem,
  layout: Layout,
  bounds: WalBounds,
  apply: (operations: Operation[], endPosition: number) => void,
  log: Log,
): Promise<WalState> {
  const scan = scanWal(files, layout, bounds, (payload, endPosition) =>
    apply(decodeOperations(payload), endPosition),
  );
  if (scan.damage !== null) throw scan.damage;
  for (const { position, offset, bytes, wholeRecords } of scan.tails) {
    const file = layout.walFile(position);
    if (wholeRecords > 0) await writeDurably(files, `${file}.torn`, bytes);
    log.warn({ file, offset, cutBytes: bytes.length, wholeRecords }, 'cut a torn tail off the WAL');
  }
  await cutWal(files, layout, scan);
  return {
    filePositions: scan.extents.map(({ position }) => position),
    endPosition: scan.endPosition,
  };
}

/** Leaves only the whole part of the log, and syncs it. */
export async function cutWal(
  files: FileSystem,
  layout: Layout,
  { extents }: WalScan,
): Promise<void> {
  for (const position of listWal(files, layout).toReversed()) {
    if (!extents.some((each) => each.position === position))
      await files.remove(layout.walFile(position));
  }
  for (const { position, sizeBytes } of extents) {
    await writeDurably(files, layout.walFile(position), Buffer.alloc(0), sizeBytes);
  }
  await files.syncFolder(layout.walFolder);
}
