import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import {
  type ColumnDefinition,
  type ColumnRole,
  columnType,
  type TableDefinition,
  withColumn,
} from '../../catalog/table.js';
import { quoteIdentifier } from '../../catalog/types/identifiers.js';
import { INT2, INT4, INT8, TIMESTAMP, TIMESTAMPTZ, UNKNOWN } from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { type Bound, slotsOf } from '../plan/bound.js';
import { printExpression } from '../print/bound.js';
import type { ColumnSpec, ConstraintSpec, KeySpec } from '../tree/definition.js';
import type { Expression } from '../tree/expression.js';
import { coerce, resolveType } from '../validate/coercion.js';
import type { ExpressionBinder } from '../validate/expressions.js';
import { columnNamed } from '../validate/modifications.js';
import { assignTo, definitionBinder, rowOf } from '../validate/row-rules.js';
import { claimName, type Definer, freeName, isNameTaken } from './definer.js';

const SERIAL_TYPES = new Map<string, SqlType>([
  ...['smallserial', 'serial2'].map((name) => [name, INT2] as const),
  ...['serial', 'serial4'].map((name) => [name, INT4] as const),
  ...['bigserial', 'serial8'].map((name) => [name, INT8] as const),
]);

export function checkNewColumn(
  columns: readonly { readonly name: string }[],
  name: string,
  type: SqlType,
): void {
  if (columns.some((each) => each.name === name))
    throw new SydraError(SqlState.duplicateColumn, `column "${name}" specified more than once`);
  if ((type.element ?? type).category !== 'P' && type !== UNKNOWN) return;
  throw new SydraError(
    SqlState.invalidTableDefinition,
    `column "${name}" has pseudo-type ${type.displayName}`,
  );
}

export function addColumn(
  definer: Definer,
  table: TableDefinition,
  spec: ColumnSpec,
): TableDefinition {
  const { name, identity } = spec;
  const serial = spec.type.isArray ? undefined : SERIAL_TYPES.get(spec.type.name);
  const { type, modifier } =
    serial === undefined ? resolveType(spec.type) : { type: serial, modifier: -1 };
  checkNewColumn(table.columns, name, type);
  let column: Omit<ColumnDefinition, 'id'> = {
    name,
    role: 'field',
    typeOid: type.oid,
    ...(modifier >= 0 && { typeModifier: modifier }),
    ...(spec.notNull && { notNull: true }),
  };
  if (serial !== undefined || identity !== null) {
    if (![...SERIAL_TYPES.values()].includes(type)) {
      throw new SydraError(
        SqlState.invalidParameterValue,
        'identity column type must be smallint, integer, or bigint',
      );
    }
    if (serial && (spec.default || identity))
      throw new SydraError(
        SqlState.syntaxError,
        `multiple default values specified for column "${name}"`,
      );
    const sequence = {
      id: definer.transaction.allocateIds(1),
      name: freeName(`${table.name}_${name}_seq`, (each) => isNameTaken(definer, each, table)),
      start: identity?.start ?? 1,
      increment: identity?.increment ?? 1,
    };
    const nextValue = `nextval('${quoteIdentifier(sequence.name).replaceAll("'", "''")}'::regclass)`;
    column = {
      ...column,
      notNull: true,
      sequence,
      ...(identity
        ? { identity: identity.always ? 'always' : 'byDefault' }
        : { default: nextValue }),
    };
  }
  return withColumn(
    table,
    spec.default === null
      ? column
      : { ...column, default: printDefault(definer, column, spec.default) },
  );
}

export function printDefault(
  definer: Definer,
  column: Omit<ColumnDefinition, 'id'>,
  node: Expression | null,
): string | undefined {
  if (node === null) return undefined;
  const validation = definer.validation();
  let value: Bound;
  try {
    value = definitionBinder(validation, '', [], 'DEFAULT expression').bind(node);
  } catch (error) {
    if (!(error instanceof SydraError) || error.code !== SqlState.undefinedColumn) throw error;
    throw new SydraError(
      SqlState.featureNotSupported,
      'cannot use column reference in DEFAULT expression',
      { span: error.span },
    );
  }
  if (value.type === UNKNOWN) value = coerce(validation, value, columnType(column));
  assignTo(validation, value, column);
  return value.kind === 'constant' && value.value === null
    ? undefined
    : printExpression(value, validation.context, () => '');
}

