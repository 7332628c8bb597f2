import { crc32 } from 'node:zlib';
import { messageOf, SqlState, SydraError } from '../../catalog/errors.js';

/** The version of every file that this build writes, and the newest that it reads. */
export const FORMAT_VERSION = 1;
export const FILE_HEADER_BYTES = 8;

const FRAME_HEADER_BYTES = 8;

const MAGIC = { manifest: 'SYDM', wal: 'SYDW', segment: 'SYDS', series: 'SYDI' } as const;

export type FileKind = keyof typeof MAGIC;

export function damaged(path: string, offset: number, what: string): SydraError {
  return new SydraError(SqlState.dataCorrupted, `${path} is damaged at byte ${offset}: ${what}`);
}

export function closed(): SydraError {
  return new SydraError(SqlState.adminShutdown, 'the store is closed');
}

/** Gives an error of the operating system its SQLSTATE, and says what was being done. */
export function toStorageError(error: unknown, action: string): SydraError {
  if (error instanceof SydraError) return error;
  const { code } = error as NodeJS.ErrnoException;
  const state = code === 'ENOSPC' || code === 'EDQUOT' ? SqlState.diskFull : SqlState.ioError;
  return new SydraError(state, `could not ${action}: ${messageOf(error)}`, { cause: error });
}

export function fileHeader(kind: FileKind): Buffer {
  const header = Buffer.alloc(FILE_HEADER_BYTES);
  header.write(MAGIC[kind], 'latin1');
  header.writeUInt32LE(FORMAT_VERSION, 4);
  return header;
}

export function checkFileHeader(bytes: Buffer, kind: FileKind, path: string): void {
  if (bytes.length < FILE_HEADER_BYTES || bytes.toString('latin1', 0, 4) !== MAGIC[kind]) {
    throw damaged(path, 0, `it does not start as a ${kind} file does`);
  }
  const version = bytes.readUInt32LE(4);
  if (version === FORMAT_VERSION) return;
  throw new SydraError(
    SqlState.featureNotSupported,
    `${path} has format version ${version}, but this SydraDB reads version ${FORMAT_VERSION}`,
  );
}

/** The payload, after its length and checksum. */
export function frame(payload: Uint8Array): Buffer {
  const header = Buffer.alloc(FRAME_HEADER_BYTES);
  header.writeUInt32LE(payload.length, 0);
  header.writeUInt32LE(crc32(payload), 4);
  return Buffer.concat([header, payload]);
}

/** The payloads of the frames that fill `bytes`, which lie at `offset` in the file at `path`. */
export function* readFrames(bytes: Buffer, path: string, offset: number): Generator<Buffer> {
  for (let position = 0; position < bytes.length;) {
    const start = position + FRAME_HEADER_BYTES;
    const end = start > bytes.length ? Infinity : start + bytes.readUInt32LE(position);
    if (end > bytes.length || end === start) {
      throw damaged(path, offset + position, 'a record is cut short');
    }
    const payload = bytes.subarray(start, end);
    if (crc32(payload) !== bytes.readUInt32LE(position + 4)) {
      throw damaged(path, offset + position, 'a checksum does not match');
    }
    yield payload;
    position = end;
  }
}
