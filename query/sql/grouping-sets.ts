import type * as pg from 'libpg-query';
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Expression } from '../tree/expression.js';
import type { Select } from '../tree/query.js';
import { translateExpression } from './expressions.js';
import type { Source } from './source.js';

/** PostgreSQL's own limit. */
const MAX_SETS = 4096;

type Sets = number[][];

/** Spells out ROLLUP, CUBE and GROUPING SETS as the plain sets that they stand for. */
export function translateGrouping(
  node: pg.SelectStmt,
  source: Source,
): Pick<Select, 'groupBy' | 'groupingSets' | 'distinctSets'> {
  const groupBy: Expression[] = [];
  /** One expression, or several in brackets that go in and out of a set together. */
  const unit = (item: pg.Node): number[] =>
    'RowExpr' in item && item.RowExpr.row_format === 'COERCE_IMPLICIT_CAST'
      ? (item.RowExpr.args ?? []).flatMap(unit)
      : [groupBy.push(translateExpression(item, source)) - 1];

  const setsOf = (item: pg.Node): Sets => {
    if (!('GroupingSet' in item)) return [unit(item)];
    const { kind, content = [] } = item.GroupingSet;
    if (kind === 'GROUPING_SET_SETS') return content.flatMap(setsOf);
    const units = content.map(unit);
    if (kind === 'GROUPING_SET_CUBE') return units.map((each) => [each, []]).reduce(cross, [[]]);
    return Array.from({ length: units.length + 1 }, (_, dropped) =>
      units.slice(0, units.length - dropped).flat(),
    );
  };

  const items = node.groupClause ?? [];
  const sets = items.map(setsOf).reduce(cross, [[]]);
  if (!items.some((item) => 'GroupingSet' in item)) return { groupBy, groupingSets: null };
  return { groupBy, groupingSets: sets, distinctSets: node.groupDistinct };
}

function cross(left: Sets, right: Sets): Sets {
  if (left.length * right.length > MAX_SETS) {
    throw new SydraError(
      SqlState.statementTooComplex,
      `too many grouping sets present (maximum ${MAX_SETS})`,
    );
  }
  return left.flatMap((a) => right.map((b) => [...a, ...b]));
}
