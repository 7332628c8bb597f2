import type { TableDefinition } from '../../catalog/table.js';
import type { StoreState } from '../embedded/store-state.js';
import type { NewSeries } from '../series/series-index.js';
import type { Operation } from '../wal/operations.js';
import type { ChangeList } from './change-list.js';

/** What a transaction has done besides its list of changes, and which no savepoint takes back. */
export interface SideEffects {
  /** The series of the tables that only this transaction knows of, by storage id. */
  readonly privateSeries: ReadonlyMap<number, readonly NewSeries[]>;
  readonly usedCounters: ReadonlySet<number>;
}

/** A transaction as a WAL record. Rows of tables that it went on to drop or truncate are left out. */
export function commitRecord(
  state: StoreState,
  list: ChangeList,
  effects: SideEffects,
): Operation[] {
  const definitions = list.schema();
  const isLive = ({ id, storageId }: TableDefinition): boolean => {
    const final = definitions.relationById(id);
    return final?.kind === 'table' && final.storageId === storageId;
  };
  const operations: Operation[] = [];
  if (list.changesSchema) {
    const storageIds = new Set<number>();
    for (const each of list.changes) {
      if (each.kind !== 'schema') continue;
      operations.push(each.change);
      const table = each.change.kind === 'relation' ? each.change.definition : undefined;
      if (table?.kind === 'table' && isLive(table)) storageIds.add(table.storageId);
    }
    operations.push({ kind: 'ids', nextId: state.nextId });
    for (const storageId of storageIds) {
      for (const added of effects.privateSeries.get(storageId) ?? []) {
        operations.push({ kind: 'series', storageId, added });
      }
    }
  }
  for (const each of list.changes) {
    if (each.kind === 'rows' && isLive(each.table)) {
      operations.push({ kind: 'rows', storageId: each.table.storageId, rows: each.rows });
    }
  }
  for (const id of effects.usedCounters) {
    operations.push({ kind: 'counter', id, value: state.counters.get(id) ?? 0 });
  }
  return operations;
}
