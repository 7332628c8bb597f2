import { SqlState, type SqlStateCode, SydraError } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import { keyOf } from '../../catalog/metric.js';
import {
  type ColumnDefinition,
  columnType,
  findIngestColumn,
  type TableDefinition,
  timeColumnOf,
  withIngestColumn,
} from '../../catalog/table.js';
import { BOOL } from '../../catalog/types/bool.js';
import { FLOAT8 } from '../../catalog/types/floats.js';
import { isInteger } from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { TEXT } from '../../catalog/types/text.js';
import type { Bound } from '../plan/bound.js';
import type { Expression } from '../tree/expression.js';
import type { InsertPoints, PointColumn } from '../tree/points.js';
import { bindScalar } from '../validate/calls.js';
import { ExpressionBinder, FAULTY } from '../validate/expressions.js';
import type { ValidInsert } from '../validate/insert.js';
import { findPointSource } from '../validate/metrics.js';
import { assignTo, bindRowRules, defaultOf, rowOf } from '../validate/row-rules.js';
import { Scope, TOP_LEVEL } from '../validate/scope.js';
import { at, Validation } from '../validate/validation.js';

/** A new field's type, by the category of its first value's. */
const NEW_TYPES: Partial<Record<SqlType['category'], SqlType>> = {
  N: FLOAT8,
  B: BOOL,
  S: TEXT,
  X: TEXT,
};

/** The name of the table that sydraQL's `insert` writes to, and of the field that `value` means. */
export function insertTarget(
  validation: Validation,
  { target }: InsertPoints,
): { name: string; valueKey: string } {
  const source = findPointSource(validation, target);
  return {
    name: source?.relation.name ?? target.path[0],
    valueKey: source?.field ? keyOf(source.field) : 'value',
  };
}

/**
 * sydraQL's `insert`, into `given` with the columns that it lacks. Like ingest, it merges a row whose
 * key exists field by field. The result's table is to be defined before the rows are written.
 */
export function validateInsertPoints(
  validation: Validation,
  statement: InsertPoints,
  given: TableDefinition,
): ValidInsert {
  const { target, span } = statement;
  const { valueKey } = insertTarget(validation, statement);
  const names =
    statement.columns ?? ['time', 'value'].map((name) => ({ role: null, name, span: target.span }));
  const binder = ExpressionBinder.forClause(validation, new Scope([], TOP_LEVEL), 'VALUES');
  const rows = statement.rows.map((row) =>
    validation.recover(
      () => bindRow(binder, row, names.length),
      names.map(() => FAULTY),
    ),
  );

  let table = given;
  const ids = names.map((name, i) =>
    validation.recover(() => {
      const key = name.name === 'value' && name.role !== 'tag' ? valueKey : name.name;
      const values = rows.map((row) => row[i]);
      let column = findColumn(table, name.role, key);
      if (column === undefined) {
        table = at(name.span, () => withNewColumn(table, name.role, key, values));
        column = table.columns[table.columns.length - 1];
      }
      return column.id;
    }, 0),
  );
  const repeated = ids.findIndex((id, i) => id !== 0 && ids.indexOf(id) < i);
  if (repeated >= 0)
    throw new SydraError(
      SqlState.duplicateColumn,
      `column "${names[repeated].name}" is given more than once`,
      { span: names[repeated].span },
    );

  const cells = table.columns.map((column) => {
    const position = ids.indexOf(column.id);
    if (position >= 0) {
      const definition =
        names[position].name === 'time' ? { ...column, takesEpochMs: false } : column;
      return rows.map((row) =>
        validation.recover(
          () => assignTo(validation, unrounded(row[position], column), definition),
          FAULTY,
        ),
      );
    }
    const absent = validation.inLanguage('sql', () =>
      column.role === 'time' && column.default === undefined
        ? assignTo(validation, bindScalar(validation, 'now', [], span), column)
        : defaultOf(validation, column),
    );
    return rows.map(() => absent);
  });
  const [columns, excluded, row] = Array.from({ length: 3 }, () => rowOf(validation, table));
  const merged = table.columns.map(({ id, role }, i): Bound =>
    role === 'field' && ids.includes(id)
      ? { kind: 'coalesce', type: row[i].type, args: [excluded[i], row[i]] }
      : row[i],
  );
  return {
    kind: 'insert',
    source: {
      plan: { kind: 'values', columns, rows: rows.map((_, i) => cells.map((each) => each[i])) },
      columns,
    },
    onConflict: { excluded, newRow: { values: merged, moves: false }, where: null, asIngest: true },
    returning: null,
    rules: validation.inLanguage('sql', () => bindRowRules(validation, table)),
    row,
  };
}

/** SQL would round a fraction into an integer column, and ingest does not. */
function unrounded(value: Bound, column: ColumnDefinition): Bound {
  const type = columnType(column);
  if (!isInteger(type) || value.type.category !== 'N' || isInteger(value.type)) return value;
  const message = `column "${column.name}" is of type ${type.displayName}, but the value is not an integer`;
  throw new SydraError(SqlState.datatypeMismatch, message, { span: value.span });
}

function bindRow(binder: ExpressionBinder, row: readonly Expression[], width: number): Bound[] {
  if (row.length === width) return binder.bindAll(row);
  throw new SydraError(
    SqlState.syntaxError,
    `this row has ${row.length} values for ${width} columns`,
    {
      span: { start: row[0].span.start, end: row[row.length - 1].span.end },
    },
  );
}

function findColumn(
  table: TableDefinition,
  role: PointColumn['role'],
  key: string,
): ColumnDefinition | undefined {
  if (role !== null) return findIngestColumn(table, role, key);
  return (
    table.columns.find(({ name }) => name === key) ??
    (key === 'time' ? timeColumnOf(table) : undefined)
  );
}

/** Unless its name says which, a new column is a tag if it is given text, and else a field. */
function withNewColumn(
  table: TableDefinition,
  role: PointColumn['role'],
  key: string,
  values: readonly Bound[],
): TableDefinition {
  const refuse = (code: SqlStateCode, why: string): SydraError =>
    new SydraError(code, `column "${key}" of "${table.name}" does not exist, and ${why}`);
  const first = values.find((value) => value.kind !== 'constant' || value.value !== null)?.type;
  const type = role === 'tag' ? TEXT : NEW_TYPES[first?.category ?? 'N'];
  if (type === undefined)
    throw refuse(SqlState.datatypeMismatch, 'a new one takes a number, text or a boolean');
  const wanted = role ?? (type === TEXT && key !== 'value' ? 'tag' : 'field');
  if (wanted === 'tag' && table.key !== 'series')
    throw refuse(SqlState.undefinedColumn, 'a table that SQL made takes no new tag');
  if (Buffer.byteLength(key) > LIMITS.nameBytes)
    throw limitExceeded("the name's size in bytes", LIMITS.nameBytes);
  return withIngestColumn(table, { role: wanted, key, type });
}
