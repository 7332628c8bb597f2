import type { Datum, Int64, Value } from '../../../catalog/types/sql-type.js';
import { valueAt, type Vector } from '../../../catalog/vector.js';
import type { BoundColumn, Slot } from '../../plan/bound.js';
import { GroupTable } from '../group-table.js';
import { MemoryShare } from '../run.js';

export interface FillGroup {
  /** Its keys' values. */
  readonly keys: readonly Value[];
  /** Positions among the fill's input. */
  readonly rows: number[];
  /** For each call, the last value before the range, where one has been found. */
  readonly seeds: Map<Slot, { readonly bucket: Int64; readonly value: Datum }>;
}

const GROUP_BYTES = 400;

/** The groups of one fill, in order of first sight. */
export class FillGroups {
  readonly all: FillGroup[] = [];
  private readonly table: GroupTable;

  constructor(
    keys: readonly BoundColumn[],
    private readonly memory: MemoryShare,
  ) {
    this.table = new GroupTable(
      keys.map(({ type }) => type),
      memory,
    );
    // With no keys there is one group, even of no rows.
    if (keys.length === 0) this.of([], 1);
  }

  /** Each row's group. */
  of(keys: readonly Vector[], rowCount: number): FillGroup[] {
    return Array.from(this.table.assign(keys, rowCount), (number, row) => {
      if (number === this.all.length) {
        this.memory.grow(GROUP_BYTES);
        this.all.push({ keys: keys.map((key) => valueAt(key, row)), rows: [], seeds: new Map() });
      }
      return this.all[number];
    });
  }
}
