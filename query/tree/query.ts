import type { Span } from '../../catalog/errors.js';
import type { Expression, SortKey } from './expression.js';

export interface SelectItem {
  readonly expression: Expression;
  /** The alias, or else the name that the language gives such an expression. */
  readonly name: string;
}

export interface TableReference {
  readonly kind: 'table';
  /** The name's dotted parts, which may hold a schema or may all be the table's own name. */
  readonly path: readonly string[];
  readonly alias: string | null;
  readonly span: Span;
}

export type FromItem = TableReference;

export interface Select {
  readonly kind: 'select';
  readonly items: readonly SelectItem[];
  /** `all` is plain DISTINCT, and a list is DISTINCT ON. */
  readonly distinct: 'all' | readonly Expression[] | null;
  readonly from: FromItem | null;
  readonly where: Expression | null;
  readonly groupBy: readonly Expression[];
  readonly having: Expression | null;
  readonly orderBy: readonly SortKey[];
  readonly limit: Expression | null;
  readonly offset: Expression | null;
}

export type Query = Select;
