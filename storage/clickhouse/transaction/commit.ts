import type { TableDefinition } from '../../../catalog/table.js';
import { concurrentChange } from '../../embedded/schema.js';
import { isDeletion } from '../../memtable/table-memtable.js';
import type { ClusterState } from '../cluster-state.js';
import type { SharedChange } from '../definitions/shared-definitions.js';
import type { RowWriter, TableRows } from '../write/row-writer.js';
import type { PendingChanges } from './pending-changes.js';

/**
 * Rows of new storage go first, so that a table which is made or replaced appears whole or not at
 * all. Rows of a shared table follow its definition. Returns the rows that were written.
 */
export async function commitChanges(
  state: ClusterState,
  writer: RowWriter,
  pending: PendingChanges,
): Promise<TableRows[]> {
  const { log, retiredAtMs } = state.definitions;
  if (pending.rowChanges.length === 0 && pending.isAlreadyDone) return [];
  const final = pending.schema();
  const live = pending.rowChanges.flatMap(({ table: { id, storageId }, rows }) => {
    const table = final.relationById(id);
    return table?.kind === 'table' && table.storageId === storageId ? { table, rows } : [];
  });
  const isShared = ({ table }: TableRows): boolean => !pending.isPrivate(table);
  const shared = live.filter((each) => isShared(each) && each.table.view === undefined);
  const { moves, rows: refreshed } = moveViews(
    state,
    pending,
    live.filter((each) => isShared(each) && each.table.view !== undefined),
  );
  const fresh = [...live.filter((each) => !isShared(each)), ...refreshed];

  let mayBeLogged = false;
  try {
    await writer.write(fresh);
    if (pending.definitionChanges.length > 0) {
      await log.append(() => {
        mayBeLogged = false;
        if (live.length === 0 && pending.isAlreadyDone) return [];
        if (!pending.schema().viewsAreSound()) throw concurrentChange();
        mayBeLogged = true;
        return [...pending.definitionChanges.map(({ change }) => change), ...moves];
      });
    }
  } catch (error) {
    if (!mayBeLogged) for (const { table } of fresh) retiredAtMs.set(table.storageId, Date.now());
    throw error;
  }
  await writer.write(shared);
  return [...fresh, ...shared];
}

/** A refresh deletes all of a view's rows and inserts others. New storage makes that one step. */
function moveViews(
  state: ClusterState,
  pending: PendingChanges,
  changes: readonly TableRows[],
): { moves: SharedChange[]; rows: TableRows[] } {
  const moved = new Map<TableDefinition, TableDefinition>();
  const hasNewRows = new Set<TableDefinition>();
  const rows = changes.flatMap(({ table, rows }) => {
    const target = moved.get(table) ?? { ...table, storageId: state.definitions.ids.take(1) };
    moved.set(table, target);
    if (isDeletion(rows) && !hasNewRows.has(table)) return [];
    hasNewRows.add(table);
    return {
      table: target,
      rows: {
        ...rows,
        series: state.directory(target).adopt(target, state.directory(table), rows.series),
      },
    };
  });
  const moves = [...moved.values()].map((definition): SharedChange => ({
    kind: 'relation',
    databaseId: pending.schema().placed(definition.id)?.databaseId ?? -1,
    definition,
  }));
  return { moves, rows };
}
