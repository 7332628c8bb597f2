import { SqlState, SydraError } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import { UNKNOWN } from '../../catalog/types/index.js';
import { type Bound, sameExpression, storedOf } from '../plan/bound.js';
import type { Assignment } from '../plan/plan.js';
import type { Expression } from '../tree/expression.js';
import type { SelectItem } from '../tree/query.js';
import { resolveUnknown } from './coercion.js';
import type { ExpressionBinder } from './expressions.js';
import { expandStar } from './rows.js';

/** The select list, which ORDER BY, GROUP BY and DISTINCT ON refer to and may add hidden items to. */
export class Targets {
  readonly list: Assignment[] = [];
  readonly visibleCount: number;

  constructor(
    private readonly binder: ExpressionBinder,
    items: readonly SelectItem[],
    keepUntyped = false,
  ) {
    for (const { expression: node, name } of items) {
      const expanded = expandStar(binder, node);
      if (expanded === undefined) this.add(binder.bind(node), name, keepUntyped);
      else for (const each of expanded) this.add(each.column, each.name);
      if (this.list.length > LIMITS.resultColumns) {
        throw limitExceeded('the number of result columns', LIMITS.resultColumns);
      }
    }
    this.visibleCount = this.list.length;
  }

  /** The item that a bare name or a position means, if the node is one. */
  referencedBy(node: Expression, clause: string): Assignment | undefined {
    const visible = this.list.slice(0, this.visibleCount);
    const { span } = node;
    if (node.kind === 'column' && node.qualifier.length === 0) {
      const [first, ...rest] = visible.filter(({ column }) => column.name === node.name);
      if (rest.every(({ expression }) => sameExpression(expression, first.expression)))
        return first;
      throw new SydraError(SqlState.ambiguousColumn, `${clause} "${node.name}" is ambiguous`, {
        span,
      });
    }
    if (node.kind !== 'literal') return undefined;
    if (node.type !== 'number' || !/^-?\d{1,9}$/.test(node.text)) {
      throw new SydraError(SqlState.syntaxError, `non-integer constant in ${clause}`, { span });
    }
    const position = Number(node.text);
    if (position >= 1 && position <= visible.length) return visible[position - 1];
    const message = `${clause} position ${position} is not in select list`;
    throw new SydraError(SqlState.invalidColumnReference, message, { span });
  }

  /** The item that a sort key or a DISTINCT ON key means, which may be a new, hidden one. */
  find(node: Expression, clause: string): Assignment {
    return this.referencedBy(node, clause) ?? this.include(this.binder.bind(node));
  }

  include(expression: Bound): Assignment {
    return (
      this.list.find((each) => sameExpression(each.expression, expression)) ??
      this.add(expression, '')
    );
  }

  private add(bound: Bound, given: string, keepUntyped = false): Assignment {
    // A subquery is named after its column, which for `*` is known only now.
    const name =
      given === '?column?' && bound.kind === 'subquery'
        ? (bound.query.columns.at(0)?.name ?? '') || given
        : given;
    const { validation } = this.binder;
    const expression = keepUntyped ? bound : resolveUnknown(validation, bound);
    const { type, modifier, span } = expression;
    const origin = expression.kind === 'column' ? expression.origin : undefined;
    const target = {
      column: {
        ...validation.newColumn(type, name),
        modifier,
        origin,
        stored: storedOf(expression),
        span,
      },
      expression,
    };
    if (type === UNKNOWN) validation.keepUntyped(target.column, expression);
    this.list.push(target);
    return target;
  }
}
