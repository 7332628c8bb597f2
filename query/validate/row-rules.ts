import { SqlState, SydraError } from '../../catalog/errors.js';
import { type ColumnDefinition, columnType, type TableDefinition } from '../../catalog/table.js';
import { INT8 } from '../../catalog/types/index.js';
import { form, modifierForm } from '../functions/forms.js';
import { type Bound, type BoundColumn, callOf, constant } from '../plan/bound.js';
import { parseExpression } from '../sql/parse.js';
import type { Expression } from '../tree/expression.js';
import { tryCoerce } from './coercion.js';
import { asTimeFor } from './epoch-times.js';
import { ExpressionBinder } from './expressions.js';
import { Scope, scopeColumns, TOP_LEVEL } from './scope.js';
import { scanOf } from './tables.js';
import { Validation } from './validation.js';

/** A table's CHECK constraints, over a row that has its columns. */
export interface RowRules {
  readonly table: TableDefinition;
  readonly row: readonly BoundColumn[];
  readonly checks: readonly { readonly name: string; readonly condition: Bound }[];
}

const PARSED = new WeakMap<object, Expression>();

/** Definitions never change, so the text that one holds is parsed only once. */
function parsed(owner: object, sql: string): Expression {
  let expression = PARSED.get(owner);
  if (expression === undefined) PARSED.set(owner, (expression = parseExpression(sql)));
  return expression;
}

/** A binder for an expression in a table's definition, which may use the columns of `row`. */
export function definitionBinder(
  validation: Validation,
  tableName: string,
  row: readonly BoundColumn[],
  clause: string,
): ExpressionBinder {
  const scope = new Scope([{ names: [tableName], columns: scopeColumns(row) }], TOP_LEVEL);
  return ExpressionBinder.forClause(validation, scope, clause).allowing({ subqueries: clause });
}

export function rowOf(validation: Validation, table: TableDefinition): BoundColumn[] {
  return scanOf(validation, table).columns.map(({ column }) => column);
}

export function bindRowRules(validation: Validation, table: TableDefinition): RowRules {
  const row = rowOf(validation, table);
  const binder = definitionBinder(validation, table.name, row, 'check constraint');
  // What a check reads, the statement's user need not be allowed to.
  const used = [...validation.usedColumns];
  const checks = table.checks.map((check) => ({
    name: check.name,
    condition: binder.condition(parsed(check, check.expression), 'CHECK'),
  }));
  validation.usedColumns.clear();
  for (const column of used) validation.usedColumns.add(column);
  return { table, row, checks: checks.sort((a, b) => (a.name < b.name ? -1 : 1)) };
}

/** A value as a column stores it: cast to its type, and held to its length or precision. */
export function assignTo(
  validation: Validation,
  value: Bound,
  column: Omit<ColumnDefinition, 'id' | 'role'>,
): Bound {
  const type = columnType(column);
  const cast = tryCoerce(validation, asTimeFor(validation, column, value), type, 'assignment');
  if (cast !== undefined)
    return column.typeModifier === undefined
      ? cast
      : callOf(modifierForm(type, column.typeModifier, false), [cast]);
  throw new SydraError(
    SqlState.datatypeMismatch,
    `column "${column.name}" is of type ${type.displayName} but expression is of type ${value.type.displayName}`,
    { span: value.span, hint: 'You will need to rewrite or cast the expression.' },
  );
}

export function defaultOf(validation: Validation, column: ColumnDefinition): Bound {
  const { sequence, identity } = column;
  if (identity !== undefined && sequence !== undefined) {
    const next = form(
      `identity ${sequence.id}`,
      INT8,
      true,
      () => (context) => context.sequences.next(sequence.id),
    );
    return assignTo(validation, callOf({ ...next, volatile: true }, []), column);
  }
  if (column.default === undefined) return constant(columnType(column), null);
  const binder = definitionBinder(withPublicSearched(validation), '', [], 'DEFAULT expression');
  return assignTo(validation, binder.bind(parsed(column, column.default)), column);
}

/** A default names its sequence without a schema. */
function withPublicSearched(validation: Validation): Validation {
  const { options, context } = validation;
  if (context.catalog.searchesPublic) return validation;
  const catalog = context.catalog.withPublicSearched();
  return new Validation({ ...options, context: { ...context, catalog } });
}
