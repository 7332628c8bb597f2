import { resolve } from 'node:path';
import { repairFolder } from '../../storage/backup/repair.js';
import { requireNoData, restoreFolder } from '../../storage/backup/restore.js';
import { runSnapshotJob } from '../../storage/backup/snapshot-job.js';
import { requireSound, verifyFolder } from '../../storage/backup/verify.js';
import { requireManifest } from '../../storage/backup/visit-folder.js';
import { DISK } from '../../storage/files/disk.js';
import { FolderLock } from '../../storage/files/folder-lock.js';
import { Layout } from '../../storage/files/layout.js';
import type { BackupSummary } from '../../storage/store.js';
import { usesCluster } from '../cluster.js';
import type { Config } from '../config/schema.js';

export async function snapshot(config: Config, folder: string): Promise<void> {
  const [from, to] = [dataFolder(config), resolve(folder)];
  const summary = await runSnapshotJob({ from, to }, DISK);
  console.log(`Wrote a snapshot of ${from} to ${to}: ${describe(summary)}, verified`);
}

export async function restore(config: Config, folder: string, force: boolean): Promise<void> {
  const [from, to] = [resolve(folder), dataFolder(config)];
  if (from === to) throw new Error(`${from} is the data folder itself; set --data-dir`);
  if (!force) requireNoData(DISK, to);
  requireSound(await verifyFolder(DISK, from), `${from} is damaged, and nothing was restored`);
  DISK.makeFolder(to);
  const restored = await whileLocked(to, () => {
    // A server may have come and gone while the snapshot was verified.
    if (!force) requireNoData(DISK, to);
    return restoreFolder(DISK, from, to);
  });
  console.log(`Restored ${from} to ${to}: ${describe(restored)}, verified`);
  if (restored.replaced !== null) console.log(`What it held before is in ${restored.replaced}`);
}

export async function verify(config: Config, folder?: string): Promise<void> {
  const path = folder === undefined ? dataFolder(config) : resolve(folder);
  const verdict = await verifyFolder(DISK, path);
  requireSound(verdict, `${path} is damaged; restore a snapshot, or see \`sydradb repair --help\``);
  console.log(`Verified ${path}: ${describe(verdict)}, no damage`);
  const tornBytes = verdict.wal.tails.reduce((sum, { bytes }) => sum + bytes.length, 0);
  if (tornBytes > 0) console.log(`The WAL ends in ${tornBytes} bytes of writes that are not whole`);
}

export async function repair(config: Config): Promise<void> {
  const layout = new Layout(dataFolder(config));
  requireManifest(DISK, layout);
  const { done, left } = await whileLocked(layout.root, () => repairFolder(DISK, layout.root));
  for (const line of done) console.log(line);
  if (done.length > 0) console.log(`The files as they were are in ${layout.damagedFolder}`);
  if (left.length > 0) throw new Error(['some damage is beyond repair:', ...left].join('\n  '));
  if (done.length === 0) console.log(`${layout.root} has no damage`);
}

function dataFolder(config: Config): string {
  if (!usesCluster(config)) return resolve(config.data_dir);
  throw new Error("the data is in ClickHouse; back it up and check it with ClickHouse's own tools");
}

async function whileLocked<T>(folder: string, work: () => Promise<T>): Promise<T> {
  const lock = new FolderLock(folder);
  try {
    return await work();
  } finally {
    lock.release();
  }
}

function describe({ fileCount, sizeBytes }: BackupSummary): string {
  return `${fileCount} ${fileCount === 1 ? 'file' : 'files'}, ${sizeBytes.toLocaleString('en')} bytes`;
}
