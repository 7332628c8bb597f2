// Writes a statement of the tree as sydraQL. One that its grammar can spell parses back the same.
import type { Expression } from '../tree/expression.js';
import type { Modification, SetClause } from '../tree/modification.js';
import type { PointChange } from '../tree/points.js';
import {
  type Alias,
  type FromItem,
  type Query,
  type Select,
  type SelectItem,
  UNNAMED,
  type Values,
  type WithClause,
} from '../tree/query.js';
import type { Explain, Explainable } from '../tree/statement.js';
import {
  printList,
  printName,
  printNode,
  printSortKeys,
  printWindow,
  spaced,
} from './expression.js';

export function printStatement(statement: Explainable | Explain): string {
  switch (statement.kind) {
    case 'query':
      return printQuery(statement.query);
    case 'modification':
      return printModification(statement.modification);
    case 'points':
      return printPoints(statement.change);
    case 'explain':
      return spaced('explain', statement.analyze && 'analyze', printStatement(statement.statement));
  }
}

export function printQuery(query: Query): string {
  switch (query.kind) {
    case 'select':
      return printSelect(query);
    case 'sydraql':
      return printSelect(query.select);
    case 'values':
      return printValues(query.rows);
    case 'with':
      return spaced(printWith(query.with), printQuery(query.body));
    case 'setOperation':
      return spaced(
        `(${printQuery(query.left)})`,
        query.operator,
        query.all && 'all',
        `(${printQuery(query.right)})`,
      );
  }
}

function clause(keywords: string, node: Expression | null): string | null {
  return node && `${keywords} ${printNode(node)}`;
}

function printSelect(select: Select): string {
  const { distinct, from, groupBy, groupingSets, fill, windows, orderBy } = select;
  const sets = groupingSets?.map((set) => `(${printList(set.map((i) => groupBy[i]))})`);
  return spaced(
    'select',
    distinct === 'all' ? 'distinct' : distinct && `distinct on (${printList(distinct)})`,
    printItems(select.items),
    from && `from ${printFrom(from)}`,
    clause('where', select.where),
    sets
      ? `group by grouping sets (${sets.join(', ')})`
      : groupBy.length > 0 && `group by ${printList(groupBy)}`,
    fill && `fill(${typeof fill.method === 'string' ? fill.method : printNode(fill.method)})`,
    clause('having', select.having),
    windows.length > 0 &&
      `window ${windows.map((each) => `${printName(each.name)} as ${printWindow(each)}`).join(', ')}`,
    orderBy.length > 0 && `order by ${printSortKeys(orderBy)}`,
    clause('limit', select.limit),
    select.withTies && 'with ties',
    clause('offset', select.offset),
  );
}

function printItems(items: readonly SelectItem[]): string {
  return items
    .map(({ expression, name }) => {
      const text = printNode(expression);
      const implied = expression.kind === 'column' ? expression.name : text;
      return name === implied || name === '' || name === '?column?'
        ? text
        : `${text} as ${printName(name)}`;
    })
    .join(', ');
}

function printValues(rows: Values['rows']): string {
  return `values ${rows.map((row) => `(${printList(row)})`).join(', ')}`;
}

function printAlias({ name, columns }: Alias): string {
  return printName(name) + (columns.length > 0 ? `(${columns.map(printName).join(', ')})` : '');
}

function printWith(clause: WithClause | null): string | null {
  const tables = clause?.tables.map(
    (table) => `${printAlias(table)} as (${printQuery(table.query)})`,
  );
  return clause && spaced('with', clause.recursive && 'recursive', tables?.join(', '));
}

function printFrom(item: FromItem): string {
  if (item.kind === 'series') return `by_id(${item.id})`;
  const alias = item.alias && item.alias !== UNNAMED && `as ${printAlias(item.alias)}`;
  switch (item.kind) {
    case 'table':
      return spaced(item.path.map(printName).join('.'), alias);
    case 'subquery':
      return spaced(item.lateral && 'lateral', `(${printQuery(item.query)})`, alias);
    case 'functions': {
      const calls = printList(item.calls.map(({ expression }) => expression));
      return spaced(
        item.calls.length > 1 ? `rows from (${calls})` : calls,
        item.ordinality && 'with ordinality',
        alias,
      );
    }
    case 'join': {
      const { type, on, using, right } = item;
      const joined = spaced(
        printFrom(item.left),
        using === 'natural' && using,
        type !== 'inner' ? type : on === null && using.length === 0 && 'cross',
        'join',
        right.kind === 'join' ? `(${printFrom(right)})` : printFrom(right),
        clause('on', on),
        using !== 'natural' && using.length > 0 && `using (${using.map(printName).join(', ')})`,
      );
      return alias ? `(${joined}) ${alias}` : joined;
    }
  }
}

function printPoints(change: PointChange): string {
  if (change.kind === 'delete')
    return spaced('delete from', printFrom(change.from), clause('where', change.where));
  const columns = change.columns?.map(
    ({ role, name }) => (role === null ? '' : `${role}.`) + printName(name),
  );
  return spaced(
    'insert into',
    printFrom(change.target),
    columns && `(${columns.join(', ')})`,
    printValues(change.rows),
  );
}

function printModification(statement: Modification): string {
  const printSet = (clauses: readonly SetClause[]): string =>
    `set ${clauses.map(({ name, value }) => `${printName(name)} = ${printNode(value)}`).join(', ')}`;
  const table = printFrom(statement.table);
  const body = (): string => {
    if (statement.kind === 'insert') {
      const { columns, source, onConflict } = statement;
      const action = onConflict?.set
        ? spaced('update', printSet(onConflict.set), clause('where', onConflict.where))
        : 'nothing';
      return spaced(
        'insert into',
        table,
        columns && `(${columns.map(({ name }) => printName(name)).join(', ')})`,
        printQuery(source),
        onConflict && `on conflict do ${action}`,
      );
    }
    const others = statement.from && printFrom(statement.from);
    const start =
      statement.kind === 'update'
        ? spaced('update', table, printSet(statement.set), others && `from ${others}`)
        : spaced('delete from', table, others && `using ${others}`);
    return spaced(start, clause('where', statement.where));
  };
  return spaced(
    printWith(statement.with),
    body(),
    statement.returning && `returning ${printItems(statement.returning)}`,
  );
}
