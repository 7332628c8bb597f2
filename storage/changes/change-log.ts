import { RangeSet } from './range-set.js';

/** A table whose changes nobody asks for keeps fewer and coarser ones, for the manifest's sake. */
const DETAIL = {
  followed: { generations: 32, storedRanges: 64 },
  ignored: { generations: 4, storedRanges: 8 },
} as const;

/** The changes between two marks that were handed out. */
interface Generation {
  /** Of its last change. */
  mark: number;
  /** How many generations have been joined to make it. */
  weight: number;
  readonly ranges: RangeSet;
}

/** A log as the manifest holds it. */
export interface StoredChanges {
  readonly followed: boolean;
  /** A `null` mark was not known when it was stored, and counts as later than all before a start. */
  readonly generations: readonly (readonly [
    mark: number | null,
    weight: number,
    ranges: readonly (readonly [startUs: number, endUs: number])[],
  ])[];
}

/** Which stretches of time in a table have changed, and after which mark. */
export class ChangeLog {
  private followed: boolean;
  private readonly generations: Generation[];
  /** How many marks had been read when the last generation began. */
  private marksRead = -1;

  constructor(stored?: StoredChanges) {
    this.followed = stored?.followed ?? false;
    this.generations = (stored?.generations ?? []).map(([mark, weight, ranges]) => ({
      mark: mark ?? Infinity,
      weight,
      ranges: RangeSet.of(ranges),
    }));
  }

  /** Once the WAL has been replayed, `mark` is later than any that was handed out before. */
  recovered(mark: number): void {
    for (const each of this.generations) if (each.mark === Infinity) each.mark = mark;
    this.marksRead = -1;
  }

  /** Where to add the times of a change. Changes that no mark lies between share a generation. */
  rangesAt(mark: number, marksRead: number): RangeSet {
    const { generations } = this;
    if (marksRead !== this.marksRead) {
      this.marksRead = marksRead;
      if (generations.length >= this.detail.generations) this.joinOneOldPair();
      generations.push({ mark, weight: 1, ranges: new RangeSet() });
    }
    const last = generations[generations.length - 1];
    last.mark = mark;
    return last.ranges;
  }

  since(mark: number): RangeSet {
    this.followed = true;
    const ranges = new RangeSet();
    for (const each of this.generations) if (each.mark > mark) ranges.addAll(each.ranges);
    return ranges;
  }

  /** `pending` is a change that has no mark yet. */
  toStored(pending?: readonly [startUs: number, endUs: number]): StoredChanges {
    const generations: StoredChanges['generations'][number][] = this.generations.map(
      ({ mark, weight, ranges }) => [mark, weight, ranges.toPairs(this.detail.storedRanges)],
    );
    if (pending !== undefined) generations.push([null, 1, [pending]]);
    return { followed: this.followed, generations };
  }

  private get detail(): { generations: number; storedRanges: number } {
    return this.followed ? DETAIL.followed : DETAIL.ignored;
  }

  /** Takes the pair that is smallest beside all that came after it, so detail fades with age. */
  private joinOneOldPair(): void {
    const { generations } = this;
    let [best, bestCost, laterWeight] = [0, Infinity, 1];
    for (let i = generations.length - 2; i >= 0; i--) {
      const cost = (generations[i].weight + generations[i + 1].weight) / laterWeight;
      if (cost <= bestCost) [best, bestCost] = [i, cost];
      laterWeight += generations[i + 1].weight;
    }
    const [older] = generations.splice(best, 1);
    const newer = generations[best];
    newer.ranges.addAll(older.ranges);
    newer.weight += older.weight;
    newer.mark = Math.max(newer.mark, older.mark);
  }
}
