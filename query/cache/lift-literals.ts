import type { Expression, ExpressionOf } from '../tree/expression.js';
import type { Query } from '../tree/query.js';

/** A longer list is better planned with its values, which are then hashed once. */
const MAX_LIST_ITEMS = 64;
const COMPARISONS = new Set(['=', '<', '<=', '>', '>=']);

/** Gives a literal's replacement, or `undefined` to leave it. */
export type Lift = (literal: ExpressionOf<'literal'>) => Expression | undefined;

/**
 * Replaces the strings that WHERE compares with a column. No choice of plan depends on those, and
 * an untyped parameter gets its type just as an untyped literal does.
 */
export function liftLiterals(query: Query, lift: Lift): Query {
  const operand = (node: Expression): Expression =>
    node.kind === 'literal' && node.type === 'string' ? (lift(node) ?? node) : node;

  const condition = (node: Expression): Expression => {
    switch (node.kind) {
      case 'logic':
        return { ...node, args: node.args.map(condition) };
      case 'operator': {
        const liftable =
          COMPARISONS.has(node.name) && node.args.some(({ kind }) => kind === 'column');
        return liftable ? { ...node, args: node.args.map(operand) } : node;
      }
      case 'between':
        if (node.operand.kind !== 'column') return node;
        return { ...node, low: operand(node.low), high: operand(node.high) };
      case 'in':
        if (node.operand.kind !== 'column' || node.list.length > MAX_LIST_ITEMS) return node;
        return { ...node, list: node.list.map(operand) };
      default:
        return node;
    }
  };
  return query.kind !== 'select' || query.where === null
    ? query
    : { ...query, where: condition(query.where) };
}
