/** Runs asynchronous tasks one after another. */
export class Serial {
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  get idle(): boolean {
    return this.waiting === 0;
  }

  run<T>(task: () => Promise<T>): Promise<T> {
    this.waiting++;
    const result = this.last.then(task).finally(() => this.waiting--);
    this.last = result.catch(() => undefined);
    return result;
  }

  /** Resolves when every task given so far has ended, however it ended. */
  async drained(): Promise<void> {
    await this.last;
  }
}
