import { constants, getPriority, setPriority } from 'node:os';
import type { SqlStateCode } from '../../catalog/errors.js';
import { DISK } from '../files/disk.js';
import { toStorageError } from '../files/framing.js';
import { type JobInput, type JobKind, type JobOutput, runJob } from './jobs.js';

/** An error loses its class and its code on the way between threads, so it travels as data. */
export type Outcome<K extends JobKind> =
  { readonly output: JobOutput<K> } | { readonly code: SqlStateCode; readonly message: string };

/** Flushes and compactions get about a third of the share of a busy processor that clients get. */
const BACKGROUND_PRIORITY = Math.min(getPriority() + 5, constants.priority.PRIORITY_LOW);

function giveWayToClients(): void {
  // Only on Linux has each thread a priority of its own.
  if (process.platform !== 'linux') return;
  try {
    setPriority(BACKGROUND_PRIORITY);
  } catch {
    // A sandbox may forbid it, and the job can do without.
  }
}

/** The entry point of a worker thread. */
export default async function work<K extends JobKind>([kind, input]: [K, JobInput<K>]): Promise<
  Outcome<K>
> {
  if (kind !== 'aggregate') giveWayToClients();
  try {
    return { output: await runJob(kind, input, DISK) };
  } catch (error) {
    const { code, message } = toStorageError(error, `carry out a ${kind} job`);
    return { code, message };
  }
}
