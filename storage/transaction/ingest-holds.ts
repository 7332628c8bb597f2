/** Under Telegraf's five-second time-out. */
const MAX_HOLD_MS = 3000;

/**
 * Ingest takes no claims, so a steady stream of it would overtake a slow statement at every try.
 * A transaction that has been overtaken may hold back the ingest of those tables, briefly.
 */
export class IngestHolds {
  private readonly holds = new Set<{ storageIds: readonly number[]; ended: Promise<void> }>();

  get any(): boolean {
    return this.holds.size > 0;
  }

  /** Returns the function that ends the hold. */
  add(storageIds: readonly number[]): () => void {
    let wake = (): void => undefined;
    const hold = { storageIds, ended: new Promise<void>((resolve) => (wake = resolve)) };
    const end = (): void => {
      clearTimeout(timer);
      this.holds.delete(hold);
      wake();
    };
    const timer = setTimeout(end, MAX_HOLD_MS);
    this.holds.add(hold);
    return end;
  }

  /** Waits only for the holds that there are now. */
  async passed(storageIds: readonly number[]): Promise<void> {
    const holds = [...this.holds].filter((hold) =>
      hold.storageIds.some((id) => storageIds.includes(id)),
    );
    await Promise.all(holds.map(({ ended }) => ended));
  }
}
