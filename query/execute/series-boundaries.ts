import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import { valueAt, type Vector } from '../../catalog/vector.js';

/** Finds where each series starts, in batches that hold one series after another. */
export class SeriesBoundaries {
  private last: readonly Value[] | null = null;

  constructor(private readonly types: readonly SqlType[]) {}

  /** 1 for each row whose tags differ from those of the row before. */
  startsIn(tags: readonly Vector[], rowCount: number): Uint8Array {
    const starts = new Uint8Array(rowCount);
    const { last } = this;
    starts[0] = Number(
      last === null || tags.some((tag, i) => this.differ(i, last[i], valueAt(tag, 0))),
    );
    for (const [i, tag] of tags.entries()) {
      if (tag.kind === 'constant') continue;
      const codes = tag.kind === 'coded' ? tag.codes : null;
      for (let row = 1; row < rowCount; row++) {
        if (codes !== null && codes[row] === codes[row - 1]) continue;
        if (this.differ(i, valueAt(tag, row - 1), valueAt(tag, row))) starts[row] = 1;
      }
    }
    this.last = tags.map((tag) => valueAt(tag, rowCount - 1));
    return starts;
  }

  private differ(tag: number, a: Value, b: Value): boolean {
    return a !== b && (a === null || b === null || this.types[tag].compare(a, b) !== 0);
  }
}
