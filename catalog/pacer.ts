import { setImmediate } from 'node:timers/promises';

/** How long one piece of work may hold the event loop. */
const SLICE_MS = 2;

/** Lets long work on the main thread give way to other clients, and notice that it is cancelled. */
export class Pacer {
  private deadlineMs = performance.now() + SLICE_MS;

  constructor(readonly signal?: AbortSignal) {}

  /** Whether the work has used its slice, and should `await pause()`. */
  get due(): boolean {
    return performance.now() >= this.deadlineMs;
  }

  async pause(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.deadlineMs = performance.now() + SLICE_MS;
  }
}
