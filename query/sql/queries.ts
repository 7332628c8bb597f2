import type * as pg from 'libpg-query';
import type { SortKey } from '../tree/expression.js';
import type { FromItem, Query, SelectItem } from '../tree/query.js';
import { columnName } from './column-names.js';
import { constructName } from './construct-names.js';
import { translateAll, translateExpression, translateOptional } from './expressions.js';
import { dispatch, type Source, type Translators, words } from './source.js';

const UNSUPPORTED_CLAUSES: readonly (readonly [keyof pg.SelectStmt, string])[] = [
  ['intoClause', 'SELECT INTO'],
  ['windowClause', 'WINDOW'],
  ['valuesLists', 'VALUES'],
  ['lockingClause', 'FOR UPDATE or FOR SHARE'],
  ['withClause', 'WITH'],
  ['larg', 'UNION, INTERSECT or EXCEPT'],
];

export function translateQuery(node: pg.SelectStmt, source: Source): Query {
  for (const [clause, name] of UNSUPPORTED_CLAUSES) {
    if (node[clause] !== undefined) throw source.refuse(name);
  }
  if (node.limitOption === 'LIMIT_OPTION_WITH_TIES') throw source.refuse('WITH TIES');
  const from = (node.fromClause ?? []).map((item) => dispatch(FROM, item, source, constructName));
  if (from.length > 1) throw source.refuse('more than one table in FROM');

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
    from: from.at(0) ?? null,
    where: translateOptional(node.whereClause, source),
    groupBy: translateAll(node.groupClause, source),
    having: translateOptional(node.havingClause, source),
    orderBy: translateSortKeys(node.sortClause, source),
    limit: translateOptional(node.limitCount, source),
    offset: translateOptional(node.limitOffset, source),
  };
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

const FROM: Translators<FromItem> = {
  RangeVar: ({ catalogname, schemaname, relname, alias, location }, source) => {
    if (alias?.colnames) throw source.refuse('a list of column aliases', location);
    return {
      kind: 'table',
      path: [catalogname, schemaname, relname].flatMap((part) =>
        part === undefined ? [] : [source.fullName(part, location)],
      ),
      alias: alias?.aliasname ?? null,
      span: source.span(location),
    };
  },
};
