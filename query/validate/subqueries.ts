import { type Span, SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { arrayOf, BOOL, UNKNOWN } from '../../catalog/types/index.js';
import { rowInForm } from '../functions/record-forms.js';
import { type Bound, type BoundOf, callOf, constant } from '../plan/bound.js';
import { projected } from '../plan/plan-select.js';
import type { PlannedQuery } from '../plan/plan.js';
import type { ExpressionOf } from '../tree/expression.js';
import type { Query } from '../tree/query.js';
import { bindOperator, resolveOperator } from './calls.js';
import { coerce, unify } from './coercion.js';
import { Correlation } from './correlation.js';
import type { ExpressionBinder } from './expressions.js';
import { bindQuantified } from './predicates.js';
import { validateQuery } from './query.js';
import { recordFrom } from './records.js';
import { bindElements, bindRowComparison } from './rows.js';

/** A subquery whose columns can still be changed, with all that it may then use of the outside. */
class Subquery {
  readonly correlation: Correlation;
  planned: PlannedQuery;
  readonly volatile: boolean;

  constructor(
    private readonly binder: ExpressionBinder,
    query: Query,
    private readonly span: Span,
  ) {
    const { validation, clause } = binder;
    if (clause.subqueries !== undefined) {
      throw new SydraError(
        SqlState.featureNotSupported,
        `cannot use subquery in ${clause.subqueries}`,
        { span },
      );
    }
    const before = validation.volatileCalls;
    this.correlation = new Correlation(binder);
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

  /** Gives, for each of its rows, whether `lefts` compare so with it. */
  comparing(lefts: readonly Bound[], operator: string): this {
    const inside = lefts.map((each) =>
      each.args.length === 0 && each.type === UNKNOWN ? each : this.correlation.capture(each),
    );
    const rights = this.columns(lefts.length);
    return this.giving(
      bindRowComparison(this.binder.validation, operator, inside, rights, this.span),
    );
  }

  as(mode: BoundOf<'subquery'>['mode']): BoundOf<'subquery'> {
    const { captured } = this.correlation;
    const query = mode === 'exists' ? withoutColumns(this.planned) : this.planned;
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

/** EXISTS never works out the select list, which therefore can't fail. */
function withoutColumns({ plan }: PlannedQuery): PlannedQuery {
  return projected(plan.kind === 'project' ? plan.input : plan, []);
}

export function bindSubquery(binder: ExpressionBinder, node: ExpressionOf<'subquery'>): Bound {
  const { mode, part, span } = node;
  const subquery = new Subquery(binder, node.query, span);
  if (part === undefined) return { ...subquery.as(mode), source: node };
  // It runs once for each of its columns, and must give the same row each time.
  if (subquery.volatile) throw unsupported('SET of several columns from a volatile subquery', span);
  return subquery.giving(subquery.columns(part.count)[part.index]).as(mode);
}

export function bindRowQuery(
  binder: ExpressionBinder,
  operator: string,
  row: readonly Bound[],
  { query, span }: ExpressionOf<'subquery'>,
): Bound {
  return new Subquery(binder, query, span).comparing(row, operator).as('scalar');
}

/** The query's rows become an array, which a scan can look tags up by and IN can hash. */
export function bindCompareQuery(
  binder: ExpressionBinder,
  node: ExpressionOf<'compareQuery'>,
): Bound {
  const { validation } = binder;
  const { left, operator, quantifier, span } = node;
  const lefts = left.kind === 'row' ? bindElements(binder, left) : [binder.bind(left)];
  const subquery = new Subquery(binder, node.query, span);
  const rights = subquery.columns(lefts.length);
  if (lefts.length === 1 && rights[0].type.element === undefined) {
    const { parameters } = resolveOperator(operator, [lefts[0].type, rights[0].type], span);
    const array = subquery.giving(coerce(validation, rights[0], parameters[1])).as('array');
    return bindQuantified(validation, operator, quantifier, [lefts[0], array], span);
  }
  if (operator === '=' && quantifier === 'any') {
    const pairs = lefts.map((each, i) =>
      unify(validation, bindOperator(validation, '=', [each, rights[i]], span).args, 'IN'),
    );
    const [row, candidate] = [0, 1].map((side) =>
      recordFrom(pairs.map((pair) => ({ name: '', column: pair[side] }))),
    );
    return callOf(rowInForm(row.type), [row, subquery.giving(candidate).as('array')]);
  }
  // Other rows and arrays are compared inside the query, which gives a truth value for each row.
  const outcomes = subquery.comparing(lefts, operator).as('array');
  return bindQuantified(validation, '=', quantifier, [constant(BOOL, true), outcomes], span);
}
