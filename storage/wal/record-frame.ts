import { crc32 } from 'node:zlib';

/**
 *     0   u32  checksum of bytes 4 to 32
 *     4   u32  checksum of the payload
 *     8   u32  length of the payload
 *     12  u32  zero
 *     16  f64  the record's own position in the log
 *     24  f64  the position up to which the log was synced when the record was written
 */
export const RECORD_HEADER_BYTES = 32;

export interface WalRecord {
  readonly payload: Buffer;
  readonly syncedPosition: number;
  /** Where in its file the next record starts. */
  readonly endOffset: number;
}

/** Fills in the header of a record whose payload follows `RECORD_HEADER_BYTES` of room. */
export function sealRecord(record: Buffer, position: number, syncedPosition: number): void {
  record.writeUInt32LE(crc32(record.subarray(RECORD_HEADER_BYTES)), 4);
  record.writeUInt32LE(record.length - RECORD_HEADER_BYTES, 8);
  record.writeUInt32LE(0, 12);
  record.writeDoubleLE(position, 16);
  record.writeDoubleLE(syncedPosition, 24);
  record.writeUInt32LE(crc32(record.subarray(4, RECORD_HEADER_BYTES)), 0);
}

/** The record at `offset` of a file that starts at `filePosition`, if a whole one is there. */
export function readRecord(file: Buffer, filePosition: number, offset: number): WalRecord | null {
  const start = offset + RECORD_HEADER_BYTES;
  if (start > file.length || file.readDoubleLE(offset + 16) !== filePosition + offset) return null;
  if (crc32(file.subarray(offset + 4, start)) !== file.readUInt32LE(offset)) return null;
  const endOffset = start + file.readUInt32LE(offset + 8);
  const payload = file.subarray(start, endOffset);
  if (endOffset > file.length || crc32(payload) !== file.readUInt32LE(offset + 4)) return null;
  return { payload, syncedPosition: file.readDoubleLE(offset + 24), endOffset };
}
