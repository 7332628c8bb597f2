import { toStorageError } from '../files/framing.js';
import type { Memtable } from '../memtable/memtable.js';
import type { TableMemtable } from '../memtable/table-memtable.js';
import { fieldIdsOf, rowCounterOf } from '../row-key.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import { appendSeries } from '../series/series-file.js';
import type { Wal } from '../wal/wal.js';
import { type Manifest, type ManifestTable, manifestTables } from './manifest.js';
import { Serial } from './serial.js';
import type { StoreState } from './store-state.js';
import { WorkMeter } from './work-meter.js';

type TableHead = Pick<ManifestTable, 'databaseId' | 'definition'>;

/** A frozen memtable, with the schema as it was at that point of the WAL. */
interface Checkpoint extends Pick<
  Manifest,
  'walPosition' | 'nextId' | 'databases' | 'roles' | 'views' | 'counters'
> {
  readonly memtable: Memtable;
  readonly tables: readonly TableHead[];
  /** By storage id. It outlasts a failed attempt, so that the next does only what is left. */
  readonly written: Map<number, Pick<ManifestTable, 'seriesBytes' | 'segments'>>;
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
        if (this.state.active.firstWriteAtMs !== null || this.wal.failed) {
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
    const tables = relations.flatMap(({ databaseId, definition }) =>
      definition.kind === 'table' ? [{ databaseId, definition }] : [],
    );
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
      views: relations.filter(({ definition }) => definition.kind === 'view'),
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

    for (const table of checkpoint.tables) {
      const id = table.definition.storageId;
      const rows = memtable.tables.get(id);
      if (rows === undefined || written.has(id)) continue;
      files.makeFolder(layout.tableFolder(id));
      const validBytes = state.manifest.tables[id]?.seriesBytes ?? 0;
      const seriesBytes = await appendSeries(
        files,
        layout.seriesFile(id),
        validBytes,
        rows.newSeries,
      );
      written.set(id, { seriesBytes, segments: await this.writeSegments(table, rows) });
    }
    await files.syncFolder(layout.tablesFolder);

    let dropped: ManifestTable[] = [];
    const change = (current: Manifest): Manifest => {
      const tables: Record<number, ManifestTable> = {};
      for (const table of checkpoint.tables) {
        const id = table.definition.storageId;
        const [before, added] = [current.tables[id], written.get(id)];
        tables[id] = {
          ...table,
          seriesBytes: (added ?? before)?.seriesBytes ?? 0,
          segments: [...(before?.segments ?? []), ...(added?.segments ?? [])],
        };
      }
      dropped = manifestTables(current).filter(
        ({ definition }) => !(definition.storageId in tables),
      );
      return { ...current, walPosition, nextId, databases, roles, views, counters, tables };
    };
    await state.commit(change, () => {
      state.dropFrozen();
      for (const table of dropped) state.retireTable(table);
    });
    this.checkpoint = null;
    await this.wal.discardBefore(walPosition);
    const elapsedMs = Math.round(performance.now() - startedMs);
    log.debug({ tables: written.size, sizeBytes: memtable.sizeBytes, elapsedMs }, 'flushed');
    return [...written.values()].flatMap(({ segments }) => segments);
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
