import { join, sep } from 'node:path';

export const WAL_SUFFIX = '.wal';
export const SEGMENT_SUFFIX = '.seg';
export const SERIES_SUFFIX = '.series';

/** Where each file lies in a data folder. No path holds a name that a user chose. */
export class Layout {
  readonly manifest: string;
  readonly walFolder: string;
  readonly tablesFolder: string;
  /** Where a restore puts its copy until that is whole. */
  readonly restoring: string;
  readonly damagedFolder: string;

  constructor(readonly root: string) {
    this.manifest = join(root, 'manifest');
    this.walFolder = join(root, 'wal');
    this.tablesFolder = join(root, 'tables');
    this.restoring = join(root, 'restoring');
    this.damagedFolder = join(root, 'damaged');
  }

  walFile(position: number): string {
    return join(this.walFolder, String(position).padStart(16, '0') + WAL_SUFFIX);
  }

  tableFolder(storageId: number): string {
    return this.tablesFolder + sep + String(storageId);
  }

  tableFile(storageId: number, name: string): string {
    return this.tableFolder(storageId) + sep + name;
  }
}
