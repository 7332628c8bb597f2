import type { KeySet } from '../../transaction/key-set.js';

interface Commit {
  readonly keys: readonly KeySet[];
  readonly ended: Promise<unknown>;
  /** The count of commits that had ended once this one had. */
  number: number;
}

/** The keys that SQL on this server has written lately, so that two sessions can't both have one. */
export class RecentCommits {
  private commits: Commit[] = [];
  private endedCount = 0;
  /** Each open writer, and the count when it began. */
  private readonly writers = new Map<object, number>();

  /** Returns the basis of a statement that starts now. */
  watch(writer: object): number {
    if (!this.writers.has(writer)) this.writers.set(writer, this.endedCount);
    return this.endedCount;
  }

  unwatch(writer: object): void {
    if (!this.writers.delete(writer)) return;
    const [oldest = this.endedCount] = this.writers.values();
    this.commits = this.commits.filter(({ number }) => number > oldest);
  }

  /** The end of a commit that had one of the keys, and that a statement may not have seen. */
  rivalOf(keys: KeySet, basis: number): Promise<unknown> | undefined {
    return this.commits.find(
      (commit) => commit.number > basis && commit.keys.some((each) => each.overlaps(keys)),
    )?.ended;
  }

  add(keys: readonly KeySet[], work: Promise<unknown>): void {
    const end = (): number => (commit.number = ++this.endedCount);
    const commit: Commit = { keys, ended: work.then(end, end), number: Infinity };
    this.commits.push(commit);
  }
}
