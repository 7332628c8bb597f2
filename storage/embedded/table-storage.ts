import type { SydraError } from '../../catalog/errors.js';
import { ChangeLog } from '../changes/change-log.js';
import type { FileSystem } from '../files/file-system.js';
import { toStorageError } from '../files/framing.js';
import { HorizonHistory } from '../retention/horizon.js';
import { readSeries, type SeriesEvent } from '../series/series-file.js';
import { SeriesIndex } from '../series/series-index.js';
import type { ManifestTable } from './manifest.js';

/** What is kept in memory of one table's rows, besides those in memtables. */
export class TableStorage {
  /** It is replaced when series are forgotten; a reader may go on with the one that it has. */
  series = new SeriesIndex();
  readonly changes: ChangeLog;
  readonly horizons: HorizonHistory;
  /** Why its series file could not be read. Using the table raises this; others still work. */
  fault: SydraError | null = null;
  /** Whether a committed table has it. */
  live = false;
  /** The last write at a time when some series may have been left without rows. */
  lostRowsAt: number | null;
  /** The `lostRowsAt` for which too few series were found empty to be worth forgetting. */
  lastCensusAt: number | null = null;
  /** While downsampled rows take the place of others: what a transaction must wait for. */
  fence: Promise<unknown> | null = null;

  private prepared: SeriesIndex | null = null;

  constructor(stored?: ManifestTable) {
    this.changes = new ChangeLog(stored?.changes);
    this.horizons = new HorizonHistory(stored?.horizon ?? null);
    this.lostRowsAt = stored?.mayHaveEmptySeries ? 0 : null;
  }

  loadSeries(files: FileSystem, path: string, validBytes: number): void {
    try {
      for (const event of readSeries(files, path, validBytes)) this.changeSeries(event);
    } catch (error) {
      this.fault = toStorageError(error, `read ${path}`);
    }
  }

  changeSeries(event: SeriesEvent): void {
    if (this.fault !== null) return;
    if ('forgotten' in event) this.series = this.prepared ?? this.series.without(event.forgotten);
    // A transaction has already added the series of a table that it created.
    else if (!this.series.has(event.numbers[0])) this.series.add(event);
  }

  /** Spares a `forget` that `log` applies the work of building the index that it leaves. */
  withPreparedIndex(index: SeriesIndex, log: () => void): void {
    this.prepared = index;
    try {
      log();
    } finally {
      this.prepared = null;
    }
  }
}
