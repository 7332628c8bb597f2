import { useEffect, useState } from 'preact/hooks';

/** A value that lives outside the components, and draws those that use it again when it changes. */
export class Signal<T> {
  private readonly listeners = new Set<(value: T) => void>();

  constructor(public value: T) {}

  set(value: T): void {
    this.value = value;
    for (const listener of this.listeners) listener(value);
  }

  listen(listener: (value: T) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }
}

export function useSignal<T>(signal: Signal<T>): T {
  const [, redraw] = useState(signal.value);
  useEffect(() => {
    redraw(signal.value);
    return signal.listen(redraw);
  }, [signal]);
  return signal.value;
}
