import { SERIES_SUFFIX } from '../files/layout.js';

import { toStorageError } from '../files/framing.js';
import type { Memtable } from '../memtable/memtable.js';
import type { TableMemtable } from '../memtable/table-memtable.js';
import { fieldIdsOf, rowCounterOf } from '../row-key.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import { appendSeries } from '../series/series-file.js';
import type { Wal } from '../wal/wal.js';
import { forEachAtOnce } from './at-once.js';
import type { Manifest, ManifestTable } from './manifest.js';
import { Serial } from './serial.js';
import type { StoreState } from './store-state.js';
import { WorkMeter } from './work-meter.js';

type TableHead = Pick<ManifestTable, 'databaseId' | 'definition' | 'horizon'>;
type SeriesFile = Pick<ManifestTable, 'seriesFile' | 'seriesBytes'>;

const NO_SERIES: SeriesFile = { seriesFile: `0${SERIES_SUFFIX}`, seriesBytes: 0 };

/** Each sync of a table waits a turn of the event loop, which is long while ingest is busy. */
const TABLES_AT_ONCE = 16;

/** A frozen memtable, with the schema as it was at that point of the WAL. */
interface Checkpoint extends Pick<
  Manifest,
  'walPosition' | 'nextId' | 'databases' | 'roles' | 'views' | 'counters'
> {
  readonly memtable: Memtable;
  readonly tables: readonly TableHead[];
  /** By storage id. It outlasts a failed attempt, so that the next does only what is left. */
  readonly written: Map<number, SeriesFile & Pick<ManifestTable, 'segments'>>;
}

/** Moves memtables into segments, and then drops the part of the WAL that held their rows. */
export class Flusher {
  readonly meter = new WorkMeter();
  private readonly serial = new Serial();
  private checkpoint: Checkpoint | null = null;

  constructor(
    private readonly state: StoreState,
    private readonly wal: Wal,
  ) {}

  get idle(): boolean {
    return this.serial.idle;
  }

  /** Resolves once every row that was written before the call is in a segment. */
  flush(): Promise<void> {
    return this.serial.run(async () => {
      try {
        if (this.checkpoint !== null) await this.complete(this.checkpoint);
        const { active, files } = this.state;
        if (active.firstWriteAtMs !== null || this.wal.failed || files.doubt !== null) {
          await this.complete((this.checkpoint = this.freeze()));
        }
      } catch (error) {
        throw toStorageError(error, 'flush the memtable');
      }
    });
  }

  private freeze(): Checkpoint {
    const { schema, nextId, counters } = this.state;
    const relations = schema.allRelations();
    const tables = relations.flatMap(({ databaseId, definition }) => {
      if (definition.kind !== 'table') return [];
      const horizon = this.state.findStorage(definition.storageId)?.horizons.at(Infinity);
      return [{ databaseId, definition, horizon: horizon ?? undefined }];
    });
    const counterIds = new Set(
      tables.flatMap(({ definition }) => [
        rowCounterOf(definition),
        ...definition.columns.flatMap((each) => each.sequence?.id ?? []),
      ]),
    );
    return {
      memtable: this.state.freeze(),
      walPosition: this.wal.rotate(),
      nextId,
      databases: schema.databases(),
      roles: schema.roles(),
      views: relations.filter(({ definition }) => definition.kind !== 'table'),
      counters: [...counters].filter(([id]) => counterIds.has(id)),
      tables,
      written: new Map(),
    };
  }

  private async complete(checkpoint: Checkpoint): Promise<void> {
    await this.meter.measure(() => this.write(checkpoint));
  }

