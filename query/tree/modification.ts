import type { Span } from '../../catalog/errors.js';
import type { Expression } from './expression.js';
import type { FromItem, Query, SelectItem, TableReference, WithClause } from './query.js';

export interface ColumnName {
  readonly name: string;
  readonly span: Span;
}

export interface SetClause extends ColumnName {
  readonly value: Expression;
}

interface Common {
  readonly with: WithClause | null;
  readonly table: TableReference;
  readonly returning: readonly SelectItem[] | null;
}

export interface OnConflict {
  /** The key's columns or its name, where the statement says. An expression is `null`. */
  readonly target:
    { readonly columns: readonly (string | null)[] } | { readonly constraint: string } | null;
  /** `null` is DO NOTHING. */
  readonly set: readonly SetClause[] | null;
  readonly where: Expression | null;
}

export interface Insert extends Common {
  readonly kind: 'insert';
  readonly columns: readonly ColumnName[] | null;
  readonly source: Query;
  readonly overriding: 'system' | 'user' | null;
  readonly onConflict: OnConflict | null;
}

export interface Update extends Common {
  readonly kind: 'update';
  readonly set: readonly SetClause[];
  readonly from: FromItem | null;
  readonly where: Expression | null;
}

export interface Delete extends Common {
  readonly kind: 'delete';
  /** USING. */
  readonly from: FromItem | null;
  readonly where: Expression | null;
}

/** A statement that changes rows. */
export type Modification = Insert | Update | Delete;
