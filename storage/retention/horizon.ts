/** At `atUs`, retention hid a table's rows before `fromUs`. */
export interface Horizon {
  readonly atUs: number;
  readonly fromUs: number;
}

/** A table's horizon, and the earlier ones that snapshots still read by. */
export class HorizonHistory {
  private entries: { readonly sequence: number; readonly horizon: Horizon | null }[];

  constructor(horizon: Horizon | null) {
    this.entries = [{ sequence: -Infinity, horizon }];
  }

  at(sequence: number): Horizon | null {
    return this.entries.findLast((entry) => entry.sequence <= sequence)?.horizon ?? null;
  }

  /** Keeps only what `pinnedSequences` need, so that one old snapshot costs one entry. */
  set(sequence: number, horizon: Horizon | null, pinnedSequences: readonly number[]): void {
    const needed = this.entries.filter((entry, i, all) =>
      pinnedSequences.some(
        (at) => at >= entry.sequence && at < (all.at(i + 1)?.sequence ?? sequence),
      ),
    );
    this.entries = [...needed, { sequence, horizon }];
  }
}
