import { CLUSTER_LIMITS } from '../limits.js';

export type SequenceChange =
  /** Its writer alone may give the values above the last reserved one, up to `value`. */
  | { readonly kind: 'reserve'; readonly id: number; readonly value: number }
  /** The sequence was set back, which ends every reservation. */
  | { readonly kind: 'restart'; readonly id: number; readonly value: number };

/** What a transaction has had of one sequence. */
export interface Draw {
  readonly least: number;
  readonly most: number;
  readonly restarts: boolean;
}

interface Sequence {
  /** The last value that this server gave. */
  given: number | undefined;
  /** The last value that any server has reserved. */
  reserved: number | undefined;
  /** This server's reservation, which leaves out `after`. */
  own: { readonly after: number; readonly end: number } | undefined;
}

/**
 * `nextval` can't wait, so a server gives a value first and reserves it before the commit. If
 * another server has reserved it meanwhile, the statement runs again with later values.
 */
export class SharedSequences {
  private readonly sequences = new Map<number, Sequence>();

  lastValue(id: number): number | undefined {
    const { given, reserved, own } = this.find(id);
    if (given === undefined || reserved === undefined) return given ?? reserved;
    return own !== undefined && given < own.end ? given : Math.max(given, reserved);
  }

  /** Returns `earlier` with the value in it. */
  give(id: number, value: number, earlier: Draw | undefined): Draw {
    const sequence = this.find(id);
    const restarts = value <= (this.lastValue(id) ?? -Infinity);
    sequence.given = value;
    if (restarts) [sequence.reserved, sequence.own] = [value, undefined];
    if (restarts || earlier === undefined) return { least: value, most: value, restarts };
    return { ...earlier, most: value };
  }

  /** What the log needs for the values to be this server's alone; `undefined` if it is too late. */
  plan(id: number, { least, most, restarts }: Draw): SequenceChange[] | undefined {
    if (restarts) return [{ kind: 'restart', id, value: most }];
    const { reserved = -Infinity, own } = this.find(id);
    const startsInOwn = own !== undefined && least > own.after;
    if (startsInOwn && most <= own.end) return [];
    if (least <= reserved && !(startsInOwn && own.end === reserved)) return undefined;
    return [{ kind: 'reserve', id, value: most + CLUSTER_LIMITS.leasedSequenceValues }];
  }

  apply({ kind, id, value }: SequenceChange, isOwn: boolean): void {
    const sequence = this.find(id);
    const { reserved = -Infinity, own } = sequence;
    if (kind === 'restart') {
      sequence.own = undefined;
      if (!isOwn) sequence.given = undefined;
    } else if (isOwn) {
      sequence.own = { after: own?.end === reserved ? own.after : reserved, end: value };
      sequence.given = Math.max(sequence.given ?? reserved, reserved);
    }
    sequence.reserved = value;
  }

  private find(id: number): Sequence {
    let sequence = this.sequences.get(id);
    if (sequence === undefined)
      this.sequences.set(
        id,
        (sequence = { given: undefined, reserved: undefined, own: undefined }),
      );
    return sequence;
  }
}
