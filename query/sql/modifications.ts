import type * as pg from 'libpg-query';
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
  return nodesOf('ResTarget', nodes).map((target) => {
    let value = target.val;
    if (value !== undefined && 'MultiAssignRef' in value) {
      const { source: row, colno = 1, ncolumns } = value.MultiAssignRef;
      const values = row !== undefined && 'RowExpr' in row ? row.RowExpr.args : undefined;
      if (values?.length !== ncolumns)
        throw source.refuse(
          'SET of several columns from anything but a list of as many values',
          target.location,
        );
      value = values?.[colno - 1];
    }
    return { ...columnOf(target, source), value: translateExpression(value, source) };
  });
}

function onConflict(
  { action, infer, targetList, whereClause }: pg.OnConflictClause,
  source: Source,
): OnConflict {
  const columns = nodesOf('IndexElem', infer?.indexElems).map(({ name }) => name ?? '');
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
