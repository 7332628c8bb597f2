import { useEffect, useState } from 'preact/hooks';

export interface Load<T> {
  /** The last that came. It stays while the next is on its way, so that nothing flickers. */
  readonly value?: T;
  readonly error?: Error;
  readonly busy: boolean;
  readonly reload: () => void;
}

/**
 * Loads again when `keys` change and, with `everyMs`, that long after each answer. A hidden tab
 * asks for nothing.
 */
export function useLoad<T>(
  load: (signal: AbortSignal) => Promise<T>,
  keys: readonly unknown[],
  everyMs?: number,
): Load<T> {
  const [state, setState] = useState<Omit<Load<T>, 'reload'>>({ busy: true });
  const [reloads, setReloads] = useState(0);
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    let timer: number | undefined;
    const again = (): void => {
      if (everyMs !== undefined)
        timer = setTimeout(() => (document.hidden ? again() : start()), everyMs);
    };
    const settle = (outcome: Pick<Load<T>, 'value' | 'error'>): void => {
      if (signal.aborted) return;
      setState(({ value }) => ({ value, ...outcome, busy: false }));
      again();
    };
    const start = (): void =>
      void load(signal).then(
        (value) => settle({ value }),
        (error: Error) => settle({ error }),
      );
    setState(({ value }) => ({ value, busy: true }));
    start();
    return () => {
      controller.abort();
      clearTimeout(timer);
    };
  }, [...keys, everyMs, reloads]);
  return { ...state, reload: () => setReloads((count) => count + 1) };
}
