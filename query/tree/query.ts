import { type Span, SydraError } from '../../catalog/errors.js';
import type { Expression, SortKey, WindowSpec } from './expression.js';

export interface SelectItem {
  readonly expression: Expression;
  /** The alias, or else the name that the language gives such an expression. */
  readonly name: string;
}

export interface Alias {
  readonly name: string;
  readonly columns: readonly string[];
}

export interface RelationName {
  /** The name's dotted parts, which may hold a schema or may all be the relation's own name. */
  readonly path: readonly string[];
  readonly span: Span;
}

export interface TableReference extends RelationName {
  readonly kind: 'table';
  readonly alias: Alias | null;
}

/** `by_id(…)`. */
export interface SeriesReference {
  readonly kind: 'series';
  readonly id: bigint;
  readonly span: Span;
}

export type JoinType = 'inner' | 'left' | 'right' | 'full';

export interface Join {
  readonly kind: 'join';
  readonly type: JoinType;
  readonly left: FromItem;
  readonly right: FromItem;
  readonly on: Expression | null;
  readonly using: readonly string[] | 'natural';
  /** A name for the columns of USING alone. */
  readonly usingAlias?: string;
  readonly alias: Alias | null;
}

export interface FunctionSource {
  readonly kind: 'functions';
  /** Several, as ROWS FROM has, run side by side. */
  readonly calls: readonly SelectItem[];
  readonly ordinality: boolean;
  readonly alias: Alias | null;
}

export type FromItem =
  | TableReference
  | SeriesReference
  | Join
  | FunctionSource
  | {
      readonly kind: 'subquery';
      readonly query: Query;
      readonly lateral: boolean;
      readonly alias: Alias;
    };

/** What buckets without a value get: that of a method, or a constant. */
export interface FillClause {
  readonly method: 'previous' | 'linear' | 'null' | Expression;
  readonly span: Span;
}

export interface Select {
  readonly kind: 'select';
  /** Known for sydraQL's. */
  readonly span?: Span;
  readonly items: readonly SelectItem[];
  /** `all` is plain DISTINCT, and a list is DISTINCT ON. */
  readonly distinct: 'all' | readonly Expression[] | null;
  readonly from: FromItem | null;
  readonly where: Expression | null;
  readonly groupBy: readonly Expression[];
  /** Each set lists positions in `groupBy`. Plain GROUP BY has `null`. */
  readonly groupingSets: readonly (readonly number[])[] | null;
  /** Whether a set that comes twice counts once. */
  readonly distinctSets?: boolean;
  readonly fill?: FillClause;
  readonly having: Expression | null;
  readonly windows: readonly (WindowSpec & { readonly name: string })[];
  readonly orderBy: readonly SortKey[];
  readonly limit: Expression | null;
  readonly withTies: boolean;
  readonly offset: Expression | null;
}

export interface SetOperation {
  readonly kind: 'setOperation';
  readonly operator: 'union' | 'intersect' | 'except';
  readonly all: boolean;
  readonly left: Query;
  readonly right: Query;
}

export interface Values {
  readonly kind: 'values';
  readonly rows: readonly (readonly Expression[])[];
}

export interface CommonTable extends Alias {
  readonly query: Query;
  /** As the query says: MATERIALIZED, NOT MATERIALIZED, or `null` for neither. */
  readonly materialized: boolean | null;
  readonly span: Span;
}

export interface WithClause {
  readonly recursive: boolean;
  readonly tables: readonly CommonTable[];
}

/** Where sydraQL's text lies in a SQL statement. With escapes in it, there is no one `offset`. */
export interface Embedding {
  readonly span: Span;
  readonly offset: number | null;
}

/** Runs `work`, and moves the place of an error from it out to the SQL statement, if there is one. */
export function embedded<T>(place: Embedding | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (place !== undefined && error instanceof SydraError) {
      const [{ offset }, { span }] = [place, error];
      error.span =
        offset === null || span === undefined
          ? place.span
          : { start: span.start + offset, end: span.end + offset };
    }
    throw error;
  }
}

/** A SELECT that follows sydraQL's own rules for names, time and order. */
export interface SydraqlQuery {
  readonly kind: 'sydraql';
  readonly select: Select;
  readonly place?: Embedding;
}

export type Query =
  | Select
  | SetOperation
  | Values
  | SydraqlQuery
  | { readonly kind: 'with'; readonly with: WithClause; readonly body: Query };

/** A SELECT with no clause but those given. */
export function selectOf(clauses: Pick<Select, 'items'> & Partial<Select>): Select {
  return {
    kind: 'select',
    distinct: null,
    from: null,
    where: null,
    groupBy: [],
    groupingSets: null,
    having: null,
    windows: [],
    orderBy: [],
    limit: null,
    withTies: false,
    offset: null,
    ...clauses,
  };
}

/** The alias of a set operation or VALUES under the SELECT that sorts it or cuts it short. */
export const UNNAMED: Alias = { name: '*SELECT*', columns: [] };

export const EVERY_COLUMN: readonly SelectItem[] = [
  { expression: { kind: 'star', qualifier: [], span: { start: 0, end: 0 } }, name: '' },
];
