import type { FileSystem, OpenFile } from '../files/file-system.js';
import { toStorageError } from '../files/framing.js';
import { readIndex, type SegmentIndex } from './segment-index.js';

/** Leaves most of the usual 1,024 descriptors to connections. */
const MAX_OPEN_FILES = 200;

/** A segment as a reader needs it. */
export interface SegmentFile {
  readonly path: string;
  readonly sizeBytes: number;
  /** Rows before this don't count. */
  readonly minUs: number;
}

interface OpenSegment {
  readonly file: OpenFile;
  index?: SegmentIndex;
}

/** Keeps segments open, each with its index, and closes the oldest when there are too many. */
export class SegmentFiles {
  private readonly open = new Map<string, OpenSegment>();

  constructor(private readonly files: FileSystem) {}

  index({ path, sizeBytes }: SegmentFile): SegmentIndex {
    try {
      const segment = this.find(path);
      return (segment.index ??= readIndex(segment.file, path, sizeBytes));
    } catch (error) {
      throw toStorageError(error, `read ${path}`);
    }
  }

  read(path: string, target: Uint8Array, offset: number): number {
    try {
      return this.find(path).file.read(target, offset);
    } catch (error) {
      throw toStorageError(error, `read ${path}`);
    }
  }

  close(path: string): void {
    this.open.get(path)?.file.close();
    this.open.delete(path);
  }

  closeAll(): void {
    for (const path of this.open.keys()) this.close(path);
  }

  private find(path: string): OpenSegment {
    let segment = this.open.get(path);
    if (segment === undefined) {
      if (this.open.size >= MAX_OPEN_FILES) {
        const [oldest] = this.open.keys();
        this.close(oldest);
      }
      segment = { file: this.files.open(path, 'read') };
      this.open.set(path, segment);
    }
    return segment;
  }
}
