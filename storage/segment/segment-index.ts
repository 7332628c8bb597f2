import { ByteReader, ByteWriter, WORD_SLACK_BYTES } from '../codec/bytes.js';
import { NumberCodec } from '../codec/numbers.js';
import type { OpenFile } from '../files/file-system.js';
import {
  checkFileHeader,
  damaged,
  FILE_HEADER_BYTES,
  frame,
  readFrames,
} from '../files/framing.js';

/** What the manifest says of a segment. */
export interface SegmentInfo {
  /** Its file's name within the table's folder. */
  readonly name: string;
  /** Rows before this that are still in the file have been cut off, and are never read. */
  readonly minUs: number;
  readonly maxUs: number;
  /** Once rows have been cut off: where the file's begin. */
  readonly fileMinUs?: number;
  /** Of the file. */
  readonly rowCount: number;
  /** How many of its rows stand for the deletion of older ones. */
  readonly deletionCount?: number;
  /** Whether it has the hidden fields of downsampled rows. */
  readonly hasSamples?: boolean;
  /** Where all of its rows are downsampled: to this, or coarser. */
  readonly granularityUs?: number;
  readonly groupCount: number;
  readonly sizeBytes: number;
  readonly writtenAtMs: number;
}

export const INDEX_LANES = ['firstSeries', 'lastSeries', 'minUs', 'maxUs', 'endOffset'] as const;

/** One entry for each row group, in file order: by series, then by time. */
export type SegmentIndex = Record<(typeof INDEX_LANES)[number], Float64Array>;

/** The last bytes of a file give the length of the index before them. */
const TRAILER_BYTES = 4;

export function encodeIndex(index: SegmentIndex, groupCount: number): Buffer {
  const out = new ByteWriter();
  const codec = new NumberCodec();
  out.varint(groupCount);
  for (const lane of INDEX_LANES) codec.encode(out, index[lane], groupCount);
  const framed = frame(out.written);
  const trailer = Buffer.alloc(TRAILER_BYTES);
  trailer.writeUInt32LE(framed.length);
  return Buffer.concat([framed, trailer]);
}

export function readIndex(file: OpenFile, path: string, sizeBytes: number): SegmentIndex {
  const read = (offset: number, length: number): Buffer => {
    const bytes = Buffer.allocUnsafe(length);
    if (file.read(bytes, offset) < length) throw damaged(path, offset, 'the file is cut short');
    return bytes;
  };
  checkFileHeader(read(0, FILE_HEADER_BYTES), 'segment', path);
  const end = sizeBytes - TRAILER_BYTES;
  const start = end - read(end, TRAILER_BYTES).readUInt32LE();
  if (start < FILE_HEADER_BYTES || start === end) throw damaged(path, end, 'it has no index');

  const [payload] = readFrames(read(start, end - start), path, start);
  const input = new ByteReader(Buffer.concat([payload], payload.length + WORD_SLACK_BYTES));
  const codec = new NumberCodec();
  const groupCount = input.varint();
  const lanes = INDEX_LANES.map((name) => {
    const lane = new Float64Array(groupCount);
    codec.decode(input, lane, groupCount);
    return [name, lane];
  });
  return Object.fromEntries(lanes) as SegmentIndex;
}

/** The first position in `sorted[start..end)` whose value is at least `wanted`, or `end`. */
export function lowerBound(
  sorted: ArrayLike<number>,
  wanted: number,
  start: number,
  end: number,
): number {
  while (start < end) {
    const middle = (start + end) >>> 1;
    if (sorted[middle] < wanted) start = middle + 1;
    else end = middle;
  }
  return start;
}
