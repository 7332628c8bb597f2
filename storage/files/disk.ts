import fs from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import type { FileSystem, OpenFile } from './file-system.js';

const fdatasync = promisify(fs.fdatasync);

class DiskFile implements OpenFile {
  constructor(private readonly descriptor: number) {}

  sizeBytes(): number {
    return fs.fstatSync(this.descriptor).size;
  }

  read(target: Uint8Array, offset: number): number {
    let done = 0;
    while (done < target.length) {
      const count = fs.readSync(this.descriptor, target, done, target.length - done, offset + done);
      if (count === 0) break;
      done += count;
    }
    return done;
  }

  write(bytes: Uint8Array, offset: number): void {
    for (let done = 0; done < bytes.length;) {
      done += fs.writeSync(this.descriptor, bytes, done, bytes.length - done, offset + done);
    }
  }

  truncate(sizeBytes: number): void {
    fs.ftruncateSync(this.descriptor, sizeBytes);
  }

  sync(): Promise<void> {
    return fdatasync(this.descriptor);
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }
}

/** Node's `recursive` option never returns under a folder that takes no entries, such as /proc. */
function makeFolder(path: string): void {
  const parent = dirname(path);
  if (parent !== path && !fs.existsSync(parent)) makeFolder(parent);
  try {
    fs.mkdirSync(path, { mode: 0o700 });
  } catch (error) {
    if (!fs.statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw error;
  }
}

/** The operating system's files. */
export const DISK: FileSystem = {
  open(path, mode) {
    const { O_RDONLY, O_RDWR, O_CREAT } = fs.constants;
    return new DiskFile(fs.openSync(path, mode === 'read' ? O_RDONLY : O_RDWR | O_CREAT, 0o600));
  },
  list: (path) => (fs.existsSync(path) ? fs.readdirSync(path) : []),
  makeFolder,
  async syncFolder(path) {
    // Windows can't open a folder, and journals its entries by itself.
    if (process.platform === 'win32') return;
    const folder = await fs.promises.open(path, 'r');
    await folder.sync().finally(() => folder.close());
  },
  rename: (from, to) => fs.promises.rename(from, to),
  remove: (path) => fs.promises.rm(path, { recursive: true, force: true }),
};
