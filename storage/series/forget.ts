import { Pacer } from '../../catalog/pacer.js';
import type { StoreState } from '../embedded/store-state.js';
import type { Version } from '../embedded/versions.js';
import type { ResolvedRows } from '../memtable/table-memtable.js';
import type { Operation } from '../wal/operations.js';
import { SeriesIndex } from './series-index.js';

/** The whole index is built again, which is not worth it for fewer than this share of it. */
const MIN_EMPTY_SHARE = 0.01;

/**
 * Forgets a table's series that have no rows, whose numbers new series then take. It must have the
 * table's segments to itself. It leaves the work for another time while a reader or a transaction
 * may still know those series from rows that have since gone. Returns whether it forgot any.
 */
export async function forgetEmptySeries(
  state: StoreState,
  storageId: number,
  full: boolean,
  log: (operations: readonly Operation[]) => void,
): Promise<boolean> {
  const table = state.liveTable(storageId);
  if (table === undefined) return false;
  const storage = state.storage(table);
  const { series: index, lostRowsAt } = storage;
  const version = state.currentVersion();
  if (lostRowsAt === null || (!full && lostRowsAt === storage.lastCensusAt)) return false;
  if (state.recentWrites.oldestWatched < lostRowsAt) return false;
  if (state.pins.versions().some((each) => hasOtherRows(each, version, storageId))) return false;

  const sought = index.inUse();
  for (const rows of state.bufferedRows(storageId))
    for (const each of rows.series()) sought[each] = 0;
  const written = new Set<number>();
  const note = ({ series, rowCount }: ResolvedRows): void => {
    for (let row = 0; row < rowCount; row++) if (sought[series[row]]) written.add(series[row]);
  };
  const stopObserving = state.observe((id, rows) => id === storageId && note(rows));
  try {
    const segments = version.manifest.tables[storageId]?.segments ?? [];
    const empty = await state.environment.jobs.run('census', {
      segments: segments.map((each) => state.segmentFile(storageId, each)),
      sought: sought.slice(),
    });
    const emptyCount = empty.reduce((sum, each) => sum + each, 0);
    if (emptyCount > 0 && (full || emptyCount >= index.count * MIN_EMPTY_SHARE)) {
      const next = new SeriesIndex();
      const pacer = new Pacer();
      for (let series = 0; series < empty.length; series++) {
        if (index.has(series) && !empty[series]) next.copy(index, series);
        if (series % 256 === 0 && pacer.due) await pacer.pause();
      }

      // From here on nothing else runs, so no write can take one of the series unseen.
      for (const list of state.openChanges) for (const rows of list.rowsOf(storageId)) note(rows);
      const forgotten: number[] = [];
      for (let series = 0; series < index.end; series++) {
        if (empty[series] && !written.has(series)) forgotten.push(series);
        else if (index.has(series) && !next.has(series)) next.copy(index, series);
      }
      if (forgotten.length === 0 || !state.isLive(storageId)) return false;
      storage.withPreparedIndex(next, () => log([{ kind: 'forget', storageId, forgotten }]));
    }
    const hasForgotten = storage.series !== index;
    if (storage.lostRowsAt === lostRowsAt && (hasForgotten || emptyCount === 0))
      storage.lostRowsAt = null;
    else storage.lastCensusAt = lostRowsAt;
    return hasForgotten;
  } finally {
    stopObserving();
  }
}

/** Whether a version has rows of a table in a segment or memtable that a later one lacks. */
function hasOtherRows(version: Version, later: Version, storageId: number): boolean {
  const segments = new Set(later.manifest.tables[storageId]?.segments);
  return (
    (version.manifest.tables[storageId]?.segments.some((each) => !segments.has(each)) ?? false) ||
    version.memtables.some(
      ({ memtable }) =>
        memtable.tables.has(storageId) &&
        later.memtables.every((each) => each.memtable !== memtable),
    )
  );
}
