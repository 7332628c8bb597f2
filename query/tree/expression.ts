import type { Span } from '../../catalog/errors.js';
import type { Query } from './query.js';

export interface TypeName {
  /** As in `pg_type`: `int8`, not `bigint`. */
  readonly name: string;
  readonly modifiers: readonly number[];
  readonly isArray: boolean;
  readonly span: Span;
}

export interface SortKey {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface CaseArm {
  readonly when: Expression;
  readonly then: Expression;
}

export type FrameEdge =
  | { readonly kind: 'unbounded' | 'current' }
  | { readonly kind: 'preceding' | 'following'; readonly offset: Expression };

export interface Frame {
  readonly unit: 'rows' | 'range' | 'groups';
  readonly start: FrameEdge;
  readonly end: FrameEdge;
  readonly exclude: 'current' | 'group' | 'ties' | null;
}

export interface WindowSpec {
  /** A window of the WINDOW clause, which this one is or, with `copiesBase`, adds to. */
  readonly base: string | null;
  readonly copiesBase: boolean;
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortKey[];
  readonly frame: Frame | null;
  readonly span: Span;
}

/** `[upper]`, or the slice `[lower:upper]`, of which either may be left out. */
export interface Subscript {
  readonly slice: boolean;
  readonly lower: Expression | null;
  readonly upper: Expression | null;
}

/** The parts of each kind of expression, besides its `kind` and `span`. */
interface Kinds {
  literal: { type: 'null' | 'boolean' | 'number' | 'string'; text: string };
  /** Counts from 1. */
  parameter: { number: number };
  column: { qualifier: readonly string[]; name: string };
  star: { qualifier: readonly string[] };
  /** With one argument it is a prefix operator. */
  operator: { name: string; args: readonly Expression[] };
  call: {
    name: string;
    args: readonly Expression[];
    distinct: boolean;
    filter: Expression | null;
    orderBy: readonly SortKey[];
    withinGroup: boolean;
    over: WindowSpec | null;
    /** The names of the last arguments, for those that are given as `name => value`. */
    names: readonly string[];
  };
  cast: { operand: Expression; type: TypeName };
  logic: { operator: 'and' | 'or'; args: readonly Expression[] };
  not: { operand: Expression };
  is: { operand: Expression; test: 'null' | 'true' | 'false' | 'unknown'; negated: boolean };
  distinct: { left: Expression; right: Expression };
  between: { operand: Expression; low: Expression; high: Expression; symmetric: boolean };
  in: { operand: Expression; list: readonly Expression[] };
  /** `left operator ANY (array)`, or ALL. */
  quantified: { quantifier: 'any' | 'all'; operator: string; left: Expression; array: Expression };
  case: { operand: Expression | null; arms: readonly CaseArm[]; otherwise: Expression | null };
  conditional: { name: 'coalesce' | 'nullif' | 'greatest' | 'least'; args: readonly Expression[] };
  array: { elements: readonly Expression[] };
  row: { elements: readonly Expression[] };
  subscript: { operand: Expression; subscripts: readonly Subscript[] };
  /** A field of a record; `*` is all of them. */
  field: { operand: Expression; name: string };
  subquery: {
    mode: 'scalar' | 'exists' | 'array';
    query: Query;
    /** For `SET (a, b) = (query)`: which of how many columns this is. */
    part?: { readonly index: number; readonly count: number };
  };
  /** `left operator ANY (query)`, or ALL. */
  compareQuery: { quantifier: 'any' | 'all'; operator: string; left: Expression; query: Query };
  grouping: { args: readonly Expression[] };
  /** The keyword, as a value in INSERT or UPDATE. */
  default: unknown;
}

interface Node<K> {
  readonly kind: K;
  readonly span: Span;
}

export type ExpressionOf<K extends keyof Kinds> = Node<K> & Readonly<Kinds[K]>;

/** An expression of the sydraQL tree, which both languages are parsed into. */
export type Expression = { [K in keyof Kinds]: ExpressionOf<K> }[keyof Kinds];

export function plainCall(name: string, args: readonly Expression[], span: Span): Expression {
  return {
    kind: 'call',
    name,
    args,
    distinct: false,
    filter: null,
    orderBy: [],
    withinGroup: false,
    over: null,
    names: [],
    span,
  };
}

export function castTo(name: string, operand: Expression): Expression {
  const { span } = operand;
  return { kind: 'cast', operand, type: { name, modifiers: [], isArray: false, span }, span };
}

export function negatedIf(negated: boolean, operand: Expression): Expression {
  return negated ? { kind: 'not', operand, span: operand.span } : operand;
}
