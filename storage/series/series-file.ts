import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { type FileSystem, readWholeFile, writeDurably } from '../files/file-system.js';
import {
  checkFileHeader,
  damaged,
  FILE_HEADER_BYTES,
  fileHeader,
  frame,
  readFrames,
} from '../files/framing.js';
import type { NewSeries } from './series-index.js';

/** Appends after the `validBytes` that the manifest vouches for, and returns the new length. */
export async function appendSeries(
  files: FileSystem,
  path: string,
  validBytes: number,
  additions: readonly NewSeries[],
): Promise<number> {
  if (additions.length === 0) return validBytes;
  const record = frame(deflateRawSync(JSON.stringify(additions)));
  const bytes = validBytes === 0 ? Buffer.concat([fileHeader('series'), record]) : record;
  await writeDurably(files, path, bytes, validBytes);
  return validBytes + bytes.length;
}

/** Bytes past `validBytes` are from a flush that never finished; the WAL still has their series. */
export function* readSeries(
  files: FileSystem,
  path: string,
  validBytes: number,
): Generator<NewSeries> {
  if (validBytes === 0) return;
  const bytes = readWholeFile(files, path);
  checkFileHeader(bytes, 'series', path);
  if (bytes.length < validBytes) throw damaged(path, bytes.length, 'the file is cut short');
  const records = bytes.subarray(FILE_HEADER_BYTES, validBytes);
  for (const payload of readFrames(records, path, FILE_HEADER_BYTES)) {
    yield* JSON.parse(inflateRawSync(payload).toString()) as NewSeries[];
  }
}
