import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import type { CallContext, Signature } from './scalar-function.js';

/** A set-returning function. Its rows are made one at a time, so it may have any number. */
export interface TableFunction extends Signature {
  readonly kind: 'table';
  /** A strict one gives no rows for any NULL argument, without being called. */
  readonly strict: boolean;
  /**
   * The columns of its rows, where they have names of their own. With more than one, `result` is a
   * record. Absent, there is one column, of the type `result`, which is named after the call.
   */
  readonly columns?: readonly { readonly name: string; readonly type: SqlType }[];
  bind(
    types: readonly SqlType[],
  ): (context: CallContext, ...args: Value[]) => Iterable<readonly Value[]>;
}
