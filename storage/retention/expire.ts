import type { TableDefinition } from '../../catalog/table.js';
import { isHalfCut } from '../compaction/compaction-policy.js';
import type { Compactor } from '../compaction/compactor.js';
import { cutBefore, freedBy } from '../compaction/segment-list.js';
import type { StoreState } from '../embedded/store-state.js';
import type { HorizonLimit, Reclaimed } from '../store.js';
import type { Operation } from '../wal/operations.js';
import type { Wal } from '../wal/wal.js';

/**
 * The operation that hides what has expired by `nowUs`, if there is any need for one. The horizon
 * moves on only past rows that exist, and moves back when a table's retention has grown.
 */
export function planHorizon(
  state: StoreState,
  table: TableDefinition,
  nowUs: number,
  limit: HorizonLimit = (dueUs) => dueUs,
): Operation[] {
  const { storageId } = table;
  const dueUs = nowUs - (state.retentionOf(table)?.durationUs ?? Infinity);
  const keptUs = Math.min(dueUs, state.hiddenBeforeUs(table));
  const wantedUs = dueUs === keptUs ? dueUs : Math.max(keptUs, Math.min(limit(dueUs), dueUs));
  const segments = state.manifest.tables[storageId]?.segments ?? [];
  const hasExpired = [...segments, ...state.bufferedRows(storageId)].some(
    ({ minUs }) => minUs < wantedUs,
  );
  const fromUs = hasExpired ? wantedUs : keptUs;
  if (fromUs === (state.storage(table).horizons.at(Infinity)?.fromUs ?? -Infinity)) return [];
  const horizon = fromUs === -Infinity ? null : { atUs: nowUs, fromUs };
  return [{ kind: 'horizon', storageId, horizon }];
}

/**
 * Takes the hidden rows out of a table's segments, once that would free a whole one or half of
 * one; with `full`, once there are any. All are cut at the same time, since otherwise a row could
 * outlast the record of its deletion.
 */
export async function dropHiddenRows(
  { state, wal, compactor }: { state: StoreState; wal: Wal; compactor: Compactor },
  storageId: number,
  full: boolean,
): Promise<Reclaimed> {
  const dueCutUs = (): number | null => {
    const table = state.liveTable(storageId);
    if (table === undefined) return null;
    const cutUs = state.hiddenBeforeUs(table);
    const isDue = state.manifest.tables[storageId]?.segments.some(
      (each) => each.minUs < cutUs && (full || each.maxUs < cutUs || isHalfCut(each, cutUs)),
    );
    return isDue ? cutUs : null;
  };
  let freed: Reclaimed = { rowCount: 0, sizeBytes: 0 };
  if (dueCutUs() === null) return freed;
  await compactor.exclusively(async () => {
    const cutUs = dueCutUs();
    if (cutUs === null) return;
    // What was logged before the rows go, such as a view's refresh, must outlast them.
    await wal.sync();
    await state.changeTable(storageId, [], (stored) => {
      const segments = stored.segments.flatMap((each) => cutBefore(each, cutUs));
      freed = freedBy(stored.segments, segments);
      const droppedBeforeUs = Math.max(cutUs, stored.droppedBeforeUs ?? -Infinity);
      return { ...stored, segments, droppedBeforeUs, mayHaveEmptySeries: true };
    });
    state.noteLostRows(storageId);
  });
  return freed;
}
