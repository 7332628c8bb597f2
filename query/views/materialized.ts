// A materialized view is a table that only a refresh writes to.
import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { IDS_PER_RELATION, type MaterializedView } from '../../catalog/relation.js';
import {
  type ColumnRole,
  emptyTable,
  type TableDefinition,
  withColumn,
} from '../../catalog/table.js';
import { US_PER_SECOND } from '../../catalog/time/timestamp.js';
import { isTimestamp } from '../../catalog/types/index.js';
import { invalidParameter } from '../../catalog/types/value-errors.js';
import { checkViewReads } from '../access/guards.js';
import { compilePlan } from '../compile.js';
import { resultColumns, sourcesIn } from '../define/create.js';
import { claimName, type Definer, newName, saveTable } from '../define/definer.js';
import { lengthIn, withOptions } from '../define/table-options.js';
import { assignRoles } from '../define/table-parts.js';
import { PhysicalPlanner } from '../execute/physical-plan.js';
import { TableWriter } from '../modify/table-writer.js';
import type { BoundColumn } from '../plan/bound.js';
import { filtered } from '../plan/plan-select.js';
import type { DefinitionOf, TableOption } from '../tree/definition.js';
import { newLocator } from '../validate/modifications.js';
import { validateQuery } from '../validate/query.js';
import { requireUserRelation } from '../validate/relation-names.js';
import { bindRowRules } from '../validate/row-rules.js';
import { requireTable, scanOf, viewQuery } from '../validate/tables.js';
import { incrementalParts, startIncremental } from './incremental.js';
import { advanced, sourceOf } from './progress.js';

export async function createMaterializedView(
  definer: Definer,
  statement: DefinitionOf<'createMaterializedView'>,
): Promise<string> {
  const { query, sql, options, withData } = statement;
  const name = newName(definer, statement.name);
  const validation = definer.validation();
  const { columns } = validateQuery(validation, query);
  if (!claimName(definer, name, statement.ifNotExists)) return 'CREATE MATERIALIZED VIEW';

  const isContinuous = ({ name: option, value }: TableOption): boolean =>
    option === 'timescaledb.continuous' && !/^(f|off|0)/i.test(value ?? '');
  const isIncremental = options.some(
    (each) => isContinuous(each) || (each.name === 'refresh' && each.value === 'incremental'),
  );
  const view: MaterializedView = {
    sql,
    timeZone: validation.context.setting('timezone'),
    sources: sourcesIn(validation),
    refresh: isIncremental ? 'incremental' : 'manual',
    populated: false,
  };
  let table: TableDefinition = {
    ...emptyTable(definer.transaction.allocateIds(IDS_PER_RELATION), name),
    retentionUs: 0,
    view,
  };
  for (const column of resultColumns(columns, statement.columnNames))
    table = withColumn(table, { ...column, role: 'field' });
  table = withRolesOf(definer, table, columns);
  table = withOptions(
    definer,
    table,
    options.filter((each) => each.name !== 'timescaledb.continuous'),
  );
  if (isIncremental) table = startIncremental(definer, table, query);
  table = saveTable(definer, table);
  return withData ? `SELECT ${await refreshView(definer, table)}` : 'CREATE MATERIALIZED VIEW';
}

/** It keeps the query's series, where that has one. */
function withRolesOf(
  definer: Definer,
  table: TableDefinition,
  columns: readonly BoundColumn[],
): TableDefinition {
  const time = columns.find(({ role, type }) => role === 'time' && isTimestamp(type));
  if (time === undefined) return assignRoles(definer, table, []);
  const roleOf = (column: BoundColumn): ColumnRole =>
    column === time ? 'time' : column.role === 'tag' ? 'tag' : 'field';
  return {
    ...table,
    columns: table.columns.map((each, i) => ({ ...each, role: roleOf(columns[i]) })),
  };
}

/** `manual`, or a period. A view is incremental from its start or never. */
export function withRefresh(table: TableDefinition, value: string): TableDefinition {
  const { view } = table;
  if (view === undefined) throw unsupported('the option refresh on a table');
  if ((view.refresh === 'incremental') !== (value === 'incremental'))
    throw unsupported('a change of refresh to or from incremental');
  if (value === 'manual' || value === 'incremental')
    return { ...table, view: { ...view, refresh: value } };
  const everyUs = lengthIn(value);
  if (everyUs < US_PER_SECOND)
    throw invalidParameter(
      "refresh must be 'manual', 'incremental', or a period of at least 1 second",
    );
  return { ...table, view: { ...view, refresh: { everyUs } } };
}

export async function refresh(
  definer: Definer,
  { name, withData }: DefinitionOf<'refresh'>,
): Promise<string> {
  const table = requireUserRelation(name, definer.validation().options);
  if (table.kind !== 'table' || table.view === undefined)
    throw new SydraError(
      SqlState.featureNotSupported,
      `"${table.name}" is not a materialized view`,
    );
  if (!withData && table.view.refresh === 'incremental')
    throw unsupported('WITH NO DATA in the refresh of an incremental view');
  await refreshView(definer, table, withData);
  return 'REFRESH MATERIALIZED VIEW';
}

/**
 * Replaces the rows that are out of date, and counts the new ones. It reads from one snapshot, and
 * readers go on seeing the old rows until it commits.
 */
export function refreshView(
  definer: Definer,
  given: TableDefinition,
  withData = true,
): Promise<number> {
  const { transaction } = definer;
  const view = given.view as MaterializedView;
  // Two refreshes that both change the definition can't both commit.
  const table = saveTable(definer, { ...given, view: { ...view, populated: withData } });
  const validation = definer.validation();
  checkViewReads(validation.options.definitions, definer.database, table);
  const locator = newLocator(validation);
  const stored = { ...scanOf(validation, table), locator };
  const { fresh, isStale } =
    view.refresh === 'incremental'
      ? incrementalParts(validation, table, stored)
      : { fresh: viewQuery(validation, view), isStale: null };
  const planner = new PhysicalPlanner(validation.context);
  const [staleRows, freshRows] = [{ plan: filtered(stored, isStale), columns: locator }, fresh].map(
    (query) => compilePlan(query, validation, planner),
  );

  return definer.withRun(async (run) => {
    const progress =
      view.progress &&
      advanced(view.progress, sourceOf(validation.options.definitions, view), run.snapshot);
    for await (const rows of staleRows(run)) transaction.delete(table, rows);
    let rowCount = 0;
    const writer = new TableWriter(bindRowRules(validation, table), planner, transaction, run);
    for await (const rows of withData ? freshRows(run) : []) {
      await writer.insert(rows);
      rowCount += rows.rowCount;
    }
    if (progress !== undefined) {
      const current = requireTable(transaction.definitions.relationById(table.id) ?? table);
      saveTable(definer, { ...current, view: { ...view, populated: true, progress } });
    }
    return rowCount;
  });
}