/** Binds an expression over a table's row, and prints it with the names that `renamed` gives. */
export function printOverRow(
  definer: Definer,
  table: TableDefinition,
  clause: string,
  bind: (binder: ExpressionBinder) => Bound,
  renamed = table,
): { text: string; columnIds: number[] } {
  const validation = definer.validation();
  const row = rowOf(validation, table);
  const bound = bind(definitionBinder(validation, table.name, row, clause));
  const used = slotsOf([bound]);
  return {
    text: printExpression(
      bound,
      validation.context,
      ({ slot }) => renamed.columns[row.findIndex((each) => each.slot === slot)].name,
    ),
    columnIds: table.columns.filter((_, i) => used.has(row[i].slot)).map(({ id }) => id),
  };
}

export function addConstraint(
  definer: Definer,
  table: TableDefinition,
  spec: ConstraintSpec,
): TableDefinition {
  const isTaken = (name: string): boolean =>
    table.checks.some((each) => each.name === name) ||
    (table.key !== 'series' && table.key?.name === name);
  if (spec.name !== null && isTaken(spec.name)) {
    throw new SydraError(
      SqlState.duplicateObject,
      `constraint "${spec.name}" for relation "${table.name}" already exists`,
    );
  }
  if (spec.kind === 'key') return addKey(definer, table, spec);
  const { text: expression, columnIds } = printOverRow(
    definer,
    table,
    'check constraint',
    (binder) => binder.condition(spec.condition, 'CHECK'),
  );
  const columnNames =
    columnIds.length === 1
      ? table.columns.filter(({ id }) => id === columnIds[0]).map(({ name }) => name)
      : [];
  const name = spec.name ?? freeName([table.name, ...columnNames, 'check'].join('_'), isTaken);
  return {
    ...table,
    checks: [
      ...table.checks,
      { id: definer.transaction.allocateIds(1), name, expression, columnIds },
    ],
  };
}

function addKey(
  definer: Definer,
  table: TableDefinition,
  { name: given, columns: names, form, nullsDistinct }: KeySpec,
): TableDefinition {
  const primary = form === 'primary';
  if (primary && table.key !== 'series' && table.key?.primary) {
    throw new SydraError(
      SqlState.invalidTableDefinition,
      `multiple primary keys for table "${table.name}" are not allowed`,
    );
  }
  const columns = names.map((name) => columnNamed(table, { name }));
  if (new Set(columns).size < columns.length)
    throw new SydraError(SqlState.duplicateColumn, 'a column appears twice in the key');
  const incomparable = columns.map(columnType).find((type) => (type.element ?? type).incomparable);
  if (incomparable !== undefined) {
    throw new SydraError(
      SqlState.undefinedObject,
      `data type ${incomparable.displayName} has no default operator class for access method "btree"`,
    );
  }
  if (table.key !== null)
    throw unsupported('a second primary key, unique constraint or unique index of one table');

  const stem = primary
    ? `${table.name}_pkey`
    : [table.name, ...names, form === 'index' ? 'idx' : 'key'].join('_');
  const name = given ?? freeName(stem, (each) => isNameTaken(definer, each, table));
  claimName(definer, name, false, table);
  const indexId = definer.transaction.allocateIds(2);
  const key = {
    constraintId: form === 'index' ? null : indexId + 1,
    indexId,
    name,
    primary,
    columnIds: columns.map(({ id }) => id),
    nullsDistinct,
  };
  return {
    ...table,
    key,
    columns: table.columns.map((each) =>
      primary && columns.includes(each) ? { ...each, notNull: true } : each,
    ),
  };
}

/** Chooses the time column and the tags: from the key if there is one, else by `tags`. */
export function assignRoles(
  definer: Definer,
  table: TableDefinition,
  tags: readonly string[],
): TableDefinition {
  const named = tags.map((name) => columnNamed(table, { name }));
  const { key, columns } = table;
  const keyed =
    key === null || key === 'series'
      ? null
      : key.columnIds.flatMap((id) => columns.filter((each) => each.id === id));
  if (keyed !== null && named.some((column) => !keyed.includes(column)))
    throw unsupported("a tag that is not part of the table's key");
  if (named.some((column) => columnType(column).incomparable))
    throw unsupported('a tag of a type that has no equality');

  const time = (keyed ?? columns.filter((each) => !named.includes(each))).find(
    ({ typeOid }) => typeOid === TIMESTAMPTZ.oid || typeOid === TIMESTAMP.oid,
  );
  if (keyed !== null && (time === undefined || keyed.some(({ sequence }) => sequence))) {
    definer.notice(
      `the key of "${table.name}" makes a series of every row, so the table can hold up to ${LIMITS.seriesPerTable} rows`,
    );
  }
  const roleOf = (column: ColumnDefinition): ColumnRole =>
    column === time ? 'time' : (keyed ?? named).includes(column) ? 'tag' : 'field';
  return { ...table, columns: columns.map((column) => ({ ...column, role: roleOf(column) })) };
}
