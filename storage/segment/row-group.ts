import {
  BlockCodec,
  type BlockStatistics,
  readPacked,
  readSpacing,
  readStatistics,
  type Spacing,
} from '../codec/block.js';
import { ByteReader, WORD_SLACK_BYTES } from '../codec/bytes.js';
import { checksum } from '../codec/checksum.js';
import type { PackedColumn } from '../codec/packed-column.js';
import type { Column } from '../column.js';
import { damaged, FILE_HEADER_BYTES } from '../files/framing.js';
import type { Rows } from '../read/rows.js';
import type { SegmentFiles } from './segment-files.js';
import { lowerBound, type SegmentIndex } from './segment-index.js';

/** Headers cost a few percent at this size, and a short query decodes little that it won't use. */
export const GROUP_ROWS = 1024;

/** The other blocks of a group go by the id of their column. */
export const TIME_BLOCK_ID = 0;

const GROUP_HEADER_BYTES = 8;
const MAX_READ_AHEAD_BYTES = 128 * 1024;
/** Of a group this large the head is read first, and the rest only as far as it is wanted. */
const LARGE_GROUP_BYTES = 16 * 1024;
const HEAD_BYTES = 4096;
const MAX_PACKED_SERIES = 8;

/** The state of one wanted column within the group that is loaded. */
class Block {
  /** Where it lies in the read buffer; `start` is -1 if the group has no such block. */
  start = -1;
  end = 0;
  verified = false;
  column: Column | null = null;
  scratch: Float64Array | null = null;
}

/** Reads one row group at a time, and verifies and decodes each block only when it is asked for. */
export class RowGroupReader implements Rows {
  start = 0;
  end = 0;
  readonly merged = true;

  private readonly codec = new BlockCodec();
  private readonly timeBlock = new Block();
  private readonly fieldBlocks: Block[];
  private readonly blocksById = new Map<number, Block>([[TIME_BLOCK_ID, this.timeBlock]]);

  /** The bytes of `path` from `bufferOffset` on, of which `bufferedBytes` are valid. */
  private input = new ByteReader(Buffer.alloc(0));
  private path = '';
  private bufferOffset = 0;
  private bufferedBytes = 0;

  private group = -1;
  private rowCount = 0;
  private timeSpacing: Spacing | null | undefined;
  private runSeries: number[] = [];
  private runEnds: number[] = [];
  /** Where in the read buffer the list of the group's blocks lies. */
  private readonly directory = { blocksAt: 0, end: 0, groupEnd: 0 };

  constructor(
    private readonly files: SegmentFiles,
    fieldIds: readonly number[],
  ) {
    this.fieldBlocks = fieldIds.map(() => new Block());
    fieldIds.forEach((id, field) => this.blocksById.set(id, this.fieldBlocks[field]));
  }

  get whole(): boolean {
    return this.start === 0 && this.end === this.rowCount;
  }

  /** Of the group that is loaded. */
  get series(): readonly number[] {
    return this.runSeries;
  }

  /** Turns to the rows that a series has in a group, which may be none. */
  load(path: string, index: SegmentIndex, group: number, series: number): this {
    if (path !== this.path || group !== this.group) {
      const offset = group === 0 ? FILE_HEADER_BYTES : index.endOffset[group - 1];
      const sizeBytes = index.endOffset[group] - offset;
      this.group = -1;
      this.buffer(path, offset, sizeBytes);
      this.readDirectory(offset - this.bufferOffset, sizeBytes);
      this.group = group;
    }
    const run = lowerBound(this.runSeries, series, 0, this.runSeries.length);
    this.start = run === 0 ? 0 : this.runEnds[run - 1];
    this.end = this.runSeries[run] === series ? this.runEnds[run] : this.start;
    return this;
  }

  /** Checks the checksums of all of a group's blocks, and returns its number of rows. */
  verifyGroup(path: string, index: SegmentIndex, group: number): number {
    this.load(path, index, group, 0);
    const { input, directory } = this;
    this.bufferTo(directory.groupEnd);
    for (let [at, position] = [directory.blocksAt, directory.end]; at < directory.end;) {
      input.position = at;
      input.signedVarint();
      const blockBytes = input.varint();
      at = input.position;
      this.verify(position, (position += blockBytes));
    }
    return this.rowCount;
  }

  time(): Column {
    return this.decode(this.timeBlock);
  }

  spacing(): Spacing | null {
    if (this.timeSpacing === undefined) this.timeSpacing = readSpacing(this.seek(this.timeBlock));
    return this.timeSpacing;
  }

