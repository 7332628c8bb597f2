import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Change } from './change-list.js';
import type { KeySet } from './key-set.js';

/** One transaction's hold on the keys that it has changed, for which other transactions wait. */
export class Claim {
  /** How many of the changes it covers. */
  length = 0;
  private waitingFor: Claim | null = null;
  private waiters: (() => void)[] = [];

  /** `all` are the claims that cover anything. */
  constructor(
    private readonly changes: readonly Change[],
    private readonly all: Set<Claim>,
  ) {}

  /** The claim that has a key of the changes that this one does not yet cover. */
  holder(): Claim | undefined {
    const wanted: KeySet[] = [];
    for (const change of this.changes.slice(this.length)) {
      if (change.kind === 'rows' && change.keys !== null) wanted.push(change.keys);
    }
    if (wanted.length === 0) return undefined;
    for (const other of this.all) {
      if (other === this) continue;
      const holds = (change: Change, i: number): boolean =>
        i < other.length &&
        change.kind === 'rows' &&
        wanted.some((keys) => change.keys?.overlaps(keys));
      if (other.changes.some(holds)) return other;
    }
    return undefined;
  }

  /** Resolves when `holder` has let go of something. */
  async waitFor(holder: Claim, signal: AbortSignal): Promise<void> {
    for (let other: Claim | null = holder; other !== null; other = other.waitingFor) {
      if (other === this) throw new SydraError(SqlState.deadlockDetected, 'deadlock detected');
    }
    signal.throwIfAborted();
    this.waitingFor = holder;
    let wake = (): void => undefined;
    await new Promise<void>((resolve) => {
      holder.waiters.push((wake = resolve));
      signal.addEventListener('abort', wake);
    });
    signal.removeEventListener('abort', wake);
    this.waitingFor = null;
    signal.throwIfAborted();
  }

  coverAll(): void {
    this.length = this.changes.length;
    if (this.length > 0) this.all.add(this);
  }

  shrinkTo(length: number): void {
    if (this.length <= length) return;
    this.length = length;
    if (length === 0) this.all.delete(this);
    for (const wake of this.waiters.splice(0)) wake();
  }
}
