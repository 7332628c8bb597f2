import { useEffect, useRef, useState } from 'preact/hooks';
import { type Answer, run } from '../api/statements.js';
import type { Statement } from './history.js';

/** More would not fit in the height that a browser allows an element. */
const MAX_ROWS = 250_000;

export type Run = Statement & { readonly mayWrite: boolean } & (
    | { readonly state: 'running' | 'cancelled' }
    | { readonly state: 'done'; readonly answer: Answer; readonly elapsedMs: number }
    | { readonly state: 'failed'; readonly error: Error }
  );

export interface Runner {
  readonly last: Run | undefined;
  readonly start: (statement: Statement, mayWrite: boolean) => void;
  /** The server stops a statement whose request is closed. */
  readonly cancel: () => void;
}

export function useRun(database: string): Runner {
  const [last, setLast] = useState<Run>();
  const running = useRef<AbortController | null>(null);
  const cancel = (): void => running.current?.abort();
  useEffect(() => cancel, []);

  const start = ({ language, text }: Statement, mayWrite: boolean): void => {
    cancel();
    const controller = (running.current = new AbortController());
    const { signal } = controller;
    const [given, startedMs] = [{ language, text, mayWrite }, performance.now()];
    const end = (outcome: Run): void => {
      if (running.current === controller) setLast(outcome);
    };
    setLast({ ...given, state: 'running' });
    run(database, text, { language, mayWrite, maxRows: MAX_ROWS, signal }).then(
      (answer) =>
        end({ ...given, state: 'done', answer, elapsedMs: performance.now() - startedMs }),
      (error: Error) =>
        end(
          signal.aborted ? { ...given, state: 'cancelled' } : { ...given, state: 'failed', error },
        ),
    );
  };
  return { last, start, cancel };
}
