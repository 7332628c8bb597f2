import { SqlState, SydraError } from '../../catalog/errors.js';
import { type ColumnDefinition, keyColumnsOf, type TableDefinition } from '../../catalog/table.js';
import type { Bound, BoundColumn } from '../plan/bound.js';
import { projected } from '../plan/plan-select.js';
import type { PlannedQuery } from '../plan/plan.js';
import type { Insert, OnConflict } from '../tree/modification.js';
import { ExpressionBinder } from './expressions.js';
import {
  bindReturning,
  bindSet,
  columnNamed,
  type NewRow,
  type Target,
  type ValidTarget,
} from './modifications.js';
import { checkRowLengths, validateQuery } from './query.js';
import { assignTo, bindRowRules, defaultOf, rowOf } from './row-rules.js';
import { Scope, scopeColumns } from './scope.js';
import type { Validation } from './validation.js';

/** ON CONFLICT DO UPDATE, whose expressions also see the row that was proposed. */
export interface Upsert {
  readonly excluded: readonly BoundColumn[];
  readonly newRow: NewRow;
  readonly where: Bound | null;
  /** Keys then match as ingest's do, and one statement may change a row more than once. */
  readonly asIngest?: boolean;
}

export interface ValidInsert extends ValidTarget {
  readonly kind: 'insert';
  /** With all of the table's columns. */
  readonly source: PlannedQuery;
  readonly onConflict: 'fail' | 'skip' | Upsert;
}

export function validateInsert(
  validation: Validation,
  statement: Insert,
  target: Target,
): ValidInsert {
  const { table, relation, row, surroundings } = target;
  return {
    kind: 'insert',
    source: bindSource(validation, statement, target),
    onConflict:
      statement.onConflict === null
        ? 'fail'
        : bindConflict(validation, statement.onConflict, target),
    returning: bindReturning(validation, statement, new Scope([relation], surroundings)),
    rules: bindRowRules(validation, table),
    row,
  };
}

/** The columns that the statement gives `count` values for. */
function givenColumns(
  { columns: names }: Insert,
  table: TableDefinition,
  count: number,
): readonly ColumnDefinition[] {
  const columns = names?.map((name) => columnNamed(table, name)) ?? table.columns.slice(0, count);
  const repeated = columns.findIndex((column, i) => columns.indexOf(column) < i);
  if (repeated >= 0) {
    throw new SydraError(
      SqlState.duplicateColumn,
      `column "${columns[repeated].name}" specified more than once`,
      { span: names?.[repeated].span },
    );
  }
  if (columns.length === count) return columns;
  const message =
    count > columns.length
      ? 'INSERT has more expressions than target columns'
      : 'INSERT has more target columns than expressions';
  throw new SydraError(SqlState.syntaxError, message, { span: names?.at(count)?.span });
}

function bindSource(
  validation: Validation,
  statement: Insert,
  { table, surroundings }: Target,
): PlannedQuery {
  const { source, overriding } = statement;
  const defaults = new Map<ColumnDefinition, Bound>();
  /** `null` stands for DEFAULT. */
  const cell = (column: ColumnDefinition, value: Bound | null): Bound => {
    if (value === null || (column.identity && overriding === 'user')) {
      const known = defaults.get(column) ?? defaultOf(validation, column);
      defaults.set(column, known);
      return known;
    }
    if (column.identity !== 'always' || overriding === 'system')
      return assignTo(validation, value, column);
    throw new SydraError(
      SqlState.generatedAlways,
      `cannot insert a non-DEFAULT value into column "${column.name}"`,
      {
        hint: 'Use OVERRIDING SYSTEM VALUE to override.',
      },
    );
  };
  const columns = rowOf(validation, table);

  if (source.kind === 'values') {
    checkRowLengths(source);
    const binder = ExpressionBinder.forClause(validation, new Scope([], surroundings), 'VALUES');
    const given = givenColumns(statement, table, source.rows[0].length);
    const positions = table.columns.map((column) => given.indexOf(column));
    const rows = source.rows.map((nodes) =>
      table.columns.map((column, i) => {
        const node = positions[i] < 0 ? undefined : nodes[positions[i]];
        return cell(
          column,
          node === undefined || node.kind === 'default' ? null : binder.bind(node),
        );
      }),
    );
    return { plan: { kind: 'values', columns, rows }, columns };
  }

  const query = validateQuery(validation, source, surroundings, true);
  const given = givenColumns(statement, table, query.columns.length);
  const valueFor = (column: ColumnDefinition): Bound | null =>
    given.includes(column) ? validation.untyped(query.columns[given.indexOf(column)]) : null;
  return projected(
    query.plan,
    table.columns.map((column, i) => ({
      column: columns[i],
      expression: cell(column, valueFor(column)),
    })),
  );
}

function bindConflict(
  validation: Validation,
  { target: named, set, where }: OnConflict,
  target: Target,
): ValidInsert['onConflict'] {
  const { table, relation, surroundings } = target;
  if (named !== null) checkArbiter(named, table);
  if (set === null) return 'skip';
  if (named === null) {
    throw new SydraError(
      SqlState.syntaxError,
      'ON CONFLICT DO UPDATE requires inference specification or constraint name',
      {
        hint: 'For example, ON CONFLICT (column_name).',
      },
    );
  }
  const excluded = rowOf(validation, table);
  const scope = new Scope(
    [relation, { names: ['excluded'], columns: scopeColumns(excluded) }],
    surroundings,
  );
  return {
    excluded,
    newRow: bindSet(validation, set, target, scope),
    where:
      where && ExpressionBinder.forClause(validation, scope, 'WHERE').condition(where, 'WHERE'),
  };
}

export function keyNameOf({ key, name }: TableDefinition): string {
  return key === null || key === 'series' ? `${name}_series_key` : key.name;
}

function checkArbiter(named: NonNullable<OnConflict['target']>, table: TableDefinition): void {
  if ('constraint' in named) {
    if (table.key !== null && named.constraint === keyNameOf(table)) return;
    throw new SydraError(
      SqlState.undefinedObject,
      `constraint "${named.constraint}" for table "${table.name}" does not exist`,
    );
  }
  const columns = new Set(named.columns.map((name) => name && columnNamed(table, { name })));
  const key = keyColumnsOf(table);
  if (key.length === columns.size && key.every((column) => columns.has(column))) return;
  throw new SydraError(
    SqlState.invalidColumnReference,
    'there is no unique or exclusion constraint matching the ON CONFLICT specification',
    {
      hint:
        key.length === 0
          ? undefined
          : `The table's key is (${key.map(({ name }) => name).join(', ')}).`,
    },
  );
}
