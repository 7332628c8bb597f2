import type { SydraError } from '../../catalog/errors.js';
import { ByteWriter } from '../codec/bytes.js';
import type { FileSystem, OpenFile } from '../files/file-system.js';
import { FILE_HEADER_BYTES, fileHeader, toStorageError } from '../files/framing.js';
import type { Layout } from '../files/layout.js';
import type { StoreStatistics } from '../store.js';
import { encodeOperations, type Operation } from './operations.js';
import { RECORD_HEADER_BYTES, sealRecord } from './record-frame.js';

/** One unusually large write should not leave its buffer behind for good. */
const KEPT_BUFFER_BYTES = 4 * 1024 * 1024;

interface WalFile {
  /** The position of its first byte. */
  readonly position: number;
  readonly handle: OpenFile;
  /** Whether the folder has been synced since the file was made. */
  listed: boolean;
}

/** What recovery found: the files that stay, all synced, and the position after the last. */
export interface WalState {
  readonly filePositions: readonly number[];
  readonly endPosition: number;
}

/** The write-ahead log. A position counts bytes through all of the files that it has ever had. */
export class Wal {
  private readonly walFiles: WalFile[];
  /** The last of `walFiles`, unless the next append is to start a new file. */
  private current: WalFile | null = null;
  private endPosition: number;
  private syncedPosition: number;
  private syncing: Promise<void> | null = null;
  private out = new ByteWriter();
  private failure: { readonly error: SydraError; readonly position: number } | null = null;

  private lastRefusal: SydraError | null = null;
  private readonly totals = { writtenBytes: 0, records: 0, syncs: 0 };

  constructor(
    private readonly files: FileSystem,
    private readonly layout: Layout,
    { filePositions, endPosition }: WalState,
  ) {
    this.walFiles = filePositions.map((position) => ({
      position,
      handle: files.open(layout.walFile(position), 'write'),
      listed: true,
    }));
    this.endPosition = this.syncedPosition = endPosition;
  }

  /**
   * After a failed sync the system may have dropped the pages that it could not write, so nothing
   * may be appended until a flush has made the records so far unnecessary.
   */
  get failed(): boolean {
    return this.failure !== null;
  }

  /** Why the last record could not be appended, or the next can't be. */
  get error(): SydraError | null {
    return this.failure?.error ?? this.lastRefusal;
  }

  statistics(): StoreStatistics['wal'] {
    const sizeBytes = this.endPosition - (this.walFiles.at(0)?.position ?? this.endPosition);
    return { ...this.totals, sizeBytes, fileCount: this.walFiles.length };
  }

  /** Hands a record to the operating system. Returns its end; if it throws, the log is as it was. */
  append(operations: readonly Operation[]): number {
    if (this.failure !== null) throw this.failure.error;
    const { out } = this;
    out.length = RECORD_HEADER_BYTES;
    encodeOperations(out, operations);
    if (out.length > KEPT_BUFFER_BYTES) this.out = new ByteWriter();
    try {
      const file = (this.current ??= this.startFile());
      sealRecord(out.written, this.endPosition, this.syncedPosition);
      // Should this fail part of the way, the next record or file starts at the same position.
      file.handle.write(out.written, this.endPosition - file.position);
      this.endPosition += out.length;
      this.totals.writtenBytes += out.length;
      this.totals.records++;
      this.lastRefusal = null;
      return this.endPosition;
    } catch (error) {
      throw (this.lastRefusal = toStorageError(error, 'write to the WAL'));
    }
  }

  /** Resolves once all that was appended is durable. Callers that wait together share one sync. */
  async sync(): Promise<void> {
    const wanted = this.endPosition;
    while (this.syncedPosition < wanted) {
      if (this.failure !== null) throw this.failure.error;
      await (this.syncing ??= this.syncFiles().finally(() => (this.syncing = null)));
    }
  }

  /** Ends the current file, and returns the position at which the next will start. */
  rotate(): number {
    this.current = null;
    return this.endPosition;
  }

  /** Deletes the files before a position from `rotate`, once the manifest has their rows. */
  async discardBefore(position: number): Promise<void> {
    while (this.syncing !== null) await this.syncing;
    if (this.failure !== null && this.failure.position <= position) this.failure = null;
    this.syncedPosition = Math.max(this.syncedPosition, position);
    const count = this.walFiles.filter((file) => file.position < position).length;
    for (const file of this.walFiles.splice(0, count)) {
      // Closing first leaves the slow part, freeing the blocks, to the asynchronous removal.
      file.handle.close();
      await this.files.remove(this.layout.walFile(file.position));
    }
  }

  async close(): Promise<void> {
    try {
      await this.sync();
    } finally {
      for (const file of this.walFiles.splice(0)) file.handle.close();
    }
  }

  private startFile(): WalFile {
    const position = this.endPosition;
    const handle = this.files.open(this.layout.walFile(position), 'write');
    try {
      handle.write(fileHeader('wal'), 0);
    } catch (error) {
      handle.close();
      throw error;
    }
    const file = { position, handle, listed: false };
    this.walFiles.push(file);
    this.endPosition += FILE_HEADER_BYTES;
    return file;
  }

  private async syncFiles(): Promise<void> {
    const target = this.endPosition;
    const unsynced = this.walFiles.filter(
      (_, i) => (this.walFiles.at(i + 1)?.position ?? target) > this.syncedPosition,
    );
    try {
      for (const file of unsynced) await file.handle.sync();
      if (unsynced.some((file) => !file.listed)) await this.files.syncFolder(this.layout.walFolder);
      for (const file of unsynced) file.listed = true;
      this.syncedPosition = target;
      this.totals.syncs++;
    } catch (error) {
      this.failure = { error: toStorageError(error, 'sync the WAL'), position: this.endPosition };
    }
  }
}
