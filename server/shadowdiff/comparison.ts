import { messageOf } from '../../catalog/errors.js';

/** What a server said, in the form in which it is compared. */
export interface Answer {
  readonly status: string;
  readonly lines: readonly string[];
  /** Shown beside a difference, but never compared. */
  readonly message?: string;
}

export interface Observation extends Answer {
  readonly elapsedMs: number;
  /** The server gave no answer, which matches nothing. */
  readonly failed: boolean;
}

export interface Comparison {
  readonly name: string;
  readonly expected: Observation;
  readonly actual: Observation;
}

export interface ReplayOptions {
  readonly expected: URL;
  readonly actual: URL;
  readonly ignored: readonly string[];
  readonly anyOrder: boolean;
  readonly timeoutMs: number;
}

/** Work that runs from its start to its end on its own: one request, or one file of SQL. */
export type Replay = () => Promise<Comparison[]>;

/** Times `ask`. Turning its result into an answer is not part of that time. */
export async function observe<T>(
  ask: () => Promise<T>,
  read: (result: T) => Answer,
): Promise<Observation> {
  const startedMs = performance.now();
  try {
    const result = await ask();
    const elapsedMs = performance.now() - startedMs;
    return { ...read(result), elapsedMs, failed: false };
  } catch (error) {
    const elapsedMs = performance.now() - startedMs;
    const message = messageOf(error) || (error as NodeJS.ErrnoException).code;
    return { status: 'no answer', lines: [], message, elapsedMs, failed: true };
  }
}

export function isSame({ expected, actual }: Comparison): boolean {
  return (
    !expected.failed &&
    !actual.failed &&
    expected.status === actual.status &&
    expected.lines.length === actual.lines.length &&
    expected.lines.every((line, i) => line === actual.lines[i])
  );
}

/** Runs up to `concurrency` replays at a time, and gives their results in the order of the input. */
export async function* inOrder(
  replays: readonly Replay[],
  concurrency: number,
): AsyncGenerator<Comparison> {
  const running: Promise<Comparison[]>[] = [];
  for (const replay of replays) {
    // Waiting for the oldest also bounds how many finished answers are held.
    if (running.length === concurrency) yield* (await running.shift()) ?? [];
    running.push(replay());
  }
  for (const each of running) yield* await each;
}
