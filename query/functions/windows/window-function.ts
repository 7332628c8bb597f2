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
  /** Is called for each partition. What it returns is given the rows in order, and may keep state. */
  bind(): (at: WindowRow) => Value;
  /** Whether OVER may be left out, and it then runs along each series in order of time. */
  readonly alongSeries?: boolean;
  /** Whether it is given the time that its window is sorted by as one more argument. */
  readonly takesTime?: boolean;
  /** Without OVER, the position of an argument that stands for the series' time. */
  readonly timeArgument?: number;
}
