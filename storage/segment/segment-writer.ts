import { Action, ACTION_ID, isSamplesId } from '../row-key.js';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { BlockCodec } from '../codec/block.js';
import { ByteWriter } from '../codec/bytes.js';
import { ColumnBuffer } from '../column.js';
import type { FileSystem, OpenFile } from '../files/file-system.js';
import { fileHeader } from '../files/framing.js';
import { RowBuffer } from '../read/row-buffer.js';
import type { Rows } from '../read/rows.js';
import { GROUP_ROWS, TIME_BLOCK_ID } from './row-group.js';
import { encodeIndex, type SegmentIndex, type SegmentInfo } from './segment-index.js';

/** A series with fewer rows shares a group, since a group of its own would be mostly headers. */
const OWN_GROUP_ROWS = 128;
const WRITE_BYTES = 256 * 1024;

/** Writes one segment from rows that come sorted by series, then time. */
export class SegmentWriter {
  private readonly file: OpenFile;
  private readonly codec = new BlockCodec();
  private readonly out = new ByteWriter();
  private readonly blocks = new ByteWriter();
  private readonly directory = new ByteWriter();
  private readonly index: Record<keyof SegmentIndex, ColumnBuffer> = {
    firstSeries: new ColumnBuffer(),
    lastSeries: new ColumnBuffer(),
    minUs: new ColumnBuffer(),
    maxUs: new ColumnBuffer(),
    endOffset: new ColumnBuffer(),
  };
  private writtenBytes = 0;
  private rowCount = 0;
  private deletionCount = 0;
  private hasSamples = false;

  /** The rows of the current series that are in no group yet. */
  private readonly pending: RowBuffer;
  private series = -1;
  private seriesHasOwnGroup = false;

  /** Whole short series that wait to fill a group together. */
  private readonly shared: RowBuffer;
  private sharedRuns: [series: number, rowCount: number][] = [];

  constructor(
    files: FileSystem,
    folder: string,
    private readonly name: string,
    private readonly fieldIds: readonly number[],
  ) {
    this.pending = new RowBuffer(fieldIds.length);
    this.shared = new RowBuffer(fieldIds.length);
    this.file = files.open(join(folder, name), 'write');
    this.out.raw(fileHeader('segment'));
  }

  append(series: number, rows: Rows, start: number, end: number): void {
    if (series !== this.series) this.endSeries();
    this.series = series;
    this.rowCount += end - start;
    while (start < end) {
      const stop = Math.min(end, start + GROUP_ROWS - this.pending.rowCount);
      this.pending.pushRange(rows, start, stop);
      start = stop;
      if (this.pending.rowCount === GROUP_ROWS) this.writeOwnGroup();
    }
  }

  /** Completes a file that was given at least one row, and waits for the disk. */
  async finish(): Promise<SegmentInfo> {
    this.endSeries();
    this.writeSharedGroup();
    const { firstSeries, lastSeries, minUs, maxUs, endOffset } = this.index;
    const lane = (buffer: ColumnBuffer): Float64Array => buffer.values.subarray(0, buffer.length);
    const index: SegmentIndex = {
      firstSeries: lane(firstSeries),
      lastSeries: lane(lastSeries),
      minUs: lane(minUs),
      maxUs: lane(maxUs),
      endOffset: lane(endOffset),
    };
    this.out.raw(encodeIndex(index, endOffset.length));
    this.writeOut();
    await this.file.sync();
    return {
      name: this.name,
      minUs: index.minUs.reduce((a, b) => Math.min(a, b)),
      maxUs: index.maxUs.reduce((a, b) => Math.max(a, b)),
      rowCount: this.rowCount,
      groupCount: endOffset.length,
      ...(this.deletionCount > 0 && { deletionCount: this.deletionCount }),
      ...(this.hasSamples && { hasSamples: true }),
      sizeBytes: this.writtenBytes,
      writtenAtMs: Date.now(),
    };
  }

  close(): void {
    this.file.close();
  }

  private endSeries(): void {
    const { rowCount } = this.pending;
    if (rowCount >= OWN_GROUP_ROWS || (rowCount > 0 && this.seriesHasOwnGroup)) {
      this.writeOwnGroup();
    } else if (rowCount > 0) {
      if (this.shared.rowCount + rowCount > GROUP_ROWS) this.writeSharedGroup();
      this.shared.pushRange(this.pending, 0, rowCount);
      this.sharedRuns.push([this.series, rowCount]);
      this.pending.clear();
    }
    this.seriesHasOwnGroup = false;
  }

  private writeOwnGroup(): void {
    this.writeSharedGroup();
    this.writeGroup(this.pending, [[this.series, this.pending.rowCount]]);
    this.seriesHasOwnGroup = true;
  }

  private writeSharedGroup(): void {
    if (this.sharedRuns.length > 0) this.writeGroup(this.shared, this.sharedRuns);
    this.sharedRuns = [];
  }

  private writeGroup(rows: RowBuffer, runs: readonly [number, number][]): void {
    const { directory, blocks, out } = this;
    this.indexGroup(rows, runs[0][0], runs[runs.length - 1][0]);

    directory.length = blocks.length = 0;
    directory.varint(runs.length);
    let previous = 0;
    for (const [series, rowCount] of runs) {
      directory.varint(series - previous);
      directory.varint(rowCount);
      previous = series;
    }
    this.writeBlock(TIME_BLOCK_ID, rows.times);
    rows.fields.forEach((column, field) => {
      const hasValues = column.nulls?.subarray(0, column.length).includes(0) ?? true;
      if (hasValues) this.writeBlock(this.fieldIds[field], column);
    });

    out.uint32(directory.length);
    out.uint32(crc32(directory.written));
    out.raw(directory.written);
    out.raw(blocks.written);
    this.index.endOffset.push(this.writtenBytes + out.length);
    if (out.length >= WRITE_BYTES) this.writeOut();
    rows.clear();
  }

  private indexGroup(rows: RowBuffer, firstSeries: number, lastSeries: number): void {
    const times = rows.times.values;
    let minUs = Infinity;
    let maxUs = -Infinity;
    for (let row = 0; row < rows.rowCount; row++) {
      if (times[row] < minUs) minUs = times[row];
      if (times[row] > maxUs) maxUs = times[row];
    }
    this.index.firstSeries.push(firstSeries);
    this.index.lastSeries.push(lastSeries);
    this.index.minUs.push(minUs);
    this.index.maxUs.push(maxUs);
  }

  private writeBlock(id: number, column: ColumnBuffer): void {
    const { blocks } = this;
    if (isSamplesId(id)) this.hasSamples = true;
    for (let row = 0; id === ACTION_ID && row < column.length; row++) {
      if (column.values[row] === Action.delete) this.deletionCount++;
    }
    const start = blocks.length;
    blocks.uint32(0);
    this.codec.encode(blocks, column);
    blocks.view.setUint32(start, crc32(blocks.bytes.subarray(start + 4, blocks.length)), true);
    this.directory.signedVarint(id);
    this.directory.varint(blocks.length - start);
  }

  private writeOut(): void {
    this.file.write(this.out.written, this.writtenBytes);
    this.writtenBytes += this.out.length;
    this.out.length = 0;
  }
}
