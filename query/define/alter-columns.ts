import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import type { RelationDefinition, ViewDefinition } from '../../catalog/relation.js';
import { type ColumnDefinition, keyColumnsOf, type TableDefinition } from '../../catalog/table.js';
import { parseExpression } from '../sql/parse.js';
import type { AlterationOf } from '../tree/definition.js';
import { columnNamed } from '../validate/modifications.js';
import { constrainRows, recheckRows } from './constrain-rows.js';
import { type Definer, saveTable } from './definer.js';
import { dropDependents } from './drop.js';
import { addColumn, printDefault, printOverRow } from './table-parts.js';

function changeColumn(
  table: TableDefinition,
  column: ColumnDefinition,
  change: Partial<ColumnDefinition>,
): TableDefinition {
  return {
    ...table,
    columns: table.columns.map((each) => (each === column ? { ...column, ...change } : each)),
  };
}

function checkFreeColumn(table: RelationDefinition, name: string): void {
  if (!table.columns.some((each) => each.name === name)) return;
  throw new SydraError(
    SqlState.duplicateColumn,
    `column "${name}" of relation "${table.name}" already exists`,
  );
}

export async function addFilledColumn(
  definer: Definer,
  old: TableDefinition,
  { column: spec, constraints, ifNotExists }: AlterationOf<'addColumn'>,
): Promise<void> {
  const { name, span } = spec;
  if (ifNotExists && old.columns.some((each) => each.name === name)) {
    return definer.notice(
      `column "${name}" of relation "${old.name}" already exists, skipping`,
      SqlState.duplicateColumn,
    );
  }
  checkFreeColumn(old, name);
  let table = saveTable(definer, addColumn(definer, old, spec));
  const column = columnNamed(table, spec);
  if (column.default !== undefined || column.notNull) {
    definer.transaction.relyOnAllRows(old);
    const target = { kind: 'table', path: ['public', table.name], alias: null, span } as const;
    const set = [{ name, span, value: { kind: 'default', span } as const }];
    await definer.modify({
      kind: 'update',
      with: null,
      table: target,
      set,
      from: null,
      where: null,
      returning: null,
    });
  }
  for (const constraint of constraints) table = await constrainRows(definer, table, constraint);
}

export function dropColumn(
  definer: Definer,
  table: TableDefinition,
  { name, ifExists, cascade }: AlterationOf<'dropColumn'>,
): void {
  if (ifExists && !table.columns.some((each) => each.name === name)) {
    return definer.notice(`column "${name}" of relation "${table.name}" does not exist, skipping`);
  }
  const column = columnNamed(table, { name });
  const inKey = keyColumnsOf(table).includes(column);
  if (inKey && table.key === 'series')
    throw unsupported('dropping a tag or the time of a table that ingest made');
  dropDependents(definer, table, cascade, column);
  const uses = (part: number | string | undefined): boolean =>
    typeof part === 'string'
      ? reprint(definer, table, part).columnIds.includes(column.id)
      : part === column.id;
  saveTable(definer, {
    ...table,
    columns: table.columns.filter((each) => each !== column),
    key: inKey ? null : table.key,
    checks: table.checks.filter(({ columnIds }) => !columnIds.includes(column.id)),
    indexes: table.indexes.filter(
      ({ parts, where }) => !uses(where) && !parts.some(({ on }) => uses(on)),
    ),
  });
}

function reprint(
  definer: Definer,
  table: TableDefinition,
  sql: string,
  renamed = table,
): ReturnType<typeof printOverRow> {
  return printOverRow(
    definer,
    table,
    'a definition',
    (binder) => binder.bind(parseExpression(sql)),
    renamed,
  );
}

export function renameColumn(
  definer: Definer,
  table: TableDefinition,
  { name, newName }: AlterationOf<'renameColumn'>,
): void {
  const column = columnNamed(table, { name });
  checkFreeColumn(table, newName);
  const renamed = changeColumn(table, column, { name: newName, ingestKey: undefined });
  const anew = (sql: string): string => reprint(definer, table, sql, renamed).text;
  saveTable(definer, {
    ...renamed,
    checks: table.checks.map((check) => ({ ...check, expression: anew(check.expression) })),
    indexes: table.indexes.map((index) => ({
      ...index,
      parts: index.parts.map((part) =>
        typeof part.on === 'string' ? { ...part, on: anew(part.on) } : part,
      ),
      where: index.where && anew(index.where),
    })),
  });
}

export function renameViewColumn(
  definer: Definer,
  view: ViewDefinition,
  { name, newName }: AlterationOf<'renameColumn'>,
): void {
  if (!view.columns.some((each) => each.name === name))
    throw new SydraError(SqlState.undefinedColumn, `column "${name}" does not exist`);
  checkFreeColumn(view, newName);
  const columns = view.columns.map((each) =>
    each.name === name ? { ...each, name: newName } : each,
  );
  definer.transaction.define(definer.database, { ...view, columns });
}

function refuseIdentity(table: TableDefinition, column: ColumnDefinition): void {
  if (column.identity === undefined) return;
  throw new SydraError(
    SqlState.syntaxError,
    `column "${column.name}" of relation "${table.name}" is an identity column`,
  );
}

export function setDefault(
  definer: Definer,
  table: TableDefinition,
  { name, value }: AlterationOf<'setDefault'>,
): void {
  const column = columnNamed(table, { name });
  refuseIdentity(table, column);
  saveTable(
    definer,
    changeColumn(table, column, { default: printDefault(definer, column, value) }),
  );
}

export async function setNotNull(
  definer: Definer,
  table: TableDefinition,
  { name, notNull }: AlterationOf<'setNotNull'>,
): Promise<void> {
  const column = columnNamed(table, { name });
  if (!notNull) {
    refuseIdentity(table, column);
    if (table.key !== 'series' && table.key?.primary && keyColumnsOf(table).includes(column))
      throw new SydraError(SqlState.invalidTableDefinition, `column "${name}" is in a primary key`);
  }
  const changed = saveTable(definer, changeColumn(table, column, { notNull }));
  if (notNull) await recheckRows(definer, table, changed);
}
