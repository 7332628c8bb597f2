import type * as pg from 'libpg-query';
import type {
  Alias,
  FromItem,
  JoinType,
  RelationName,
  SelectItem,
  TableReference,
} from '../tree/query.js';
import { columnName } from './column-names.js';
import { embeddedQuery, isSydraqlCall } from './embedded-sydraql.js';
import { translateExpression, translateOptional } from './expressions.js';
import { translateSubquery } from './queries.js';
import { dispatch, itemsOf, type Source, type Translators, words } from './source.js';

const JOIN_TYPES: Partial<Record<pg.JoinType, JoinType>> = {
  JOIN_LEFT: 'left',
  JOIN_RIGHT: 'right',
  JOIN_FULL: 'full',
};

/** A list of items is their cross join. */
export function translateFrom(
  nodes: readonly pg.Node[] | undefined,
  source: Source,
): FromItem | null {
  const items = (nodes ?? []).map((node) => dispatch(TRANSLATORS, node, source));
  if (items.length === 0) return null;
  return items.reduce((left, right) => ({
    kind: 'join',
    type: 'inner',
    left,
    right,
    on: null,
    using: [],
    alias: null,
  }));
}

export function translateName(node: pg.RangeVar | undefined, source: Source): RelationName {
  const { catalogname, schemaname, relname, relpersistence = 'p', location } = node ?? {};
  if (relpersistence === 't') throw source.refuse('TEMPORARY', location);
  if (relpersistence === 'u') throw source.refuse('UNLOGGED', location);
  const path = [catalogname, schemaname, relname].flatMap((part) =>
    part === undefined ? [] : [source.fullName(part, location)],
  );
  return { path, span: source.span(location) };
}

export function translateTable(node: pg.RangeVar | undefined, source: Source): TableReference {
  const { path, span } = translateName(node, source);
  return { kind: 'table', path, span, alias: aliasOf(node?.alias) };
}

export function aliasOf(node: pg.Alias | undefined): Alias | null {
  return node === undefined ? null : { name: node.aliasname ?? '', columns: words(node.colnames) };
}

const TRANSLATORS: Translators<FromItem> = {
  RangeVar: translateTable,
  RangeSubselect: ({ subquery, lateral = false, alias }, source) => ({
    kind: 'subquery',
    query: translateSubquery(subquery, source),
    lateral,
    alias: aliasOf(alias) ?? { name: '', columns: [] },
  }),
  JoinExpr: (node, source) => ({
    kind: 'join',
    type: JOIN_TYPES[node.jointype ?? 'JOIN_INNER'] ?? 'inner',
    left: dispatch(TRANSLATORS, node.larg, source),
    right: dispatch(TRANSLATORS, node.rarg, source),
    on: translateOptional(node.quals, source),
    using: node.isNatural ? 'natural' : words(node.usingClause),
    usingAlias: node.join_using_alias?.aliasname,
    alias: aliasOf(node.alias),
  }),
  RangeFunction: ({ functions = [], ordinality = false, alias, coldeflist }, source) => {
    const calls = functions.map(itemsOf).flatMap(([call, columns]): SelectItem[] => {
      if (coldeflist !== undefined || itemsOf(columns).length > 0)
        throw source.refuse('a column definition list');
      const [expression, name] = [translateExpression(call, source), columnName(call, source)];
      // Here alone, unnest takes several arrays, as so many calls side by side.
      if (
        expression.kind !== 'call' ||
        expression.name !== 'unnest' ||
        expression.args.length === 0
      )
        return [{ expression, name }];
      return expression.args.map((array) => ({
        expression: { ...expression, args: [array] },
        name,
      }));
    });
    const [{ expression }] = calls;
    if (isSydraqlCall(expression) && calls.length === 1 && !ordinality) {
      const query = embeddedQuery(expression, source);
      return {
        kind: 'subquery',
        query,
        lateral: false,
        alias: aliasOf(alias) ?? { name: 'sydraql', columns: [] },
      };
    }
    return { kind: 'functions', calls, ordinality, alias: aliasOf(alias) };
  },
};
