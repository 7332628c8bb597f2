import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { arrayOf, BOOL } from '../../catalog/types/index.js';
import { type Bound, type BoundOf, constant } from '../plan/bound.js';
import { projected } from '../plan/plan-select.js';
import type { PlannedQuery } from '../plan/plan.js';
import type { ExpressionOf } from '../tree/expression.js';
import type { Query } from '../tree/query.js';
import { resolveOperator } from './calls.js';
import { coerce } from './coercion.js';
import type { ExpressionBinder } from './expressions.js';
import { bindQuantified, bindRowComparison } from './predicates.js';
import { validateQuery } from './query.js';
import { Correlation } from './scope.js';

/** A subquery whose columns can still be changed, with all that it may then use of the outside. */
class Subquery {
  readonly correlation: Correlation;
  planned: PlannedQuery;
  private readonly volatile: boolean;

  constructor(
    private readonly binder: ExpressionBinder,
    query: Query,
    private readonly span: Span,
  ) {
    const { validation, scope, clause } = binder;
    if (clause.subqueries !== undefined) {
      throw new SydraError(
        SqlState.featureNotSupported,
        `cannot use subquery in ${clause.subqueries}`,
        { span },
      );
    }
    const before = validation.volatileCalls;
    this.correlation = new Correlation(validation, scope);
    validation.subqueryDepth++;
    this.planned = validateQuery(validation, query, this.correlation.inside);
    validation.subqueryDepth--;
    this.volatile = validation.volatileCalls > before;
  }

  columns(count: number): readonly Bound[] {
    const { columns } = this.planned;
    if (columns.length === count) return columns;
    const message = `subquery has too ${columns.length > count ? 'many' : 'few'} columns`;
    throw new SydraError(SqlState.syntaxError, message, { span: this.span });
  }

  giving(expression: Bound): this {
    const column = this.binder.validation.newColumn(expression.type);
    this.planned = projected(this.planned.plan, [{ column, expression }]);
    return this;
  }

  as(mode: BoundOf<'subquery'>['mode']): Bound {
    const { captured } = this.correlation;
    const query = mode === 'exists' ? { ...this.planned, columns: [] } : this.planned;
    const { type: inner, modifier } = mode === 'exists' ? constant(BOOL, null) : this.columns(1)[0];
    const type = mode === 'array' && inner.element === undefined ? arrayOf(inner) : inner;
    const [args, parameters] = [
      captured.map(({ expression }) => expression),
      captured.map(({ column }) => column),
    ];
    return {
      kind: 'subquery',
      type,
      modifier,
      args,
      mode,
      query,
      parameters,
      volatile: this.volatile,
    };
  }
}

export function bindSubquery(
  binder: ExpressionBinder,
  { query, mode, span }: ExpressionOf<'subquery'>,
): Bound {
  return new Subquery(binder, query, span).as(mode);
}

/** The query's rows become an array, which a scan can look tags up by and IN can hash. */
export function bindCompareQuery(
  binder: ExpressionBinder,
  node: ExpressionOf<'compareQuery'>,
): Bound {
  const { validation } = binder;
  const { left, operator, quantifier, span } = node;
  const lefts = binder.bindAll(left.kind === 'row' ? left.elements : [left]);
  const subquery = new Subquery(binder, node.query, span);
  const rights = subquery.columns(lefts.length);
  if (lefts.length === 1 && rights[0].type.element === undefined) {
    const { parameters } = resolveOperator(operator, [lefts[0].type, rights[0].type], span);
    const array = subquery.giving(coerce(validation, rights[0], parameters[1])).as('array');
    return bindQuantified(validation, operator, quantifier, [lefts[0], array], span);
  }
  // Rows and arrays are compared inside the query, which gives a truth value for each of its rows.
  const inside = lefts.map((each) =>
    each.args.length === 0 && each.kind !== 'column' ? each : subquery.correlation.capture(each),
  );
  const outcomes = subquery
    .giving(bindRowComparison(validation, operator, inside, rights, span))
    .as('array');
  return bindQuantified(validation, '=', quantifier, [constant(BOOL, true), outcomes], span);
}
