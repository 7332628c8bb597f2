import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import { valueAt, type Vector } from '../../catalog/vector.js';
import { invalidOffset, nullOffset } from '../functions/windows/range-limit.js';
import type { WindowRow } from '../functions/windows/window-function.js';
import type { BoundEdge, OrderingBy, WindowCall } from '../plan/plan.js';

/** A call's inputs, for all rows in sorted order. An edge has its offset and, in a RANGE, its key. */
export interface CallInputs {
  readonly args: readonly Vector[];
  readonly filter: Vector | undefined;
  readonly edges: readonly [start: readonly Vector[], end: readonly Vector[]];
}

/** One partition of the sorted rows. `peerStarts` count from its first row, and end in its size. */
export interface Partition {
  readonly first: number;
  readonly peerStarts: readonly number[];
}

/** Moves through a partition, and knows each row's peers and frame. */
export class FrameCursor implements WindowRow {
  row = -1;
  peerGroup = 0;
  readonly partitionSize: number;

  constructor(
    private readonly spec: WindowCall['frame'],
    private readonly order: readonly OrderingBy[],
    private readonly inputs: CallInputs,
    private readonly partition: Partition,
  ) {
    this.partitionSize = partition.peerStarts[partition.peerStarts.length - 1];
  }

  get peerStart(): number {
    return this.partition.peerStarts[this.peerGroup];
  }

  get peerEnd(): number {
    return this.partition.peerStarts[this.peerGroup + 1];
  }

  next(): boolean {
    if (++this.row === this.peerEnd) this.peerGroup++;
    return this.row < this.partitionSize;
  }

  argument(index: number, row = this.row): Value | undefined {
    const { args } = this.inputs;
    return index < args.length ? this.at(args[index], row) : undefined;
  }

  frame(): (readonly [start: number, end: number])[] {
    const { spec, row, peerStart, peerEnd } = this;
    const [start, end] = [this.edge(spec.start, 0), this.edge(spec.end, 1)];
    if (spec.exclude === null) return start < end ? [[start, end]] : [];
    const [from, to] = spec.exclude === 'current' ? [row, row + 1] : [peerStart, peerEnd];
    const kept = [[0, from], spec.exclude === 'ties' ? [row, row + 1] : [0, 0], [to, end]];
    return kept
      .map(([a, b]) => [Math.max(a, start), Math.min(b, end)] as const)
      .filter(([a, b]) => a < b);
  }

  private at(vector: Vector, row: number): Value {
    return valueAt(vector, this.partition.first + row);
  }

  /** The frame's first row or, for `isEnd`, the row after its last. */
  private edge(edge: BoundEdge, isEnd: 0 | 1): number {
    const { unit } = this.spec;
    const { peerStarts } = this.partition;
    if (edge.kind === 'unbounded') return isEnd * this.partitionSize;
    const [offsets, keys] = this.inputs.edges[isEnd];
    if ('offset' in edge && edge.key !== null)
      return this.rangeEdge(edge.key.type, offsets, keys, isEnd);

    const offset = edge.kind === 'current' ? 0 : this.at(offsets, this.row);
    if (offset === null) throw nullOffset();
    if (Number(offset) < 0) throw invalidOffset();
    const shift = (edge.kind === 'preceding' ? -Number(offset) : Number(offset)) + isEnd;
    if (unit === 'rows') return Math.max(0, Math.min(this.row + shift, this.partitionSize));
    return peerStarts[Math.max(0, Math.min(this.peerGroup + shift, peerStarts.length - 1))];
  }

  private rangeEdge(type: SqlType, limits: Vector, keys: Vector, isEnd: 0 | 1): number {
    const [own, limit] = [this.at(keys, this.row), this.at(limits, this.row)];
    if (own === null || limit === null) return isEnd ? this.peerEnd : this.peerStart;

    const [{ descending, nullsFirst }] = this.order;
    const place = (key: Value): number =>
      key === null ? (nullsFirst ? -1 : 1) : (descending ? -1 : 1) * type.compare(key, limit);

    let [low, high] = [0, this.partitionSize];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const order = place(this.at(keys, middle));
      if (order < 0 || (isEnd === 1 && order === 0)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
