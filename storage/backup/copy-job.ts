import { dirname } from 'node:path';
import type { FileSystem } from '../files/file-system.js';
import { damaged } from '../files/framing.js';

const CHUNK_BYTES = 1024 * 1024;

export interface FileCopy {
  readonly from: string;
  readonly to: string;
  /** The file may go on past this, as one that is being appended to does. */
  readonly sizeBytes: number;
}

/** Copies files, and makes them and their names durable. */
export async function runCopyJob(copies: readonly FileCopy[], files: FileSystem): Promise<null> {
  const folders = new Set(copies.map(({ to }) => dirname(to)));
  const chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  for (const folder of folders) files.makeFolder(folder);
  for (const copy of copies) await copyFile(files, copy, chunk);
  for (const folder of folders) await files.syncFolder(folder);
  return null;
}

async function copyFile(
  files: FileSystem,
  { from, to, sizeBytes }: FileCopy,
  chunk: Buffer,
): Promise<void> {
  const source = files.open(from, 'read');
  try {
    const target = files.open(to, 'write');
    try {
      for (let offset = 0; offset < sizeBytes; offset += chunk.length) {
        const bytes = chunk.subarray(0, sizeBytes - offset);
        const readBytes = source.read(bytes, offset);
        if (readBytes < bytes.length) {
          throw damaged(from, offset + readBytes, 'the file is cut short');
        }
        target.write(bytes, offset);
      }
      await target.sync();
    } finally {
      target.close();
    }
  } finally {
    source.close();
  }
}
