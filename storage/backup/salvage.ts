import { basename } from 'node:path';
import { rowRange } from '../../catalog/vector.js';
import { type FileSystem, writeDurably } from '../files/file-system.js';
import { FILE_HEADER_BYTES, fileHeader } from '../files/framing.js';
import { RowGroupReader } from '../segment/row-group.js';
import { SegmentFiles } from '../segment/segment-files.js';
import {
  encodeIndex,
  INDEX_LANES,
  type SegmentIndex,
  type SegmentInfo,
} from '../segment/segment-index.js';

/** Writes the sound row groups of a segment as a new one, if its index is sound and there are any. */
export async function salvageSegment(
  files: FileSystem,
  path: string,
  segment: SegmentInfo,
  to: string,
): Promise<SegmentInfo | null> {
  const open = new SegmentFiles(files);
  try {
    const index = unlessDamaged(() => open.index({ path, ...segment }));
    if (index === null) return null;
    const reader = new RowGroupReader(open, []);
    const rowCounts = index.endOffset.map(
      (_, group) => unlessDamaged(() => reader.verifyGroup(path, index, group)) ?? 0,
    );
    const groups = rowRange(0, rowCounts.length).filter((group) => rowCounts[group] > 0);
    if (groups.length === 0) return null;

    const lanes = INDEX_LANES.map((lane) => [
      lane,
      Float64Array.from(groups, (group) => index[lane][group]),
    ]);
    const kept = Object.fromEntries(lanes) as SegmentIndex;
    const parts = [fileHeader('segment')];
    let endOffset = FILE_HEADER_BYTES;
    for (const [i, group] of groups.entries()) {
      const offset = group === 0 ? FILE_HEADER_BYTES : index.endOffset[group - 1];
      const bytes = Buffer.allocUnsafe(index.endOffset[group] - offset);
      open.read(path, bytes, offset);
      parts.push(bytes);
      kept.endOffset[i] = endOffset += bytes.length;
    }
    const bytes = Buffer.concat([...parts, encodeIndex(kept, groups.length)]);
    await writeDurably(files, to, bytes);
    const rowCount = rowCounts.reduce((sum, count) => sum + count);
    return {
      ...segment,
      name: basename(to),
      rowCount,
      groupCount: groups.length,
      sizeBytes: bytes.length,
    };
  } finally {
    open.closeAll();
  }
}

function unlessDamaged<T>(read: () => T): T | null {
  try {
    return read();
  } catch {
    return null;
  }
}
