import type * as pg from 'libpg-query';
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { SortKey } from '../tree/expression.js';
import {
  EVERY_COLUMN,
  type Query,
  type Select,
  type SelectItem,
  selectOf,
  UNNAMED,
  type WithClause,
} from '../tree/query.js';
import { columnName } from './column-names.js';
import { translateAll, translateExpression, translateOptional } from './expressions.js';
import { translateFrom } from './from.js';
import { translateGrouping } from './grouping-sets.js';
import { dispatch, itemsOf, nodesOf, type Source, words } from './source.js';
import { translateWindow } from './windows.js';

export function translateSubquery(node: pg.Node | undefined, source: Source): Query {
  if (node !== undefined && !('SelectStmt' in node))
    throw source.refuse('a statement other than a query in this place');
  return dispatch({ SelectStmt: translateQuery }, node, source);
}

export function translateQuery(node: pg.SelectStmt, source: Source): Query {
  if (node.lockingClause) throw source.refuse('FOR UPDATE or FOR SHARE');
  if (node.intoClause)
    throw new SydraError(SqlState.syntaxError, 'SELECT ... INTO is not allowed here');
  const body = node.larg || node.valuesLists ? combination(node, source) : select(node, source);
  return node.withClause
    ? { kind: 'with', with: translateWith(node.withClause, source), body }
    : body;
}

export function translateWith(
  { ctes, recursive = false }: pg.WithClause,
  source: Source,
): WithClause {
  const tables = nodesOf('CommonTableExpr', ctes).map((node) => {
    if (node.search_clause || node.cycle_clause)
      throw source.refuse('SEARCH or CYCLE', node.location);
    if (!('SelectStmt' in (node.ctequery ?? {})))
      throw source.refuse('INSERT, UPDATE or DELETE in WITH', node.location);
    return {
      name: node.ctename ?? '',
      columns: words(node.aliascolnames),
      query: translateSubquery(node.ctequery, source),
      materialized:
        node.ctematerialized === 'CTEMaterializeDefault'
          ? null
          : node.ctematerialized === 'CTEMaterializeAlways',
      span: source.span(node.location),
    };
  });
  return { recursive, tables };
}

function tail(
  node: pg.SelectStmt,
  source: Source,
): Pick<Select, 'orderBy' | 'limit' | 'withTies' | 'offset'> {
  return {
    orderBy: translateSortKeys(node.sortClause, source),
    limit: translateOptional(node.limitCount, source),
    withTies: node.limitOption === 'LIMIT_OPTION_WITH_TIES',
    offset: translateOptional(node.limitOffset, source),
  };
}

function select(node: pg.SelectStmt, source: Source): Select {
  const { distinctClause: distinct } = node;
  return {
    kind: 'select',
    items: translateItems(node.targetList, source),
    // Plain DISTINCT comes as a list of one empty node.
    distinct:
      distinct === undefined
        ? null
        : Object.keys(distinct[0]).length === 0
          ? 'all'
          : translateAll(distinct, source),
    from: translateFrom(node.fromClause, source),
    where: translateOptional(node.whereClause, source),
    ...translateGrouping(node, source),
    having: translateOptional(node.havingClause, source),
    windows: nodesOf('WindowDef', node.windowClause).map((each) => ({
      ...translateWindow(each, source, true),
      name: each.name ?? '',
    })),
    ...tail(node, source),
  };
}

/** A set operation or VALUES, under a SELECT of its own if it is to be sorted or cut short. */
function combination(node: pg.SelectStmt, source: Source): Query {
  const { larg, rarg = {}, op, all = false, valuesLists = [] } = node;
  const query: Query =
    larg === undefined
      ? { kind: 'values', rows: valuesLists.map((row) => translateAll(itemsOf(row), source)) }
      : {
          kind: 'setOperation',
          operator: op === 'SETOP_UNION' ? 'union' : op === 'SETOP_EXCEPT' ? 'except' : 'intersect',
          all,
          left: translateQuery(larg, source),
          right: translateQuery(rarg, source),
        };
  if (!node.sortClause && !node.limitCount && !node.limitOffset) return query;
  const clauses = tail(node, source);
  const computed = clauses.orderBy.find(
    ({ expression: { kind } }) => kind !== 'column' && kind !== 'literal',
  );
  if (larg !== undefined && computed !== undefined) {
    throw new SydraError(
      SqlState.featureNotSupported,
      'invalid UNION/INTERSECT/EXCEPT ORDER BY clause',
      { span: computed.expression.span },
    );
  }

  return selectOf({
    items: EVERY_COLUMN,
    from: { kind: 'subquery', query, lateral: false, alias: UNNAMED },
    ...clauses,
  });
}

export function translateItems(nodes: pg.Node[] | undefined, source: Source): SelectItem[] {
  return (nodes ?? [])
    .flatMap((node) => ('ResTarget' in node ? [node.ResTarget] : []))
    .map(({ name, val }) => ({
      expression: translateExpression(val, source),
      name: name ?? columnName(val, source),
    }));
}

export function translateSortKeys(nodes: pg.Node[] | undefined, source: Source): SortKey[] {
  return (nodes ?? [])
    .flatMap((node) => ('SortBy' in node ? [node.SortBy] : []))
    .map(({ node, sortby_dir: direction, sortby_nulls: nulls, useOp, location }) => {
      const [operator = direction === 'SORTBY_DESC' ? '>' : '<'] = words(useOp);
      if (operator !== '<' && operator !== '>') throw source.refuse(`USING ${operator}`, location);
      const descending = operator === '>';
      const nullsFirst =
        nulls === 'SORTBY_NULLS_DEFAULT' ? descending : nulls === 'SORTBY_NULLS_FIRST';
      return { expression: translateExpression(node, source), descending, nullsFirst };
    });
}
