import type { Span } from '../../catalog/errors.js';
import type { ColumnDefinition, ColumnRole } from '../../catalog/table.js';
import { BOOL } from '../../catalog/types/index.js';
import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import type { ScalarFunction } from '../functions/scalar-function.js';
import type { Expression } from '../tree/expression.js';
import type { PlannedQuery } from './plan.js';

/** Names one column of one step of a plan. No two in a statement are the same. */
export type Slot = number;

/** The parts of each kind of bound expression, besides those that all have. */
interface Kinds {
  constant: { value: Value };
  /** A value that each run of the plan supplies. */
  parameter: { index: number };
  /** One that the step's input lacks belongs to an outer query, and is fixed for each run. */
  column: {
    slot: Slot;
    name: string;
    origin?: Origin;
    /** Of the table's column whose values it has, through any views and subqueries. */
    stored?: ColumnDefinition;
    /** Its part in the series of its query's rows, where those are known. */
    role?: ColumnRole;
  };
  call: { callee: ScalarFunction };
  and: unknown;
  or: unknown;
  /** The arguments are each condition and its result, then the result for when none holds. */
  case: unknown;
  coalesce: unknown;
  /** The arguments are the outer values that it uses, which it knows as `parameters`. */
  subquery: {
    mode: 'scalar' | 'exists' | 'array';
    query: PlannedQuery;
    parameters: readonly BoundColumn[];
    volatile: boolean;
    /** As it was written, by which GROUP BY knows it again. */
    source?: Expression;
  };
  /** The first argument is worked out once, and the second sees it as `column`. */
  let: { column: BoundColumn };
}

/** The stored column that a result column shows. */
export interface Origin {
  readonly relationId: number;
  readonly columnId: number;
}

interface Node<K> {
  readonly kind: K;
  readonly type: SqlType;
  /** As `varchar(5)` has, where it is known. */
  readonly modifier?: number;
  readonly args: readonly Bound[];
  readonly span?: Span;
}

export type BoundOf<K extends keyof Kinds> = Node<K> & Readonly<Kinds[K]>;

/** An expression whose names are resolved and whose every cast is explicit. */
export type Bound = { [K in keyof Kinds]: BoundOf<K> }[keyof Kinds];

export type BoundColumn = BoundOf<'column'>;

export function constant(type: SqlType, value: Value, span?: Span): Bound {
  return { kind: 'constant', type, args: [], value, span };
}

export function columnOf(slot: Slot, type: SqlType, name = ''): BoundColumn {
  return { kind: 'column', type, args: [], slot, name };
}

export function storedOf(expression: Bound): ColumnDefinition | undefined {
  return expression.kind === 'column' ? expression.stored : undefined;
}

export function callOf(
  callee: ScalarFunction,
  args: readonly Bound[],
  type = callee.result,
): Bound {
  return { kind: 'call', type, args, callee };
}

export function logic(kind: 'and' | 'or', args: readonly Bound[]): Bound {
  if (args.length === 0) return constant(BOOL, kind === 'and');
  return args.length === 1 ? args[0] : { kind, type: BOOL, args };
}

/** The conditions that must all hold for this one to. */
export function conjuncts(condition: Bound): Bound[] {
  if (condition.kind === 'and') return condition.args.flatMap(conjuncts);
  return condition.kind === 'constant' && condition.value === true ? [] : [condition];
}

export function isCallTo(name: string, expression: Bound): boolean {
  return expression.kind === 'call' && expression.callee.name === name;
}

export function someNode(expression: Bound, test: (node: Bound) => boolean): boolean {
  return test(expression) || expression.args.some((arg) => someNode(arg, test));
}

export function slotsOf(expressions: readonly Bound[], slots = new Set<Slot>()): Set<Slot> {
  for (const expression of expressions) {
    if (expression.kind === 'column') slots.add(expression.slot);
    slotsOf(expression.args, slots);
  }
  return slots;
}

export function uses(expression: Bound, slots: ReadonlySet<Slot>): boolean {
  return someNode(expression, (node) => node.kind === 'column' && slots.has(node.slot));
}

export type Comparison = '=' | '<' | '<=' | '>' | '>=';

/** Each comparison, as it reads from right to left. */
const MIRRORED = new Map<string, Comparison>([
  ['=', '='],
  ['<', '>'],
  ['<=', '>='],
  ['>', '<'],
  ['>=', '<='],
]);

/** A condition as `subject comparison value`, whichever way round it is written. */
export function asComparison(
  condition: Bound,
  isSubject: (side: Bound) => boolean,
  isValue: (side: Bound) => boolean,
): { comparison: Comparison; value: Bound } | undefined {
  const name = condition.kind === 'call' ? condition.callee.name : '';
  const mirrored = MIRRORED.get(name);
  if (mirrored === undefined) return undefined;
  const [left, right] = condition.args;
  if (isSubject(left) && isValue(right)) return { comparison: name as Comparison, value: right };
  return isSubject(right) && isValue(left) ? { comparison: mirrored, value: left } : undefined;
}

export function isVolatile(expression: Bound): boolean {
  return someNode(expression, (node) =>
    node.kind === 'call' ? node.callee.volatile : node.kind === 'subquery' && node.volatile,
  );
}

/** Rebuilds an expression from the top down. Where `replace` gives a node, it goes no deeper. */
export function rewrite(expression: Bound, replace: (node: Bound) => Bound | undefined): Bound {
  const replaced = replace(expression);
  if (replaced !== undefined || expression.args.length === 0) return replaced ?? expression;
  return { ...expression, args: expression.args.map((arg) => rewrite(arg, replace)) };
}

/** Puts in place of each column what `values` has for its slot. */
export function substitute(expression: Bound, values: ReadonlyMap<Slot, Bound>): Bound {
  return rewrite(expression, (node) =>
    node.kind === 'column' ? values.get(node.slot) : undefined,
  );
}

/** Whether two expressions are the same computation, as GROUP BY and ORDER BY need to know. */
export function sameExpression(a: Bound, b: Bound): boolean {
  if (a === b) return true;
  if (a.type !== b.type || !sameList(a.args, b.args)) return false;
  switch (a.kind) {
    case 'constant':
      return b.kind === a.kind && sameValue(a.value, b.value);
    case 'parameter':
      return b.kind === a.kind && a.index === b.index;
    case 'column':
      return b.kind === a.kind && a.slot === b.slot;
    case 'call':
      return b.kind === a.kind && a.callee.name === b.callee.name;
    case 'subquery':
      return (
        b.kind === a.kind &&
        (a.query === b.query || (a.source !== undefined && sameValue(a.source, b.source)))
      );
    default:
      return b.kind === a.kind;
  }
}

export function sameList(a: readonly Bound[], b: readonly Bound[]): boolean {
  return a.length === b.length && a.every((each, i) => sameExpression(each, b[i]));
}

/** Equal is not enough: 1.0 is not 1.00, nor a day 24 hours. Places in the text may differ. */
function sameValue(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) {
    return Object.is(a, b);
  }
  const [left, right] = [a, b].map((each) =>
    Object.entries(each).flatMap(([key, part]) => (key === 'span' ? [] : [part as unknown])),
  );
  return left.length === right.length && left.every((part, i) => sameValue(part, right[i]));
}
