import { setTimeout } from 'node:timers/promises';
import type { Pacer } from '../../catalog/pacer.js';
import { valueAt, type Vector } from '../../catalog/vector.js';
import { vectorOf } from './vectors.js';

/** A timer that is set for longer than this fires at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Waits for each row's milliseconds in turn, and gives `void` for each that is not NULL. */
export async function sleepThrough(
  durations: Vector,
  rowCount: number,
  { signal }: Pacer,
): Promise<Vector> {
  const durationsMs = Array.from({ length: rowCount }, (_, row) => valueAt(durations, row));
  const totalMs = durationsMs.reduce<number>((sum, ms) => sum + (Math.max(0, Number(ms)) || 0), 0);
  const endMs = performance.now() + totalMs;
  while (performance.now() < endMs) {
    const stepMs = Math.min(endMs - performance.now(), MAX_TIMER_MS);
    await setTimeout(stepMs, undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
  return vectorOf(durationsMs.map((ms) => (ms === null ? null : '')));
}
