import type { Value } from '../../../catalog/types/sql-type.js';
import type { Signature } from '../scalar-function.js';

/** One row, within its sorted partition. Rows are counted from 0. */
export interface WindowRow {
  readonly row: number;
  readonly partitionSize: number;
  /** The rows that sort equal to it, and how many such groups come before theirs. */
  readonly peerStart: number;
  readonly peerEnd: number;
  readonly peerGroup: number;
  /** `undefined` for an argument that was not given. */
  argument(index: number, row?: number): Value | undefined;
  /** The stretches of rows in its frame, none of them empty. */
  frame(): (readonly [start: number, end: number])[];
}

export interface WindowFunction extends Signature {
  readonly kind: 'window';
  evaluate(at: WindowRow): Value;
}
