import type * as pg from 'libpg-query';
import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import type { Expression } from '../tree/expression.js';
import type { ColumnName, Modification, OnConflict, SetClause } from '../tree/modification.js';
import { translateExpression, translateOptional } from './expressions.js';
import { translateFrom, translateTable } from './from.js';
import { translateItems, translateSubquery, translateWith } from './queries.js';
import { nodesOf, type Source, type Translators } from './source.js';

type Common = Pick<Modification, 'with' | 'table' | 'returning'>;

function common(
  node: Pick<pg.DeleteStmt, 'withClause' | 'relation' | 'returningList'>,
  source: Source,
): Common {
  return {
    with: node.withClause ? translateWith(node.withClause, source) : null,
    table: translateTable(node.relation, source),
    returning: node.returningList ? translateItems(node.returningList, source) : null,
  };
}

function columnOf({ name = '', indirection, location }: pg.ResTarget, source: Source): ColumnName {
  if (indirection) throw source.refuse('assignment to part of a column', location);
  return { name: source.fullName(name, location), span: source.span(location) };
}

function setClauses(nodes: pg.Node[] | undefined, source: Source): SetClause[] {
  return nodesOf('ResTarget', nodes).map((target) => ({
    ...columnOf(target, source),
    value:
      target.val !== undefined && 'MultiAssignRef' in target.val
        ? partOfRow(target.val.MultiAssignRef, source)
        : translateExpression(target.val, source),
  }));
}

/** One column's value in `SET (a, b) = row`. */
function partOfRow(
  { source: node, colno = 1, ncolumns: count = 0 }: pg.MultiAssignRef,
  source: Source,
): Expression {
  const [row, index] = [translateExpression(node, source), colno - 1];
  if (row.kind === 'subquery' && row.mode === 'scalar') return { ...row, part: { index, count } };
  if (row.kind !== 'row' || row.elements.some(({ kind }) => kind === 'star'))
    throw unsupported('SET of several columns from anything but a list or a subquery', row.span);
  if (row.elements.length === count) return row.elements[index];
  const message = 'number of columns does not match number of values';
  throw new SydraError(SqlState.syntaxError, message, { span: row.span });
}

function onConflict(
  { action, infer, targetList, whereClause }: pg.OnConflictClause,
  source: Source,
): OnConflict {
  const columns = nodesOf('IndexElem', infer?.indexElems).map(({ name }) => name ?? null);
  if (infer?.whereClause) throw source.refuse('WHERE in a conflict target', infer.location);
  return {
    target:
      infer === undefined
        ? null
        : infer.conname === undefined
          ? { columns }
          : { constraint: infer.conname },
    set: action === 'ONCONFLICT_UPDATE' ? setClauses(targetList, source) : null,
    where: translateOptional(whereClause, source),
  };
}

export const MODIFICATIONS: Translators<Modification> = {
  InsertStmt: (node, source) => ({
    kind: 'insert',
    ...common(node, source),
    columns: node.cols
      ? nodesOf('ResTarget', node.cols).map((each) => columnOf(each, source))
      : null,
    // DEFAULT VALUES is one row that names no column.
    source: node.selectStmt
      ? translateSubquery(node.selectStmt, source)
      : { kind: 'values', rows: [[]] },
    overriding:
      node.override === 'OVERRIDING_SYSTEM_VALUE'
        ? 'system'
        : node.override === 'OVERRIDING_USER_VALUE'
          ? 'user'
          : null,
    onConflict: node.onConflictClause ? onConflict(node.onConflictClause, source) : null,
  }),
  UpdateStmt: (node, source) => ({
    kind: 'update',
    ...common(node, source),
    set: setClauses(node.targetList, source),
    from: translateFrom(node.fromClause, source),
    where: translateOptional(node.whereClause, source),
  }),
  DeleteStmt: (node, source) => ({
    kind: 'delete',
    ...common(node, source),
    from: translateFrom(node.usingClause, source),
    where: translateOptional(node.whereClause, source),
  }),
};
