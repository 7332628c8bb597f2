// The SQL that would make an object again, as `pg_get_indexdef` and its kin print it.
import type { ViewDefinition } from '../relation.js';
import type { IndexPart } from '../table.js';
import { quoteIdentifier } from '../types/identifiers.js';
import { prettyExpression } from './pretty-expression.js';
import { qualified } from './qualified-names.js';
import { attributeNumbered, type Constraint, type IndexEntry } from './relation-entries.js';

export function expressionText(expression: string, pretty: boolean): string {
  return pretty ? prettyExpression(expression) : expression;
}

export function indexPartText(index: IndexEntry, { on }: IndexPart, pretty: boolean): string {
  if (typeof on === 'number') return quoteIdentifier(attributeNumbered(index.on, on)?.name ?? '');
  const text = expressionText(on, pretty);
  return /^\w+\(.*\)$/s.test(on) ? text : `(${text})`;
}

function orderText({ descending, nullsFirst }: IndexPart): string {
  if (descending) return nullsFirst ? ' DESC' : ' DESC NULLS LAST';
  return nullsFirst ? ' NULLS FIRST' : '';
}

export function indexText(name: string, index: IndexEntry, pretty: boolean): string {
  const table = pretty ? quoteIdentifier(index.on.name) : qualified(index.on);
  const parts = index.parts.map((part) => indexPartText(index, part, pretty) + orderText(part));
  return [
    `CREATE ${index.unique ? 'UNIQUE ' : ''}INDEX ${quoteIdentifier(name)} ON ${table}`,
    `USING ${index.method} (${parts.join(', ')})`,
    ...(index.nullsEqual ? ['NULLS NOT DISTINCT'] : []),
    ...(index.where === undefined ? [] : [`WHERE ${expressionText(index.where, pretty)}`]),
  ].join(' ');
}

export function constraintText(constraint: Constraint, pretty: boolean): string {
  const { kind, columns, expression, index } = constraint;
  if (expression !== undefined) return `CHECK (${expressionText(expression, pretty)})`;
  const names = columns.map(({ name }) => quoteIdentifier(name)).join(', ');
  if (kind === 'p') return `PRIMARY KEY (${names})`;
  return `UNIQUE ${index?.index?.nullsEqual ? 'NULLS NOT DISTINCT ' : ''}(${names})`;
}

export function viewText(view: Pick<ViewDefinition, 'sql'>): string {
  return ` ${view.sql.trim()};`;
}