  private async write(checkpoint: Checkpoint): Promise<SegmentInfo[]> {
    const { state } = this;
    const { files, layout, log } = state.environment;
    const { memtable, written, walPosition, nextId, databases, roles, views, counters } =
      checkpoint;
    const startedMs = performance.now();

    await forEachAtOnce(checkpoint.tables, TABLES_AT_ONCE, async (table) => {
      const id = table.definition.storageId;
      const rows = memtable.tables.get(id);
      if (rows === undefined || written.has(id)) return;
      files.makeFolder(layout.tableFolder(id));
      const segments = await this.writeSegments(table, rows);
      const series = await this.writeSeries(id, rows).catch((error: unknown) => {
        state.files.abandon(segments.map((each) => state.segmentFile(id, each).path));
        throw error;
      });
      written.set(id, { ...series, segments });
    });
    await files.syncFolder(layout.tablesFolder);

    const emptying = new Set(
      [...memtable.tables].flatMap(([id, rows]) => (rows.mayEmptySeries() ? id : [])),
    );
    const change = (current: Manifest): Manifest => {
      const tables: Record<number, ManifestTable> = {};
      for (const table of checkpoint.tables) {
        const id = table.definition.storageId;
        const [before, added, storage] = [
          current.tables[id],
          written.get(id),
          state.findStorage(id),
        ];
        const segments = before?.segments ?? [];
        tables[id] = {
          ...NO_SERIES,
          ...before,
          ...table,
          ...added,
          segments: added ? [...segments, ...added.segments] : segments,
          changes: storage?.changes.toStored() ?? before?.changes,
          mayHaveEmptySeries: emptying.has(id) || storage?.lostRowsAt !== null || undefined,
        };
      }
      return {
        ...current,
        walEndPosition: undefined,
        walPosition,
        nextId,
        databases,
        roles,
        views,
        counters,
        tables,
      };
    };
    await state.files.commit(change, () => {
      state.dropFrozen();
      for (const id of emptying) state.noteLostRows(id);
    });
    this.checkpoint = null;
    await this.wal.discardBefore(walPosition);
    const elapsedMs = Math.round(performance.now() - startedMs);
    log.debug({ tables: written.size, sizeBytes: memtable.sizeBytes, elapsedMs }, 'flushed');
    return [...written.values()].flatMap(({ segments }) => segments);
  }

  /** Appends to the table's series file or, where series have been forgotten, writes a new one. */
  private async writeSeries(
    id: number,
    { seriesEvents: events }: TableMemtable,
  ): Promise<SeriesFile> {
    const { files, layout, jobs, log } = this.state.environment;
    const { seriesFile, seriesBytes: validBytes } = this.state.manifest.tables[id] ?? NO_SERIES;
    const from = layout.tableFile(id, seriesFile);
    if (events.some((event) => 'forgotten' in event)) {
      const name = `${this.state.takeFileNumber()}${SERIES_SUFFIX}`;
      const to = layout.tableFile(id, name);
      try {
        return {
          seriesFile: name,
          seriesBytes: await jobs.run('series', { from, validBytes, events, to }),
        };
      } catch (err) {
        // A damaged file must not hold up the flush of every other table.
        log.error({ err, path: from }, 'could not rewrite a series file');
        this.state.files.abandon([to]);
      }
    }
    const seriesBytes = await appendSeries(files, from, validBytes, events);
    if (validBytes === 0) await files.syncFolder(layout.tableFolder(id));
    return { seriesFile, seriesBytes };
  }

  private writeSegments({ definition }: TableHead, rows: TableMemtable): Promise<SegmentInfo[]> {
    const { jobs, layout } = this.state.environment;
    const fieldIds = fieldIdsOf(definition);
    const keepDeleted =
      (this.state.manifest.tables[definition.storageId]?.segments.length ?? 0) > 0;
    const series = rows.series();
    return jobs.run('rewrite', {
      sources: {
        segments: [],
        memtables: [rows.view(series, fieldIds, Infinity)],
        fieldIds,
        keepDeleted,
      },
      series,
      range: { startUs: rows.minUs, endUs: rows.maxUs },
      partitionWidthUs: definition.partitionWidthUs,
      folder: layout.tableFolder(definition.storageId),
      fileNumber: this.state.takeFileNumber(),
    });
  }
}