  field(field: number): Column | null {
    const block = this.fieldBlocks[field];
    return block.start < 0 ? null : this.decode(block);
  }

  packed(field: number): PackedColumn | null {
    const block = this.fieldBlocks[field];
    // Many short series do better to share one decoded block.
    if (block.start < 0 || this.runSeries.length > MAX_PACKED_SERIES) return null;
    return readPacked(this.seek(block), this.rowCount, this.end);
  }

  statistics(field: number): BlockStatistics | null {
    const block = this.fieldBlocks[field];
    return block.start < 0 ? null : readStatistics(this.seek(block));
  }

  private buffer(path: string, offset: number, sizeBytes: number): void {
    const bufferEnd = this.bufferOffset + this.bufferedBytes;
    const follows = path === this.path && offset >= this.bufferOffset && offset <= bufferEnd;
    if (follows && offset + sizeBytes <= bufferEnd) return;

    // A reader that goes through a file in order gets more at each read.
    const aheadBytes = follows ? Math.min(2 * this.bufferedBytes, MAX_READ_AHEAD_BYTES) : 0;
    const roomBytes = Math.max(sizeBytes, aheadBytes);
    if (this.input.bytes.length < roomBytes + WORD_SLACK_BYTES) {
      this.input = new ByteReader(Buffer.allocUnsafeSlow(2 * roomBytes + WORD_SLACK_BYTES));
    }
    const wantedBytes = sizeBytes < LARGE_GROUP_BYTES ? roomBytes : HEAD_BYTES;
    this.path = '';
    this.bufferedBytes = this.files.read(path, this.input.bytes.subarray(0, wantedBytes), offset);
    if (this.bufferedBytes < Math.min(sizeBytes, wantedBytes))
      throw damaged(path, offset, 'the file is cut short');
    this.path = path;
    this.bufferOffset = offset;
  }

  private bufferTo(end: number): void {
    if (end <= this.bufferedBytes) return;
    this.readPart(this.bufferedBytes, end);
    this.bufferedBytes = end;
  }

  private readPart(start: number, end: number): void {
    const offset = this.bufferOffset + start;
    if (this.files.read(this.path, this.input.bytes.subarray(start, end), offset) < end - start)
      throw damaged(this.path, offset, 'the file is cut short');
  }

  private readDirectory(start: number, sizeBytes: number): void {
    const { input } = this;
    input.position = start;
    const end = start + GROUP_HEADER_BYTES + input.uint32();
    if (end >= start + sizeBytes || end === start + GROUP_HEADER_BYTES) {
      throw damaged(this.path, this.bufferOffset + start, 'a row group has a wrong length');
    }
    this.bufferTo(end);
    this.verify(input.position, end);

    this.timeSpacing = undefined;
    this.runSeries = [];
    this.runEnds = [];
    this.rowCount = 0;
    for (let runs = input.varint(), series = 0; runs > 0; runs--) {
      this.runSeries.push((series += input.varint()));
      this.runEnds.push((this.rowCount += input.varint()));
    }

    this.directory.blocksAt = input.position;
    this.directory.end = end;
    this.directory.groupEnd = start + sizeBytes;
    let wantedBytes = 0;
    for (const block of this.fieldBlocks) block.start = -1;
    for (let position = end; input.position < end;) {
      const block = this.blocksById.get(input.signedVarint());
      const blockBytes = input.varint();
      if (block !== undefined) {
        block.start = position;
        block.end = position + blockBytes;
        block.verified = false;
        block.column = null;
        wantedBytes += blockBytes;
      }
      position += blockBytes;
    }
    if (2 * wantedBytes > sizeBytes) this.bufferTo(start + sizeBytes);
  }

  private decode(block: Block): Column {
    if (block.column === null) {
      if (block.scratch === null || block.scratch.length < this.rowCount) {
        block.scratch = new Float64Array(Math.max(this.rowCount, GROUP_ROWS));
      }
      block.column = this.codec.decode(this.seek(block), this.rowCount, block.scratch);
    }
    return block.column;
  }

  private seek(block: Block): ByteReader {
    if (!block.verified) {
      if (block.end > this.bufferedBytes) this.readPart(block.start, block.end);
      this.verify(block.start, block.end);
    }
    block.verified = true;
    this.input.position = block.start + 4;
    return this.input;
  }

  /** Checks the bytes up to `end` against the checksum at `start`, and moves past the checksum. */
  private verify(start: number, end: number): void {
    const { input } = this;
    input.position = start;
    if (input.uint32() !== checksum(input.bytes, start + 4, end)) {
      throw damaged(this.path, this.bufferOffset + start, 'a checksum does not match');
    }
  }
}
