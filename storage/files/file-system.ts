/**
 * Every access to stored data goes through this, so that a test can fail or tear any write. Calls
 * that the page cache answers are synchronous; those that wait for the disk are not.
 */
export interface FileSystem {
  /** `read` needs the file to exist; `write` creates it if need be, and keeps what it holds. */
  open(path: string, mode: 'read' | 'write'): OpenFile;
  /** The names in a folder; none if there is no such folder. */
  list(path: string): string[];
  /** Creates a folder and those above it. */
  makeFolder(path: string): void;
  /** Makes the creation, renaming and removal of a folder's entries durable. */
  syncFolder(path: string): Promise<void>;
  /** Replaces `to` atomically. */
  rename(from: string, to: string): Promise<void>;
  /** Removes a file, or a folder and all in it, if it exists. */
  remove(path: string): Promise<void>;
}

export interface OpenFile {
  sizeBytes(): number;
  /** Fills `target`, unless the file ends first, and returns the number of bytes read. */
  read(target: Uint8Array, offset: number): number;
  /** Writes all of `bytes` or throws. */
  write(bytes: Uint8Array, offset: number): void;
  truncate(sizeBytes: number): void;
  sync(): Promise<void>;
  close(): void;
}

export function readWholeFile(files: FileSystem, path: string): Buffer {
  const file = files.open(path, 'read');
  try {
    const bytes = Buffer.allocUnsafeSlow(file.sizeBytes());
    return bytes.subarray(0, file.read(bytes, 0));
  } finally {
    file.close();
  }
}

/** Replaces all that a file holds from `offset` on with `bytes`, and waits for the disk. */
export async function writeDurably(
  files: FileSystem,
  path: string,
  bytes: Uint8Array,
  offset = 0,
): Promise<void> {
  const file = files.open(path, 'write');
  try {
    file.truncate(offset);
    file.write(bytes, offset);
    await file.sync();
  } finally {
    file.close();
  }
}
