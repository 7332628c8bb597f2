import type { Expression } from './expression.js';
import type { ColumnName } from './modification.js';
import type { Query, TableReference } from './query.js';

/** Each option's text; a list of columns; or `*` for all of them. */
export type CopyOptions = ReadonlyMap<string, string | readonly string[]>;

export type Copy =
  | { readonly direction: 'out'; readonly query: Query; readonly options: CopyOptions }
  | {
      readonly direction: 'in';
      readonly table: TableReference;
      readonly columns: readonly ColumnName[] | null;
      readonly where: Expression | null;
      readonly options: CopyOptions;
    };
