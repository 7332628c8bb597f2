import { createHash } from 'node:crypto';
import { basename, dirname } from 'node:path';

const SECTOR_BYTES = 512;

function systemError(code) {
  return Object.assign(new Error(code), { code });
}

function resized(bytes, length) {
  return Buffer.concat([bytes], length);
}

/**
 * A file system in memory that tells what was synced from what was only written. `intercept` is
 * called before each change with its kind and path, and may throw or look at `afterPowerLoss`.
 */
export class MemoryFiles {
  /** Path to `{ bytes, synced }`, as programs see it and as the disk has it. */
  entries = new Map();
  durableEntries = new Map();
  intercept = () => {};
  /** What the calls that wait for the disk wait for. */
  delay = () => {};

  open(path, mode) {
    if (!this.entries.has(path)) {
      if (mode === 'read') throw systemError('ENOENT');
      this.intercept('create', path);
      this.entries.set(path, { bytes: Buffer.alloc(0), synced: Buffer.alloc(0) });
    }
    const file = this.entries.get(path);
    return {
      sizeBytes: () => file.bytes.length,
      read: (target, offset) =>
        offset < file.bytes.length ? file.bytes.copy(target, 0, offset) : 0,
      write: (bytes, offset) => {
        const put = (part) => {
          file.bytes = resized(file.bytes, Math.max(file.bytes.length, offset + part.length));
          file.bytes.set(part, offset);
        };
        // A write that fails may have done some of its work.
        put(bytes.subarray(0, bytes.length >> 1));
        this.intercept('write', path);
        put(bytes);
      },
      truncate: (length) => {
        this.intercept('truncate', path);
        if (length <= file.dropped?.[0]) file.dropped = undefined;
        file.bytes = resized(file.bytes, length);
      },
      sync: async () => {
        const { bytes } = file;
        await this.delay();
        try {
          this.intercept('sync', path);
        } catch (error) {
          // As Linux does, it drops what it could not write, and a later sync says nothing of that.
          file.dropped = [Math.min(file.synced.length, bytes.length), bytes.length];
          throw error;
        }
        file.synced = file.dropped ? Buffer.from(bytes).fill(0, ...file.dropped) : bytes;
      },
      close: () => {},
    };
  }

  list(folder) {
    const below = [...this.entries.keys()].filter((path) => path.startsWith(`${folder}/`));
    return [...new Set(below.map((path) => path.slice(folder.length + 1).split('/')[0]))];
  }

  makeFolder() {}

  async syncFolder(folder) {
    await this.delay();
    this.intercept('syncFolder', folder);
    for (const path of new Set([...this.entries.keys(), ...this.durableEntries.keys()])) {
      if (dirname(path) !== folder) continue;
      if (this.entries.has(path)) this.durableEntries.set(path, this.entries.get(path));
      else this.durableEntries.delete(path);
    }
  }

  async rename(from, to) {
    await this.delay();
    this.intercept('rename', to);
    for (const [path, file] of [...this.entries]) {
      if (path !== from && !path.startsWith(`${from}/`)) continue;
      this.entries.set(to + path.slice(from.length), file);
      this.entries.delete(path);
    }
  }

  async remove(path) {
    this.intercept('remove', path);
    for (const each of this.entries.keys()) {
      if (each === path || each.startsWith(`${path}/`)) this.entries.delete(each);
    }
  }

  pathsEndingIn(suffix) {
    return [...this.entries.keys()].filter((path) => basename(path).endsWith(suffix)).sort();
  }

  /** The same for two that hold the same. */
  fingerprint() {
    const hash = createHash('sha1');
    for (const path of this.pathsEndingIn('')) {
      const { bytes } = this.entries.get(path);
      hash.update(`${path} ${bytes.length}`).update(bytes);
    }
    return hash.digest('hex');
  }

  /** What a killed process leaves: all that was written. */
  afterKill() {
    return this.#copy((path) => this.entries.get(path)?.bytes);
  }

  /** What a disk might hold now: each unsynced entry, length and sector is kept or lost. */
  afterPowerLoss(random) {
    return this.#copy((path) => {
      const file = random.pick([this.entries, this.durableEntries]).get(path);
      if (file === undefined || file.bytes === file.synced) return file?.bytes;
      const lengths = [file.synced.length, file.bytes.length];
      const between = Math.min(...lengths) + random.below(Math.abs(lengths[1] - lengths[0]));
      const bytes = resized(file.synced, random.pick([...lengths, between]));
      for (let at = 0; at < Math.min(bytes.length, file.bytes.length); at += SECTOR_BYTES) {
        if (random.chance(0.7)) file.bytes.copy(bytes, at, at, at + SECTOR_BYTES);
      }
      return bytes;
    });
  }

  #copy(contentOf) {
    const copy = new MemoryFiles();
    for (const path of new Set([...this.entries.keys(), ...this.durableEntries.keys()])) {
      const content = contentOf(path);
      const bytes = content && Buffer.from(content);
      if (bytes !== undefined) copy.entries.set(path, { bytes, synced: bytes });
    }
    copy.durableEntries = new Map(copy.entries);
    return copy;
  }
}

export function failWith(code, matches) {
  return (kind, path) => {
    if (matches(kind, path)) throw systemError(code);
  };
}
