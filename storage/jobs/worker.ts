import type { SqlStateCode } from '../../catalog/errors.js';
import { DISK } from '../files/disk.js';
import { toStorageError } from '../files/framing.js';
import { type JobInput, type JobKind, type JobOutput, runJob } from './jobs.js';

/** An error loses its class and its code on the way between threads, so it travels as data. */
export type Outcome<K extends JobKind> =
  { readonly output: JobOutput<K> } | { readonly code: SqlStateCode; readonly message: string };

/** The entry point of a worker thread. */
export default async function work<K extends JobKind>([kind, input]: [K, JobInput<K>]): Promise<
  Outcome<K>
> {
  try {
    return { output: await runJob(kind, input, DISK) };
  } catch (error) {
    const { code, message } = toStorageError(error, `carry out a ${kind} job`);
    return { code, message };
  }
}
